// The slots of objects: fields, and the variables of closures.
import { BASE, BUFFER, IS_HOLE, LENGTH, type Kind, type Path } from '../../../runtime/native/contract.ts'
import { groupsOf, idOfPath, ofGroup, union, type Slot } from '../heap/groups.ts'
import { number } from '../ir/nodes.ts'
import { compute } from '../math.ts'
import type { Builder } from './builder.ts'
import * as memory from './memory.ts'
import type { Site } from './site.ts'
import { freshValue, HOLE, isObject, isOfKinds, mayBe, type Field, type Fresh, type Value } from './values.ts'

/** A slot's path, with what a message calls it. */
export interface Named extends Path {
  name: string
  canBeConstant?: Slot['canBeConstant']
}

export const PROTOTYPE: Named = { access: 'prototype', key: '', name: 'a prototype' }
export const CONTENT: Path = { access: 'value', key: '' }

export const kindOf = (object: Value): Kind => object.fresh?.kind ?? memory.groupOf(object).kind

const pathOf = ({ access, key, via }: Path): Path => ({ access, key, via })

export function createFresh(
  b: Builder,
  site: Site,
  made: Pick<Fresh, 'kind' | 'shape' | 'name'> & Partial<Fresh>,
): Value {
  const fresh: Fresh = { site, born: ++b.pass.clock, address: number(0), fields: new Map(), ...made }
  const group = site.escapes ? site.group?.root : undefined
  if (group) fresh.address = memory.allocate(b, group)
  const words = { [BASE]: fresh.base, [LENGTH]: fresh.length, [BUFFER]: fresh.buffer?.handle }
  for (const [offset, term] of group ? Object.entries(words) : [])
    if (term) memory.storeAs(b, memory.headerOf(fresh.address, group!, +offset), 'Handle', term)
  site.made = [fresh, b.heap.pass]
  return freshValue(fresh)
}

/** Gives a fresh object a field, which is missing until it is assigned. */
export function addField(
  b: Builder,
  { fields, site, born }: Fresh,
  path: Named,
  isAssignedOnce = false,
): Field {
  const id = idOfPath(path)
  const field = {
    ...b.binding(path.name, site.next(id, b.heap.pass), isAssignedOnce),
    born,
    path: pathOf(path),
  }
  fields.set(id, field)
  if (!isAssignedOnce) b.assign(field, HOLE)
  return field
}

/** It is a hole if the object lacks it. */
export function readSlot(b: Builder, given: Value, path: Named): Value {
  if (memory.hasSeveralGroups(given)) return dispatch(b, given, (each) => readSlot(b, each, path))
  const field = given.fresh?.fields.get(idOfPath(path))
  if (field?.value) return field.value
  const object = memory.resolved(b, given)
  if (object.fresh) return field ? b.read(field) : HOLE
  const slot = b.heap.slot(memory.groupOf(object), pathOf(path), path.name, path.canBeConstant)
  return memory.loadSlot(b, object, slot)
}

/** The object has the slot. */
export function writeSlot(b: Builder, given: Value, path: Named, value: Value): void {
  if (memory.hasSeveralGroups(given)) return dispatch(b, given, (each) => writeSlot(b, each, path, value))
  const object = memory.resolved(b, given)
  const field = given.fresh?.fields.get(idOfPath(path))
  if (object.fresh || (field && !field.variables)) b.assign(field!, value)
  if (!object.fresh)
    return memory.storeSlot(b, object, b.heap.slot(memory.groupOf(object), pathOf(path), path.name), value)
  // Where it will escape, its memory is kept up to date. A value that the slot cannot hold is overwritten before then.
  const { site, address } = object.fresh
  const slot = site.escapes ? site.group?.root.slots.get(idOfPath(path)) : undefined
  if (!slot?.offset) return
  const stored = field!.value ?? value
  if (stored.fresh || union(slot.type, stored.type) === slot.type)
    memory.store(b, memory.slotAt(address, slot), slot.type, stored)
}

/** Makes or replaces an own property. Only a fresh object can get a new one, and only in one order. */
export function defineSlot(b: Builder, given: Value, path: Named, value: Value): void {
  const { fresh } = memory.resolved(b, given)
  const id = idOfPath(path)
  if (fresh?.kind !== 'object') {
    const isMissing = isOfKinds(readSlot(b, given, path), IS_HOLE)
    if (isMissing.value) b.handBack('SHAPE')
    b.check(compute('not', isMissing), 'SHAPE')
    return writeSlot(b, given, path, value)
  }
  if (!fresh.fields.has(id)) {
    ;(fresh.site.keys ??= []).push(path)
    addField(b, fresh, path)
    b.heap.hasChanged = true
  }
  const fields = [...fresh.fields.values()]
  const field = fresh.fields.get(id)!
  const isMissing = (each: Field): boolean =>
    b.flow.peek(each).type.kinds === IS_HOLE && !b.flow.peek(each).type.groups.length
  if (mayBe(b.flow.peek(field), IS_HOLE) && !fields.slice(fields.indexOf(field) + 1).every(isMissing))
    b.check(compute('not', isOfKinds(b.read(field), IS_HOLE)), 'SHAPE')
  writeSlot(b, given, path, value)
}

/** Calls `work` for each group that a value may be in, and `otherwise` for a primitive. */
export function dispatch<T extends Value | void>(
  b: Builder,
  value: Value,
  work: (object: Value) => T,
  otherwise: (primitive: Value) => T = () => b.handBack('THROWS', false),
): T {
  if (value.fresh) return work(value)
  const type = b.heap.distinct(value.type)
  const asObject = (): T => {
    const object = b.narrow({ ...value, type }, { kinds: 0, groups: type.groups })
    const from = (index: number): T => {
      const group = type.groups[index]
      const one = (): T => work(b.narrow(object, ofGroup(group.root)))
      if (index === type.groups.length - 1) return one()
      return b.branch(memory.isInGroup(b, object, group.root), one, () => from(index + 1))
    }
    return from(0)
  }
  const primitive = (): T => otherwise(b.narrow(value, { kinds: type.kinds, groups: [] }))
  return groupsOf(type).length ? b.branch(isObject(value), asObject, primitive) : otherwise(value)
}

/** Hands the call back if the value is a primitive. */
export const requireObject = (b: Builder, value: Value): void => dispatch(b, value, () => {})
