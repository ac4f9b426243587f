// A snapshot is an instance's state as numbers. Two instances whose snapshots are equal give the same outputs
// from then on. After the header come the objects, in the order in which they are met, then memory, then bytes.
//
//   object   its number in the census or -1, how many members, then each as a tag and what the tag needs
//   memory   -1 and a length, for a typed array that overlaps no other, and then its elements if they are floats; or
//            the first object on its buffer and its offset, and for that object the buffer's length in bytes
//   bytes    those of the other arrays and of the buffers, each padded to whole words
import { distance } from '../values/compare.ts'
import type { Typed } from '../values/values.ts'

export type Snapshot = Typed

export const FLAGS = 0
/** The frames and the samples of the stream that came before it. */
export const FRAMES = 1
export const SAMPLES = 2
export const OBJECTS = 3
/** Where the bytes begin. In a hidden state, how much was read before that was known. */
export const BYTES = 4
export const HEADER = 5

/** Something in the state cannot be seen. The snapshot is only a header, and equals no other. */
export const HIDDEN = 1
/** It has closures that a call made, or WebAssembly. Only an instance that has their like can load it. */
export const LOCAL = 2

export const NUMBER = 0
export const OBJECT = 1
export const FIXED = 2
export const LITERAL = 3
export const STRING = 4
export const BIGINT = 5
/** A count, and so many members that are numbers. */
export const NUMBERS = 6
export const LITERALS: unknown[] = [undefined, null, false, true]

/** A shorter snapshot is compared before a view of it is made. */
const SHORT = 64

export const bytesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array<ArrayBufferLike> =>
  byteLength ? new Uint8Array(buffer, byteOffset, byteLength) : new Uint8Array()

/** In words. It is a measure of how long the snapshot took. */
export const sizeOf = (snapshot: Snapshot): number => Math.max(snapshot.length, snapshot[BYTES])

/** A copy that stands at another point of the stream. */
export const copyAt = (snapshot: Snapshot, frames: number, samples: number): Snapshot =>
  Object.assign(snapshot.slice(), { [FRAMES]: frames, [SAMPLES]: samples })

const bitsOf = ({ buffer, byteOffset, length }: Snapshot): Int32Array<ArrayBufferLike> =>
  new Int32Array(buffer, byteOffset, 2 * length)

const isClose = (a: number, b: number, bound: number): boolean =>
  Object.is(a, b) || (distance(a, b) <= bound && !!(a % 1 || b % 1))

/** Fractions may be within `bound` of each other. Whole numbers, as all of the structure is, must be equal. */
export function isSameState(a: Snapshot, b: Snapshot, bound = 0): boolean {
  if (a.length !== b.length || a[FLAGS] & HIDDEN || a[FLAGS] !== b[FLAGS]) return false
  if (a.length < SHORT && a[BYTES] === a.length) {
    for (let i = OBJECTS; i < a.length; i++) if (!isClose(a[i], b[i], bound)) return false
    return true
  }
  const [first, second] = [bitsOf(a), bitsOf(b)]
  for (let i = OBJECTS; i < a.length; i++) {
    if (!((first[2 * i] ^ second[2 * i]) | (first[2 * i + 1] ^ second[2 * i + 1]))) continue
    if (i >= a[BYTES] || !isClose(a[i], b[i], bound)) return false
  }
  return true
}
