// The groups of one unit, read from a running instance as the evaluator asks for them.
// Facts only grow. Whenever one does, code that was made before may be wrong, so the evaluator makes another pass.
import * as is from '../../../runtime/native/contract.ts'
import type { Kind, Path } from '../../../runtime/native/contract.ts'
import { Cell, elementOf, isTable, itemsOf, kindsOf, Reader, tagOf } from '../../../runtime/native/reader.ts'
import { hooks } from '../../../runtime/state/hooks.ts'
import { Refusal } from '../reasons.ts'
import { pathOfBuiltin, VIEW_TYPES } from './builtins.ts'
import { Group, groupsOf, idOfPath, NOTHING, ofGroup, ofKinds, union } from './groups.ts'
import type { Flag, Slot, Type } from './groups.ts'

/** The instance that a unit is compiled against. */
export interface Samples {
  /** The objects that it had once its module had loaded, with the lengths of the arrays. */
  loaded: Map<object, number>
  /** All that is in the example arguments. */
  given: Set<object>
  /** Whether the lengths of its arrays of numbers are the same wherever it runs. */
  hasFixedSizes: boolean
  /** What the first trial has taught: arrays that are written may come with holes, and objects keyed by indices are tables. */
  hasHoles?: boolean
  hasTables?: boolean
}

/** What a caller may pass where the examples have nothing. */
const ANY_PRIMITIVE = is.IS_NUMBER | is.IS_BOOLEAN | is.IS_UNDEFINED | is.IS_NULL | is.IS_STRING
const MOST_ELEMENTS = 2 ** 24
/** Each begins as a group, and a million of those fill the build's memory. */
const MOST_OBJECTS = 2 ** 17

const byteRange = (memory: object): [number, number] =>
  ArrayBuffer.isView(memory) ? [memory.byteOffset, memory.byteOffset + memory.byteLength] : [0, Infinity]

export class Heap {
  hasChanged = false
  pass = 0
  /** It has met an object that could be a table. */
  seesTables = false
  readonly reader = new Reader(hooks)
  readonly groups: Group[] = []
  readonly strings = ['']
  /** The keys that have been read through a getter. */
  readonly getters = new Set<string>()
  /** What this pass relies on. See `Unit.builtins`. */
  readonly builtins = new Map<string, string | null>()
  /** By buffer, the groups of the views on it, with their bytes. */
  readonly extents = new Map<object, [buffer: Group, start: number, end: number][]>()
  readonly #byObject = new Map<object, Group>()
  readonly #stringIndices = new Map([['', 0]])

  constructor(private readonly samples: Samples) {}

