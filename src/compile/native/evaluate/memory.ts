// Values in the module's memory: slots, headers, and the room for fresh objects.
import * as is from '../../../runtime/native/contract.ts'
import { groupsOf, isEmpty, isOnly, ofGroup, type Group, type Slot, type Type } from '../heap/groups.ts'
import { apply, get, number, type Region, type Term } from '../ir/nodes.ts'
import type { Element } from '../ir/operations.ts'
import { compute, select, valueOf } from '../math.ts'
import type { Builder } from './builder.ts'
import { HOLE, isNumber, mayBe, reference, type Value } from './values.ts'

/** A load without its type. */
export type Lvalue = Pick<Term, 'args' | 'region' | 'value'> & { op: 'field' | 'load' }

const TOPS: Record<'arena' | 'kept', [offset: number, region: Region]> = {
  arena: [is.ARENA, { name: 'arena' }],
  kept: [is.KEPT, { name: 'kept' }],
}
export const INSTANCE: Region = { name: 'instance' }
/** JavaScript refuses longer arrays, or has no room for them. */
export const MOST_LENGTH = 2 ** 27

/** A group of one is at a constant distance from the instance. */
export function fieldAt(address: Term, offset: number, region: Region): Lvalue {
  const distance = address.op === 'add' ? valueOf(address.args[1]) : undefined
  return {
    op: 'field',
    args: [distance === undefined ? address : address.args[0]],
    value: offset + (distance ?? 0),
    region,
  }
}

export const instanceField = (b: Builder, offset: number, region = INSTANCE): Lvalue =>
  fieldAt(get(b.pass.instance), offset, region)

export function loadAs(b: Builder, place: Lvalue, element: Element): Term {
  return b.hold(
    { ...place, element },
    place.region!.name,
    element === 'Handle' ? 'i64' : 'f64',
    place.op === 'load',
  )
}

export function storeAs(b: Builder, place: Lvalue, element: Element, value: Term): void {
  const op = place.op === 'load' ? 'store' : 'setField'
  b.emit({ kind: 'store', value: { ...place, op, element, args: [...place.args, value] } })
}

/** For booleans and null. */
const converted = (handle: Term): Term =>
  select(
    compute('le', handle, is.TRUE),
    handle,
    select(compute('eq', handle, is.NULL), number(0), number(NaN)),
  )

export function load(b: Builder, place: Lvalue, type: Type): Value {
  if (isEmpty(type)) b.handBack('TYPES', false)
  if (!(type.kinds & is.IS_NUMBER)) {
    let loaded: Term | undefined
    const handle = (): Term => (loaded ??= loadAs(b, place, 'Handle'))
    return b.typed(type, () => converted(handle()), handle)
  }
  const bits = loadAs(b, place, 'Float64')
  const isPlain = apply('isNumber', bits)
  const handle = select(isPlain, number(is.NUMBER), apply('unbox', bits))
  // A boxed handle is a NaN, which is what a hole and undefined convert to.
  const isOdd = type.kinds & (is.IS_BOOLEAN | is.IS_NULL)
  return b.typed(
    type,
    () => (isOdd ? b.hold(select(isPlain, bits, converted(handle))) : bits),
    () => b.hold(handle, 'handle', 'i64'),
  )
}

/** `type` is that of all that the place may hold. */
export function store(b: Builder, place: Lvalue, type: Type, value: Value): void {
  if (!(type.kinds & is.IS_NUMBER)) return storeAs(b, place, 'Handle', value.handle)
  if (isOnly(type, is.IS_NUMBER)) return storeAs(b, place, 'Float64', value.number)
  const [plain, boxed] = [apply('canonical', value.number), apply('box', value.handle)]
  const isPlain = mayBe(value, is.IS_NUMBER) ? compute('eq', value.handle, is.NUMBER) : number(0)
  storeAs(b, place, 'Float64', isNumber(value) ? plain : select(isPlain, plain, boxed))
}

export const slotAt = (address: Term, { offset = 0, region }: Slot): Lvalue =>
  fieldAt(address, offset, region)

