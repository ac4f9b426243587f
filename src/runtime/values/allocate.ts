// A new typed array costs more than a small kernel does. These are three ways to pay less.
import { allocateOwn, CONSTRUCTORS, kindOf, type Allocate, type Typed } from './values.ts'

/** How to allocate the argument at a position, if it is a typed array; for any other, the position is -1. */
export type AllocatorFor = (position: number) => Allocate

/** A store by an index that is no number makes a property, which the build cannot rule out. No loop, as each frame asks. */
const hasStrayKey = (array: Typed): boolean =>
  'undefined' in array || 'null' in array || 'true' in array || 'false' in array

/** Hands out the same array again, not zeroed. For code that is done with it by then. */
export function refilling(): Allocate {
  let last: Typed | undefined
  return (kind, length) =>
    last?.length === length && kindOf(last) === kind && !hasStrayKey(last)
      ? last
      : (last = allocateOwn(kind, length))
}

/** The same for a value with several arrays. Each call of the result begins a value. */
export function refillingAll(): () => Allocate {
  const each: Allocate[] = []
  let used = 0
  const allocate: Allocate = (kind, length) => (each[used++] ??= refilling())(kind, length)
  return () => {
    used = 0
    return allocate
  }
}

const SLAB_BYTES = 1 << 16
let slab: ArrayBuffer | undefined
let slabUsed = SLAB_BYTES

/**
 * Carves small arrays out of a larger buffer, which is ten times cheaper than a buffer each. No byte is
 * handed out twice, so only code that looks at `.buffer`, as a snapshot does, can tell the difference.
 */
export const allocatePooled: Allocate = (kind, length) => {
  const type = CONSTRUCTORS[kind]
  const bytes = (length * type.BYTES_PER_ELEMENT + 7) & ~7
  if (bytes > SLAB_BYTES / 4) return new type(length)
  if (!slab || slabUsed + bytes > SLAB_BYTES) {
    slab = new ArrayBuffer(SLAB_BYTES)
    slabUsed = 0
  }
  slabUsed += bytes
  return new type(slab, slabUsed - bytes, length)
}

const STOCK_ELEMENTS = 1 << 15
const MOST_STOCKED = 64
let stock: Typed[] = []
let stockKind = 0
let stockLength = 0
let repeats = 0

/**
 * Ordinary arrays, made in batches while the same size is asked for. V8 frees them on another thread, and
 * allocations that are spread out contend with it for a lock far more often than a burst does.
 */
export const allocateStocked: Allocate = (kind, length) => {
  if (kind !== stockKind || length !== stockLength) {
    stock = []
    stockKind = kind
    stockLength = length
    repeats = 0
  }
  if (!stock.length) {
    const count = Math.min(MOST_STOCKED, STOCK_ELEMENTS / length, repeats / 4)
    for (let i = 0; i <= count; i++) stock.push(allocateOwn(kind, length))
  }
  repeats = Math.min(repeats + 1, 4 * MOST_STOCKED)
  return stock.pop()!
}