  handleOf(text: string): number {
    if (!this.#stringIndices.has(text)) this.#stringIndices.set(text, this.strings.push(text) - 1)
    return is.STRINGS + this.#stringIndices.get(text)!
  }

  create(kind: Kind, shape: string, name: string): Group {
    this.hasChanged = true
    this.groups.push(new Group(this.groups.length, kind, shape, name))
    return this.groups.at(-1)!
  }

  flag({ root }: Group, flag: Flag): void {
    this.add(root.flags, flag)
  }

  add<T>(facts: Set<T>, fact: T): void {
    if (!facts.has(fact)) this.hasChanged = true
    facts.add(fact)
  }

  widen(holder: { type: Type }, type: Type): void {
    const wider = union(holder.type, type)
    if (wider !== holder.type) this.hasChanged = true
    holder.type = wider
  }

  /** `name` is for messages. */
  typeOf(value: unknown, name: string): Type {
    const kinds = kindsOf(value)
    if (kinds) return ofKinds(kinds)
    const object = value as object
    return ofGroup((this.#byObject.get(object) ?? this.#groupFor(object, name)).root)
  }

  slot(group: Group, path: Path, name: string, canBeConstant?: Slot['canBeConstant']): Slot {
    const { slots } = group.root
    const id = idOfPath(path)
    if (!slots.has(id))
      slots.set(id, { ...path, canBeConstant, type: NOTHING, region: { name }, sampled: 0, pass: 0 })
    return this.#used(group.root, slots.get(id)!)
  }

  elementsOf({ root }: Group): Slot {
    root.elements ??= { access: 'value', key: '', type: NOTHING, region: root.content, sampled: 0, pass: 0 }
    return this.#used(root, root.elements)
  }

  /** The type with no two groups of one shape. */
  distinct(type: Type): Type {
    if (type.groups.length < 2) return type.groups[0]?.parent ? { ...type, groups: groupsOf(type) } : type
    const firsts = new Map<string, Group>()
    for (const each of groupsOf(type)) {
      const key = `${each.kind} ${each.shape}`
      if (firsts.has(key)) this.merge(firsts.get(key)!, each)
      else firsts.set(key, each)
    }
    return { ...type, groups: groupsOf(type) }
  }

  merge(first: Group, second: Group): void {
    if (first.root === second.root) return
    const [kept, gone] = [first.root, second.root].sort(
      (a, b) => b.members.length - a.members.length || a.id - b.id,
    )
    this.hasChanged = true
    gone.parent = kept
    for (const each of gone.members) kept.members.push(each)
    for (const facts of ['flags', 'lengths', 'elementTypes', 'makers'] as const)
      for (const each of gone[facts]) (kept[facts] as Set<unknown>).add(each)
    if (gone.keys.length > kept.keys.length) kept.keys = gone.keys
    const joined = (own: Slot | undefined, other: Slot): Slot =>
      Object.assign(own ?? { ...other, sampled: 0 }, {
        type: union(own?.type ?? NOTHING, other.type),
        isWritten: own?.isWritten || other.isWritten,
        pass: Math.max(own?.pass ?? 0, other.pass),
      })
    for (const [id, slot] of gone.slots) kept.slots.set(id, joined(kept.slots.get(id), slot))
    if (gone.elements) kept.elements = joined(kept.elements, { ...gone.elements, region: kept.content })
    if (gone.buffer) this.link(kept, gone.buffer)
  }

  /** A view has one buffer. */
  link({ root }: Group, buffer: Group): void {
    if (root.buffer) this.merge(root.buffer, buffer)
    else root.buffer = buffer
  }

  #used(group: Group, slot: Slot): Slot {
    slot.pass = this.pass
    this.sample(group, slot)
    return slot
  }

  /** Brings a slot's type up to date with its group. */
  sample(group: Group, slot: Slot): void {
    const { members } = group
    const isElements = slot === group.elements
    const isNew = slot.type === NOTHING
    const found = { kinds: 0, groups: new Set<Group>() }
    const note = (value: unknown): void => {
      const { kinds, groups } = this.typeOf(value, slot.region.name)
      found.kinds |= kinds
      if (kinds === is.IS_NUMBER)
        slot.region.seemsWhole =
          slot.region.seemsWhole !== false &&
          !group.has('argument') &&
          Object.is(value, (value as number) | 0)
      if (groups.length) found.groups.add(groups[0])
    }
    const { constant } = slot
    while (slot.sampled < members.length) {
      const member = members[slot.sampled++]
      if (isElements) {
        const items = itemsOf(member)
        for (let i = 0; i < items.length; i++) note(elementOf(items, i))
      } else {
        const value = this.#read(group, member, slot)
        note(value)
        const isFirst = slot.sampled === 1 && slot.canBeConstant?.(value)
        slot.constant = isFirst || Object.is(value, slot.constant) ? (value as number) : undefined
      }
    }
    if (!group.isSettled || slot.isWritten) slot.constant = undefined
    const lacksIt = slot.access === 'has' || (slot.access === 'own' && !group.keys.includes(idOfPath(slot)))
    if (group.has('fresh') && lacksIt) found.kinds |= is.IS_HOLE
    const mayHaveHoles =
      group.shape === 'table' || (this.samples.hasHoles && group.has('written') && !group.isSettled)
    if (isElements && mayHaveHoles) found.kinds |= is.IS_HOLE
    if (group.has('argument'))
      found.kinds |= this.#unseenKinds(group, slot, union(slot.type, ofKinds(found.kinds)), found.groups.size)
    const { hasChanged } = this
    this.widen(slot, { kinds: found.kinds, groups: [...found.groups] })
    // No code has been made from a slot that is new.
    this.hasChanged = isNew
      ? hasChanged
      : this.hasChanged || (constant !== undefined && slot.constant === undefined)
  }

  /** A caller may leave out a number, or pass one that the examples left out. */
  #unseenKinds(group: Group, slot: Slot, type: Type, objects: number): number {
    const hasObjects = objects || type.groups.length
    if (slot === group.elements) return type.kinds || hasObjects ? 0 : is.IS_NUMBER
    const isNamed =
      slot.access === 'own' && (group.kind === 'record' || (group.kind === 'object' && !(slot.key in {})))
    if (!isNamed || hasObjects) return 0
    return type.kinds & ~(is.IS_HOLE | is.IS_UNDEFINED)
      ? is.IS_HOLE | is.IS_UNDEFINED
      : is.IS_HOLE | ANY_PRIMITIVE
  }

  #read({ kind }: Group, member: object, path: Path): unknown {
    try {
      return kind === 'record' ? elementOf(member as [], path.key as number) : this.reader.read(member, path)
    } catch {
      return 0n // A variable beside it is not initialised, so it is as unreadable as a bigint.
    }
  }

