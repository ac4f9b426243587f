// A snapshot is an instance's state as numbers. Two instances whose snapshots are equal give the same outputs
// from then on. After the header come the objects, in the order in which they are met, then the bytes of memory.
//
//   object   its number in the census or -1, how many members, then each as a tag and what the tag needs
//   memory   -1, a count and the elements, for a typed array that overlaps no other; or
//            the first object on its buffer, its offset, and for that object the bytes, a count and the content
import { distance } from '../values/compare.ts'
import type { Typed } from '../values/values.ts'
import { HOLE } from './members.ts'

export type Snapshot = Typed

export const FLAGS = 0
/** The frames and the samples of the stream that came before it. */
export const FRAMES = 1
export const SAMPLES = 2
export const OBJECTS = 3
export const HEADER = 4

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
export const LITERALS: unknown[] = [undefined, null, false, true, HOLE]

/** Fractions may be within `bound` of each other. Whole numbers, as all of the structure is, must be equal. */
export function isSameState(a: Snapshot, b: Snapshot, bound = 0): boolean {
  if (a.length !== b.length || a[FLAGS] & HIDDEN || a[FLAGS] !== b[FLAGS]) return false
  for (let i = OBJECTS; i < a.length; i++) {
    if (Object.is(a[i], b[i])) continue
    if (distance(a[i], b[i]) > bound || (a[i] !== b[i] && !(a[i] % 1) && !(b[i] % 1))) return false
  }
  return true
}
