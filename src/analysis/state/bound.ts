import { Random } from '../../kernel/random.ts'
import { HEADER } from '../../runtime/state/snapshot.ts'
import { clone } from '../../runtime/values/values.ts'
import type { Bench } from '../bench.ts'
import { hasNumber, largestError } from '../error-size.ts'
import type { Sound } from '../signals.ts'

/** The errors that the bound was seen to cause are this many times below the tolerance, and it is as far below that. */
const ROOM = 4
const TRIES = 6
const SOUNDS: Sound[] = [['noise'], ['noise', 1e-3]]
/** A Float32Array's rounding, which the smallest change of state can tip. */
const SINGLE = 2 ** -23

/**
 * With a tolerance: how far apart the fractions of two states may be, for their outputs to stay within it. It is
 * measured by moving every fraction that depends on the signal. 0 where that cannot be done, or says nothing.
 */
export async function measureBound(bench: Bench, output: unknown): Promise<number> {
  const { tolerance } = bench
  const isSingle = !hasNumber(output, (number) => Math.fround(number) !== number)
  if (
    !tolerance ||
    !hasNumber(output, (number) => number % 1 !== 0) ||
    (isSingle && tolerance < ROOM * SINGLE)
  )
    return 0
  const [reference, probe] = [await bench.create(), await bench.create()]
  const random = new Random(13)
  const frames = Math.min(256, Math.max(4, bench.framesFor(2 ** 14)))
  const holds = (bound: number, sound: Sound, isAligned: boolean): boolean => {
    for (const [i, { call }] of [reference, probe].entries())
      bench.frames(sound, frames, 14 + i).forEach(call)
    probe.state.jump(reference.state.frames, reference.state.samples)
    const [truth, other] = [reference.state.capture(), probe.state.capture()]
    const moved = truth.map((value, i) => {
      if (i < HEADER || value === other[i] || !(value % 1 || other[i] % 1)) return value
      return value + (isAligned || random.below(2) ? bound : -bound) * Math.max(1, Math.abs(value))
    })
    // Rounding into a Float32Array makes what is loaded differ from what was asked for, which is no matter here.
    if (truth.length !== other.length || probe.state.load(moved) === false) return false
    const errors = bench
      .frames(sound, frames, 16)
      .map((args) => largestError(clone(reference.call(args)), probe.call(args)))
    return Math.max(...errors) <= tolerance / ROOM
  }
  const bounds = Array.from({ length: TRIES }, (_, i) => tolerance / ROOM ** (2 * i + 1))
  const bound = bench.budget.attempt(() =>
    bounds.find((each) => SOUNDS.every((sound) => holds(each, sound, true) && holds(each, sound, false))),
  )
  return (bound ?? 0) / ROOM
}