  #groupFor(object: object, name: string): Group {
    if (this.#byObject.size === MOST_OBJECTS) throw new Refusal('TOO_LARGE')
    const { loaded, given, hasFixedSizes } = this.samples
    const { hasChanged } = this
    const path = pathOfBuiltin(object)
    const kind = path ? 'builtin' : this.#kindOf(object)
    const group = this.create(kind, path ?? this.#shapeOf(object, kind), name)
    this.hasChanged = hasChanged
    this.#byObject.set(object, group)
    group.members.push(object)
    const owner = object instanceof Cell ? object.closure : object
    if (given.has(object)) group.flags.add('argument')
    else if (!path && !loaded.has(owner)) group.flags.add('late')
    if (kind === 'array' || kind === 'view') {
      const { length = NaN } = object as unknown[]
      const isFixed = hasFixedSizes || (kind === 'array' && typeof (object as unknown[])[0] !== 'number')
      group.lengths.add(isFixed && loaded.get(object) === length ? length : NaN)
    }
    if (kind === 'view') this.#addExtent((group.buffer = this.create('buffer', 'buffer', name)), object)
    if (kind === 'buffer') this.#addExtent(group, object)
    if (kind === 'buffer') group.flags.add('whole')
    return group
  }

  #kindOf(object: object): Kind {
    const kind = this.reader.kindOf(object)
    const prototype = kind === 'opaque' ? undefined : pathOfBuiltin(Object.getPrototypeOf(object))
    if (kind === 'array')
      return /^(Array|Map|Set)\.prototype$/.test(prototype!) && !((object as []).length > MOST_ELEMENTS)
        ? kind
        : 'opaque'
    if (kind === 'object' && Object.keys(object).length && isTable(object)) {
      this.seesTables = true
      if (this.samples.hasTables) return 'array'
    }
    if (kind !== 'view') return kind
    return [...VIEW_TYPES, 'DataView'].includes(tagOf(object)) ? kind : 'opaque'
  }

  #shapeOf(object: object, kind: Kind): string {
    try {
      return this.reader.shapeOf(object, kind)
    } catch {
      return 'unreadable'
    }
  }

  #addExtent(buffer: Group, memory: object): void {
    const key = ArrayBuffer.isView(memory) ? memory.buffer : memory
    const [start, end] = byteRange(memory)
    const others = this.extents.get(key) ?? this.extents.set(key, []).get(key)!
    for (const [other, from, to] of others) {
      if (from >= end || start >= to) continue
      this.merge(other, buffer)
      this.flag(buffer, 'whole')
    }
    others.push([buffer, start, end])
  }
}
