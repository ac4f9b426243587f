// Makes buffers, and views of them.
import { number, type Term } from '../ir/nodes.ts'
import { compute } from '../math.ts'
import { bytesOf, isInside, zeroBytes } from './arrays.ts'
import type { Builder } from './builder.ts'
import { groupFor } from './flow.ts'
import * as memory from './memory.ts'
import { groupOf } from './memory.ts'
import { createFresh } from './objects.ts'
import { type Value } from './values.ts'

// What JavaScript takes, in cycles.
const PER_BUFFER = 900
const PER_VIEW = 90

export function newBuffer(b: Builder, bytes: Term, zeroes: boolean, name: string): Value {
  const site = b.nextSite('buffer')
  const made = { kind: 'buffer', shape: () => 'buffer', name } as const
  const group = groupFor(b.heap, { ...made, site, fields: new Map() })
  b.check(isInside(bytes, number(8 * memory.MOST_LENGTH)), 'THROWS')
  const length = b.share(bytes, 'bytes', 'i64')
  const base = memory.reserve(b, group, memory.roomFor(b, length))
  if (zeroes) zeroBytes(b, base, group, length)
  b.charge(PER_BUFFER)
  b.emit({ kind: 'tally', account: 'script', value: compute('shr', length, 1) })
  return createFresh(b, site, { ...made, base, length })
}

/** Its range is inside the buffer. */
export function newView(
  b: Builder,
  type: string,
  buffer: Value,
  base: Term,
  length: Term,
  isPart: boolean,
): Value {
  b.charge(PER_VIEW)
  return createFresh(b, b.nextSite('view'), {
    kind: 'view',
    shape: () => type,
    name: groupOf(buffer).name,
    base: b.share(base, 'base', 'i64'),
    length: b.share(length, 'length', 'i64'),
    buffer,
    isPart,
  })
}

export function newTypedArray(b: Builder, type: string, given: Term, zeroes: boolean, name: string): Value {
  const length = b.share(given, 'length', 'i64')
  const buffer = newBuffer(b, compute('mul', length, bytesOf(type)), zeroes, name)
  return newView(b, type, buffer, buffer.fresh!.base!, length, false)
}