export function loadSlot(b: Builder, object: Value, slot: Slot): Value {
  if (slot.constant !== undefined) return b.literal(slot.constant)
  if (slot.type.kinds & is.IS_OTHER) b.handBack('VALUE')
  return load(b, slotAt(object.handle, slot), slot.type)
}

/** Has a slot take a value that other code may then read. */
export function admit(b: Builder, holder: Value, slot: Slot, value: Value): void {
  const type = b.flow.publish(value)
  b.heap.widen(slot, type)
  if (groupsOf(type).some((each) => !each.has('kept'))) b.retain(value, holder.born)
}

export function storeSlot(b: Builder, object: Value, slot: Slot, value: Value): void {
  if (slot.type.kinds & (is.IS_OTHER | is.IS_ACCESSOR)) b.handBack('VALUE')
  if (!slot.isWritten) b.heap.hasChanged = slot.isWritten = true
  admit(b, object, slot, value)
  store(b, slotAt(object.handle, slot), slot.type, value)
}

/** Whether code for it depends on which group it is in, as `dispatch` tells. */
export const hasSeveralGroups = ({ fresh, type }: Value): boolean => !fresh && groupsOf(type).length > 1

/** The one group of a value that is known to be an object of it. */
export function groupOf(value: Value): Group {
  if (hasSeveralGroups(value)) throw new Error('A value of several groups is taken for one.')
  return (value.fresh?.site.group ?? value.type.groups[0]).root
}

/** The object as any other, if it has escaped. */
export function resolved(b: Builder, value: Value): Value {
  const { fresh } = value
  if (!fresh || !b.flow.published.has(fresh)) return value
  return { ...reference(ofGroup(fresh.site.group!.root), fresh.address), born: fresh.born }
}

const HEADERS = new WeakMap<Group, Map<number, Region>>()

/** A word of an object's header. */
export function headerOf(address: Term, group: Group, offset: number): Lvalue {
  const regions = HEADERS.get(group) ?? HEADERS.set(group, new Map()).get(group)!
  return fieldAt(
    address,
    offset,
    regions.get(offset) ?? regions.set(offset, { name: group.name }).get(offset)!,
  )
}

/** It is only written before an object's address is known to anything that reads it. */
const LAYOUT: Region = { name: 'layout' }

export function isInGroup(b: Builder, object: Value, group: Group): Term {
  if (group.isSingle) return compute('eq', object.handle, compute('add', get(b.pass.instance), group.offset))
  return compute('eq', loadAs(b, fieldAt(object.handle, 0, LAYOUT), 'Handle'), group.index)
}

export const arenaTop = (b: Builder): Lvalue => instanceField(b, ...TOPS.arena)

/** Returns the address of so many bytes, for an object of the group or for its elements. */
export function reserve(b: Builder, group: Group, bytes: Term): Term {
  const space = group.has('kept') ? 'kept' : 'arena'
  const [offset, region] = TOPS[space]
  const address = loadAs(b, instanceField(b, offset, region), 'Handle')
  const end = b.hold(compute('add', address, bytes), 'end', 'i64')
  b.check(compute('le', end, loadAs(b, instanceField(b, offset + 8), 'Handle')), space)
  storeAs(b, instanceField(b, offset, region), 'Handle', end)
  if (space === 'arena') for (const loop of b.loops) loop.allocates = true
  return address
}

/** As `roomFor` of the runtime. */
export function roomFor(b: Builder, bytes: Term): Term {
  const padding = select(compute('lt', bytes, 512), number(15), number(79))
  return b.share(compute('and', compute('add', bytes, padding), -16), 'bytes', 'i64')
}

/** An object whose slots all hold holes, where they can. */
export function allocate(b: Builder, group: Group): Term {
  const address = reserve(b, group, number(group.size))
  storeAs(b, fieldAt(address, 0, LAYOUT), 'Handle', number(group.index))
  storeAs(b, headerOf(address, group, is.TWIN), 'Handle', number(0))
  for (const slot of group.slots.values())
    if (slot.offset && slot.type.kinds & is.IS_HOLE) store(b, slotAt(address, slot), slot.type, HOLE)
  return address
}
