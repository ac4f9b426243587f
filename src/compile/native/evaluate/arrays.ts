// Plain arrays, typed arrays and their buffers.
import * as is from '../../../runtime/native/contract.ts'
import { isOnly, ofGroup, type Group } from '../heap/groups.ts'
import { apply, number, type Term } from '../ir/nodes.ts'
import { ELEMENTS, type Element } from '../ir/operations.ts'
import { compute, valueOf } from '../math.ts'
import type { Builder } from './builder.ts'
import { groupFor } from './flow.ts'
import * as memory from './memory.ts'
import { groupOf, headerOf, loadAs, storeAs, type Lvalue } from './memory.ts'
import { createFresh, kindOf, readSlot } from './objects.ts'
import { HOLE, numeric, reference, UNDEFINED, UNSET, type Fresh, type Value } from './values.ts'

/** A fresh array of up to so many elements can be held in variables. A list of up to so many has a slot for each object. */
const MOST_ITEMS = 32
const MOST_SLOTS = 64
/** An array that grows gets room for so many more elements at least. */
const LEAST_ROOM = 22

/** Of a view, its constructor's name. */
export const typeNameOf = (view: Value): string => view.fresh?.shape() ?? groupOf(view).shape
export const elementTypeOf = (name: string): Element =>
  (name === 'DataView' ? 'Uint8' : name.slice(0, -5)) as Element
export const bytesOf = (name: string): number => ELEMENTS[elementTypeOf(name)][0]

/** The array, if its elements are variables. */
function inVariables(b: Builder, array: Value): Fresh | undefined {
  const { fresh } = memory.resolved(b, array)
  if (!fresh?.items) return
  if (valueOf(b.flow.peek(fresh.count!).number) !== undefined) return fresh
  b.flow.publish(array)
}

/** The array, with its elements in memory. */
function inMemory(b: Builder, array: Value): Value {
  if (array.fresh?.items) b.flow.publish(array)
  return array.fresh?.base ? array : memory.resolved(b, array)
}

const wordOf = (b: Builder, object: Value, offset: number): Term =>
  loadAs(b, headerOf(object.handle, groupOf(object), offset), 'Handle')

export function lengthOf(b: Builder, given: Value): Term {
  const fresh = inVariables(b, given)
  if (fresh) return b.flow.peek(fresh.count!).number
  const array = inMemory(b, given)
  if (array.fresh) return array.fresh.length!
  const { length } = groupOf(array)
  return length === undefined ? wordOf(b, array, is.LENGTH) : number(length)
}

export const baseOf = (b: Builder, array: Value): Term => array.fresh?.base ?? wordOf(b, array, is.BASE)

export const bufferGroupOf = (view: Value): Group =>
  view.fresh ? groupOf(view.fresh.buffer!) : groupOf(view).buffer!.root

export const bufferOf = (b: Builder, view: Value): Value =>
  view.fresh?.buffer ?? reference(ofGroup(bufferGroupOf(view)), wordOf(b, view, is.BUFFER))

/** Whose elements they are, and as what they are accessed. */
export function contentOf(b: Builder, array: Value, writes: boolean): Group {
  const isView = kindOf(array) === 'view'
  const group = isView ? bufferGroupOf(array) : groupOf(array)
  if (writes) b.heap.flag(group, 'written')
  if (isView) b.heap.add(group.elementTypes, typeNameOf(array))
  group.content.isMixed = group.elementTypes.size > 1 || group.elementTypes.has('DataView')
  return group
}

function elementAt(b: Builder, array: Value, index: Term, length: Term, writes: boolean): Lvalue {
  return { op: 'load', args: [baseOf(b, array), length, index], region: contentOf(b, array, writes).content }
}

export const isInside = (index: Term, length: Term): Term => compute('inside', index, length)

/** It may be a hole. Unless it `isLenient`, an index that is out of range hands the run back. */
export function loadElement(b: Builder, given: Value, at: Term, isLenient: boolean): Value {
  const position = valueOf(at)
  if (position === undefined) inMemory(b, given)
  const fresh = inVariables(b, given)
  const array = fresh ? given : inMemory(b, given)
  const [index, length] = [b.share(at, 'index'), lengthOf(b, array)]
  const inside = (): Value => {
    if (fresh) return b.read(fresh.items![position!])
    if (kindOf(array) === 'view')
      return numeric(loadAs(b, elementAt(b, array, index, length, false), elementTypeOf(typeNameOf(array))))
    const group = groupOf(array)
    const isList = group.isSettled && !group.has('written') && group.length! <= MOST_SLOTS
    if (isList && position !== undefined && typeof (group.members[0] as unknown[])[position] !== 'number')
      return readSlot(b, array, {
        access: 'own',
        key: position + 0,
        name: group.name,
        canBeConstant: (value) => typeof value === 'string',
      })
    const { type } = b.heap.elementsOf(group)
    if (type.kinds & is.IS_OTHER) b.handBack('VALUE')
    return memory.load(b, elementAt(b, array, index, length, false), type)
  }
  const test = isInside(index, length)
  if (!isLenient && test.op !== 'number') b.check(test, 'INDEX')
  else if (!valueOf(test)) return b.branch(test, inside, () => outside(b, array, index))
  return inside()
}

