import type { AllocatorFor } from '../values/allocate.ts'
import type { Heap } from './heap.ts'
import { CONSTRUCTORS, isTyped, kindOf, setField, type Allocate, type Fields } from '../values/values.ts'

// A value is one word, `length × TAGS + tag`, then its contents. Tags below NUMBER are typed array kinds.
export const TAGS = 32
const NUMBER = 16
const STRING = 17
const BIGINT = 18
export const ARRAY = 19
const OBJECT = 20
const LITERAL = 21
const LITERALS = [undefined, null, false, true]
/** A missing element of an array. */
const HOLE = 22
const UINT16 = 5

/** Writes a value that `measure` accepted, and returns the address after it. Allocates only for objects. */
export function write(heap: Heap, at: number, value: unknown): number {
  const { words } = heap
  if (isTyped(value)) {
    const kind = kindOf(value)
    words[at++] = value.length * TAGS + kind
    heap.view(kind).set(value, (at * 8) / value.BYTES_PER_ELEMENT)
    return at + Math.ceil(value.byteLength / 8)
  }
  if (typeof value === 'number') {
    words[at] = NUMBER
    words[at + 1] = value
    return at + 2
  }
  if (Array.isArray(value)) {
    words[at++] = value.length * TAGS + ARRAY
    for (let i = 0; i < value.length; i++) {
      if (value[i] !== undefined || i in value) at = write(heap, at, value[i])
      else words[at++] = HOLE
    }
    return at
  }
  if (typeof value === 'string' || typeof value === 'bigint') {
    const text = `${value}`
    const units = heap.view(UINT16)
    words[at++] = text.length * TAGS + (typeof value === 'string' ? STRING : BIGINT)
    for (let i = 0; i < text.length; i++) units[at * 4 + i] = text.charCodeAt(i)
    return at + Math.ceil(text.length / 4)
  }
  if (typeof value === 'object' && value !== null) {
    const keys = Object.keys(value)
    words[at++] = keys.length * TAGS + OBJECT
    for (const key of keys) at = write(heap, write(heap, at, key), (value as Fields)[key])
    return at
  }
  words[at] = LITERALS.indexOf(value as boolean) * TAGS + LITERAL
  return at + 1
}

let cursor = 0

function next(heap: Heap, end: number, allocate: Allocate): unknown {
  const head = heap.words[cursor++]
  const tag = head % TAGS
  const length = (head - tag) / TAGS
  // A late lane may be reading a region that has been reused. It must not trust a length from there.
  if (tag !== LITERAL && !(length >= 0 && length <= (end - cursor) * 8)) throw new RangeError('stale frame')
  if (tag < NUMBER) {
    const size = CONSTRUCTORS[tag].BYTES_PER_ELEMENT
    const from = (cursor * 8) / size
    const array = allocate(tag, length)
    array.set(heap.view(tag).subarray(from, from + length))
    cursor += Math.ceil((length * size) / 8)
    return array
  }
  if (tag === NUMBER) return heap.words[cursor++]
  if (tag === ARRAY) {
    const items: unknown[] = []
    for (let i = 0; i < length; i++) {
      if (heap.words[cursor] !== HOLE) items.push(next(heap, end, allocate))
      else [cursor, items.length] = [cursor + 1, i + 1]
    }
    return items
  }
  if (tag === OBJECT) {
    const fields: Fields = {}
    for (let i = 0; i < length; i++) {
      setField(fields, next(heap, end, allocate) as string, next(heap, end, allocate))
    }
    return fields
  }
  if (tag === LITERAL || tag === HOLE) return LITERALS[length]
  const units = heap.view(UINT16)
  let text = ''
  for (let i = 0; i < length; i++) text += String.fromCharCode(units[cursor * 4 + i])
  cursor += Math.ceil(length / 4)
  return tag === STRING ? text : BigInt(text)
}

/** An unshared copy of the value written between `at` and `end`. */
export function read(heap: Heap, at: number, end: number, allocate: Allocate): unknown {
  heap.cover(end)
  cursor = at
  return next(heap, end, allocate)
}

/** The same for a call's arguments. */
export function readArguments(heap: Heap, at: number, end: number, allocatorFor: AllocatorFor): unknown[] {
  heap.cover(end)
  cursor = at + 1
  const args: unknown[] = []
  for (let i = 0, count = (heap.words[at] - ARRAY) / TAGS; i < count; i++) {
    if (!(cursor < end)) throw new RangeError('stale frame')
    args.push(next(heap, end, allocatorFor(heap.words[cursor] % TAGS < NUMBER ? i : -1)))
  }
  return args
}
