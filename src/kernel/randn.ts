import { UnfoldError } from '../runtime/errors.ts'
import { MAX_FRAME_BYTES } from '../runtime/limits.ts'
import { Random } from './random.ts'

/** Sites that differ by a multiple of this give the same numbers, but are counted apart. */
export const SEEDS = 0x8000000

const uses = /* @__PURE__ */ new Map<unknown, number>()

/** `length` Gaussian samples of mean 0 and variance 1. They differ on each use, and are the same in each run. */
export function randn(length: number): Float64Array<ArrayBuffer>
// The plugin numbers each call in the source, so that what one gives does not depend on which others ran.
export function randn(length: number, site = 0): Float64Array<ArrayBuffer> {
  if (!Number.isInteger(length) || length < 0 || length > MAX_FRAME_BYTES / 8) {
    throw new UnfoldError(
      'BAD_ARGUMENT',
      `randn(${length}): use a whole number from 0 to ${MAX_FRAME_BYTES / 8}.`,
    )
  }
  const use = uses.get(site) ?? 0
  uses.set(site, use + 1)
  const random = new Random(site % SEEDS).fork(use)
  return new Float64Array(length).map(() => random.gaussian())
}