/** A plain array could have a property named -1, so the runtime must look for that. */
function outside(b: Builder, array: Value, index: Term): Value {
  const group = kindOf(array) === 'array' && !array.fresh ? groupOf(array) : undefined
  if (group && valueOf(index) !== (valueOf(index)! & 0x7fffffff)) b.heap.flag(group, 'exact')
  return UNDEFINED
}

export function storeElement(
  b: Builder,
  given: Value,
  at: Term,
  value: Value,
  isLenient: boolean,
  mayGrow = true,
): void {
  const position = valueOf(at)
  const fresh = inVariables(b, given)
  const count = fresh && valueOf(lengthOf(b, given))!
  if (
    fresh &&
    Number.isInteger(position) &&
    position! >= 0 &&
    position! <= count! &&
    position! < MOST_ITEMS
  ) {
    if (position === count) resize(b, given, number(count! + 1), false)
    return b.assign(fresh.items![position!], value)
  }
  const array = inMemory(b, given)
  const index = b.share(at, 'index')
  const isView = kindOf(array) === 'view'
  if (fresh && !count) b.heap.flag(groupOf(array), 'growing')
  if (!isView && mayGrow && typeNameOf(array) !== 'table' && (isLenient || groupOf(array).has('growing'))) {
    const length = lengthOf(b, array)
    const grow = (): void => {
      if (!isLenient) b.check(compute('eq', index, length), 'INDEX')
      resize(b, array, compute('add', index, 1), isLenient)
    }
    b.branch(compute('ge', index, length), grow, () => {})
  }
  const length = lengthOf(b, array)
  const inside = (): void => {
    const place = elementAt(b, array, index, length, true)
    if (isView) return storeNumber(b, place, elementTypeOf(typeNameOf(array)), value.number)
    const slot = b.heap.elementsOf(groupOf(array))
    if (slot.type.kinds & is.IS_OTHER) b.handBack('VALUE')
    memory.admit(b, array, slot, value)
    memory.store(b, place, slot.type, value)
  }
  if (isView && isLenient) return b.branch(isInside(index, length), inside, () => {})
  b.check(isInside(index, length), 'INDEX')
  inside()
}

/** Another view would show a NaN's bits, which engines choose as they like. */
export function storeNumber(b: Builder, place: Lvalue, element: Element, given: Term): void {
  const showsBits = place.region!.isMixed && element[0] === 'F'
  const value = showsBits ? b.share(given) : given
  if (showsBits) b.check(compute('eq', value, value), 'VALUE')
  storeAs(b, place, element, value)
}

/** New elements are holes if it `fills`. Otherwise they must be stored to before anything reads the array. */
export function resize(b: Builder, given: Value, wanted: Term, fills: boolean): void {
  const fresh = inVariables(b, given)
  const count = valueOf(wanted)
  if (fresh && Number.isInteger(count) && count! >= 0 && count! <= MOST_ITEMS) {
    for (let i = valueOf(lengthOf(b, given))!; i < count!; i++) {
      fresh.items![i] ??= { ...b.binding(fresh.name, fresh.site.next(i, b.heap.pass)), born: fresh.born }
      b.assign(fresh.items![i], fills ? HOLE : UNSET)
    }
    return b.assign(fresh.count!, numeric(count! + 0))
  }
  const array = inMemory(b, given)
  const group = contentOf(b, array, true)
  b.heap.flag(group, 'resized')
  b.check(isInside(wanted, number(memory.MOST_LENGTH)), 'THROWS')
  const [length, old] = [b.share(count === 0 ? number(0) : wanted, 'length', 'i64'), lengthOf(b, array)]
  const header = (offset: number): Lvalue => headerOf(array.handle, group, offset)
  const move = (): void => {
    const capacity = b.hold(compute('add', compute('mul', length, 2), LEAST_ROOM), 'capacity', 'i64')
    const base = memory.reserve(b, group, memory.roomFor(b, compute('mul', capacity, 8)))
    copyBytes(b, [base, group], [baseOf(b, array), group], compute('mul', old, 8))
    storeAs(b, header(is.BASE), 'Handle', base)
    storeAs(b, header(is.CAPACITY), 'Handle', capacity)
    if (!group.has('kept')) b.retain(undefined, array.born)
  }
  b.branch(compute('gt', length, loadAs(b, header(is.CAPACITY), 'Handle')), move, () => {})
  storeAs(b, header(is.LENGTH), 'Handle', length)
  if (fills)
    b.branch(
      compute('gt', length, old),
      () => fillWithHoles(b, array, old, length),
      () => {},
    )
}

/** Takes the first element off an array in memory. Returns false, and does nothing, for one in variables. */
export function dropFirst(b: Builder, given: Value): boolean {
  if (inVariables(b, given)) return false
  const array = inMemory(b, given)
  const group = contentOf(b, array, true)
  b.heap.flag(group, 'resized')
  for (const [offset, step] of [
    [is.BASE, 8],
    [is.LENGTH, -1],
    [is.CAPACITY, -1],
  ])
    storeAs(
      b,
      headerOf(array.handle, group, offset),
      'Handle',
      compute('add', wordOf(b, array, offset), step),
    )
  return true
}

