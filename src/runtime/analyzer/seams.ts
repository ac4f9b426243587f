import { mismatchAt } from '../values/compare.ts'
import { rotateSignals } from './examples.ts'
import { frameSizeOf } from '../streams/arguments.ts'
import { replayOf, replayInFrames, type Settings } from '../plan.ts'
import type { Kernel, Program } from '../program.ts'
import { cutMarked } from '../values/samples.ts'
import type { Mismatch } from '../types.ts'
import { clone } from '../values/values.ts'

/** Bounds the time that a long state takes. */
const MAX_REPLAYED_FRAMES = 2048

/** Gives the instance a past that the stream did not have. */
function disturb(kernel: Kernel, args: unknown[], settings: Settings, turn: number): void {
  kernel(...rotateSignals(clone(args), settings, 1 + turn))
}

/**
 * Real threads put seams where timing happens to put them, and identical frames can make a wrong state
 * look right. So this puts a seam before each block, on an instance with another past or none.
 */
export async function checkSeams(
  program: Program,
  settings: Settings,
  argsAt: (frame: number) => unknown[],
  expected: unknown[],
): Promise<Mismatch | null> {
  const { repetition, marked, tolerance } = settings
  const replay = replayOf(settings)
  const span = replayInFrames(settings)
  // Where seams are verified, a replay that is too short changes no output.
  if (span === Infinity || settings.seams) return null
  const first = Math.max(1, Math.ceil(span / repetition)) * repetition
  const stride = repetition * Math.ceil(((expected.length / repetition) * span + 1) / MAX_REPLAYED_FRAMES)
  let kernel = await program.create()
  for (let seam = first; seam < expected.length; seam += stride) {
    try {
      if (seam > first) disturb(kernel, argsAt(seam + 1), settings, seam)
    } catch {
      kernel = await program.create() // The kernel refuses that input, which says nothing about its state.
    }
    let from = seam
    let samples = 0
    while (from > 0 && (seam - from < replay.frames || samples < replay.samples)) {
      samples += frameSizeOf(settings, argsAt(--from))
    }
    for (let frame = from; frame < Math.min(seam + repetition, expected.length); frame++) {
      const skip = frame === from && frame < seam ? Math.max(0, samples - replay.samples) : 0
      const output = kernel(...clone(cutMarked(argsAt(frame), marked, skip)))
      const mismatch = frame >= seam && mismatchAt(frame, expected[frame], output, tolerance)
      if (mismatch) return mismatch
    }
  }
  return null
}
