import { readFileSync } from 'node:fs'
import { makeFrames } from './work.mjs'

/** The samples that a whole signal repeats: those in the job's file of doubles, or else its frames. */
export function sourceOf({ recording, frames, size }) {
  if (!recording || !frames) return Float64Array.from(makeFrames({ size }).flatMap((frame) => [...frame]))
  return new Float64Array(new Uint8Array(readFileSync(recording)).buffer)
}