/** The items in this range are about to leave a Map or a Set. One in variables has no twin that must know. */
export function noteRemoval(b: Builder, given: Value, start: Term, end: Term): void {
  if (inVariables(b, given)) return
  const collection = inMemory(b, given)
  const stayed = wordOf(b, collection, is.STAYED)
  const lost = compute('sub', compute('min', stayed, end), compute('min', stayed, start))
  storeAs(
    b,
    headerOf(collection.handle, groupOf(collection), is.STAYED),
    'Handle',
    compute('sub', stayed, lost),
  )
}

function fillWithHoles(b: Builder, array: Value, from: Term, to: Term): void {
  const slot = b.heap.elementsOf(groupOf(array))
  b.heap.widen(slot, HOLE.type)
  const base = baseOf(b, array)
  b.repeat(from, to, (index) =>
    memory.store(b, { op: 'load', args: [base, to, index], region: slot.region }, slot.type, HOLE),
  )
}

export function copyBytes(b: Builder, to: [Term, Group], from: [Term, Group], bytes: Term): void {
  const source = { ...apply('source', from[0]), region: from[1].content }
  b.emit({ kind: 'store', value: { ...apply('copy', to[0], source, bytes), region: to[1].content } })
}

/** Of arrays whose elements are stored alike. It returns false, and does nothing, for others. Both ranges are inside. */
export function copyElements(
  b: Builder,
  to: Value,
  at: Term,
  from: Value,
  start: Term,
  count: Term,
): boolean {
  if (inVariables(b, to) || inVariables(b, from) || kindOf(to) !== kindOf(from)) return false
  const [target, source] = [inMemory(b, to), inMemory(b, from)]
  const isView = kindOf(target) === 'view'
  if (isView && typeNameOf(target) !== typeNameOf(source)) return false
  if (!isView) {
    const [slot, { type }] = [target, source].map((each) => b.heap.elementsOf(groupOf(each)))
    const holdsNumbers = [slot.type, type].every((each) => isOnly(each, is.IS_NUMBER))
    if (slot.type !== type && !(holdsNumbers && type.kinds)) return false
    b.heap.widen(slot, type)
  }
  const size = isView ? bytesOf(typeNameOf(target)) : 8
  const address = (array: Value, index: Term): Term =>
    compute('add', baseOf(b, array), compute('mul', index, size))
  const ends: [Term, Group][] = [
    [address(target, at), contentOf(b, target, true)],
    [address(source, start), contentOf(b, source, false)],
  ]
  copyBytes(b, ends[0], ends[1], compute('mul', count, size))
  return true
}

/** As `resize` leaves it. */
export function newArray(b: Builder, length: Term, fills: boolean, name: string, shape = 'array'): Value {
  const site = b.nextSite('array')
  const count = valueOf(length)
  const made = {
    kind: 'array',
    shape: () => shape,
    name,
    maker: shape === 'arguments' ? b.node : undefined,
  } as const
  if (!site.escapes && Number.isInteger(count) && count! >= 0 && count! <= MOST_ITEMS) {
    const array = createFresh(b, site, { ...made, items: [], count: b.binding('length', site) })
    b.assign(array.fresh!.count!, numeric(0))
    resize(b, array, length, fills)
    return array
  }
  const group = groupFor(b.heap, { ...made, site, fields: new Map() })
  b.check(isInside(length, number(memory.MOST_LENGTH)), 'THROWS')
  const size = b.share(length, 'length', 'i64')
  b.heap.add(group.lengths, count ?? NaN)
  if (count === 0) b.heap.flag(group, 'growing')
  if (shape === 'arguments') b.heap.add(group.makers, b.node)
  b.charge(30)
  const array = { ...reference(ofGroup(group), memory.allocate(b, group)), born: ++b.pass.clock }
  const base = memory.reserve(b, group, memory.roomFor(b, compute('mul', size, 8)))
  const words: Record<number, Term> = { [is.BASE]: base, [is.LENGTH]: size, [is.CAPACITY]: size }
  if (/^(Map|Set)$/.test(shape)) words[is.STAYED] = number(0)
  for (const [offset, term] of Object.entries(words))
    storeAs(b, headerOf(array.handle, group, +offset), 'Handle', term)
  if (fills && count !== 0) fillWithHoles(b, array, number(0), size)
  return array
}

export function arrayOf(b: Builder, items: Value[], name = 'a list', shape?: string): Value {
  const array = newArray(b, number(items.length), false, name, shape)
  items.forEach((item, i) => storeElement(b, array, number(i), item, false))
  return array
}

export function zeroBytes(b: Builder, address: Term, { content }: Group, bytes: Term): void {
  b.emit({ kind: 'store', value: { ...apply('zero', address, bytes), region: content } })
}

export const mayShareMemory = (a: Value, b: Value): boolean =>
  kindOf(a) === 'view' && kindOf(b) === 'view' && bufferGroupOf(a) === bufferGroupOf(b)
