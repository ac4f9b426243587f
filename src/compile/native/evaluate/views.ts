// Typed arrays and DataViews on a buffer that is given.
import { number, type Term } from '../ir/nodes.ts'
import { ELEMENTS, type Element } from '../ir/operations.ts'
import { allHold, compute } from '../math.ts'
import * as arrays from './arrays.ts'
import { newView } from './buffers.ts'
import type { Builder } from './builder.ts'
import { fieldAt, groupOf, loadAs, storeAs, type Lvalue } from './memory.ts'
import { toNumber } from './operators.ts'
import { numeric, truthOf, UNDEFINED, type Value } from './values.ts'
import { TURNED } from '../../../runtime/native/contract.ts'

/** ToIntegerOrInfinity, but within 32 bits, beyond which no index is valid anyway. */
export const toInteger = (b: Builder, value: Value): Term =>
  b.share(compute('integer', toNumber(b, value)), 'index', 'i64')

export function viewOn(
  b: Builder,
  type: string,
  buffer: Value,
  offset: Value = UNDEFINED,
  count?: Value,
): Value {
  const size = arrays.bytesOf(type)
  const [start, bytes] = [toInteger(b, offset), arrays.lengthOf(b, buffer)]
  const isAligned = (term: Term): Term => compute('eq', compute('and', term, size - 1), 0)
  const takesRest = !count || count === UNDEFINED
  if (!takesRest && count.type.kinds & UNDEFINED.type.kinds) b.handBack('TYPES')
  const rest = compute('sub', bytes, start)
  const length = takesRest ? compute('shr', rest, Math.log2(size)) : toInteger(b, count)
  const isInside = allHold(
    compute('ge', start, 0),
    compute('ge', length, 0),
    compute('le', compute('mul', length, size), rest),
  )
  b.check(allHold(isInside, isAligned(start), takesRest ? isAligned(bytes) : number(1)), 'THROWS')
  b.heap.flag(groupOf(buffer), 'whole')
  return newView(b, type, buffer, compute('add', arrays.baseOf(b, buffer), start), length, true)
}

const TURNING = { name: 'bytes', isMixed: true }

/** `getInt16`, `setFloat32` and their like. */
export function accessBytes(
  b: Builder,
  view: Value,
  element: Element,
  [at = UNDEFINED, ...rest]: Value[],
  writes: boolean,
): Value {
  const size = ELEMENTS[element][0]
  const index = toInteger(b, at)
  const value = writes ? b.share(toNumber(b, rest.shift() ?? UNDEFINED)) : undefined
  const isLittle = size === 1 ? number(1) : truthOf(rest[0] ?? UNDEFINED)
  b.check(
    allHold(compute('ge', index, 0), compute('le', compute('add', index, size), arrays.lengthOf(b, view))),
    'THROWS',
  )
  const address = b.hold(compute('add', arrays.baseOf(b, view), index), 'address', 'i64', true)
  const { content } = arrays.contentOf(b, view, writes)
  const inView = (offset: number): Lvalue => fieldAt(address, offset, content)
  const aside = (offset: number): Lvalue => fieldAt(number(TURNED), offset, TURNING)
  const turn = (to: typeof aside, from: typeof aside): void => {
    for (let i = 0; i < size; i++) storeAs(b, to(i), 'Uint8', loadAs(b, from(size - 1 - i), 'Uint8'))
  }
  const access = (place: Lvalue): Value => {
    if (!value) return numeric(loadAs(b, place, element))
    arrays.storeNumber(b, place, element, value)
    return UNDEFINED
  }
  const bigEndian = (): Value => {
    if (!value) turn(aside, inView)
    const result = access(aside(0))
    if (value) turn(inView, aside)
    return result
  }
  return b.branch(isLittle, () => access(inView(0)), bigEndian)
}
