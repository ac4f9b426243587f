import { UnfoldError } from '../errors.ts'
import { MAX_RING_BYTES } from '../limits.ts'
import { addressLimit } from '../platform.ts'

/** The most that one stream's frames may take. All of it is reserved at once, so under `ulimit -v` it is less. */
export const ringBytes = (): number =>
  Math.min(MAX_RING_BYTES, 2 ** Math.floor(Math.log2(addressLimit() / 8)))

export function ringFull(bytes: number, details?: { cause: unknown }): UnfoldError {
  const size = bytes < 2 ** 30 ? `${bytes / 2 ** 20} MiB` : `${bytes / 2 ** 30} GiB`
  const message = `The frames in flight need over ${size}. Lower threads, repetition, state or the frame size.`
  return new UnfoldError('LIMIT', message, details)
}
