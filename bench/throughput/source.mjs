import { readFileSync } from 'node:fs'
import { makeFrames } from './work.mjs'

/** In samples. Under a signal that repeats sooner, rounding keeps two recursive filters apart for good. */
const PERIOD = 1_000_003

/** The samples that a whole signal repeats: those in the job's file of doubles, or else noise. */
export function sourceOf({ recording, frames, size }) {
  if (frames && !recording) return Float64Array.from({ length: PERIOD }, (_, n) => Math.sin(n * n))
  if (!frames) return Float64Array.from(makeFrames({ size }).flatMap((frame) => [...frame]))
  return new Float64Array(new Uint8Array(readFileSync(recording)).buffer)
}
