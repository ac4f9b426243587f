// After a pass: which groups the code can meet, where their slots are, and what the runtime must know of them.
import * as contract from '../../../runtime/native/contract.ts'
import { groupsOf, idOfPath, isSingleValue, ofGroup, type Group, type Slot, type Type } from './groups.ts'
import type { Heap } from './heap.ts'

export interface Roots {
  record: Group
  root: { type: Type }
  result: { type: Type }
}

const HAS_ELEMENTS = /^(array|view|buffer|record)$/

const usedSlots = (heap: Heap, group: Group): Slot[] =>
  [...group.slots.values()].filter((slot) => slot.pass === heap.pass || group.keys.includes(idOfPath(slot)))

const usedElements = (heap: Heap, { elements }: Group): Slot | undefined =>
  elements?.pass === heap.pass ? elements : undefined

/** With `merges`, so that the runtime can tell an object's group from its shape. */
function reachable(heap: Heap, type: Type, merges: boolean): Set<Group> {
  const groups = new Set(groupsOf(merges ? heap.distinct(type) : type))
  for (const group of groups) {
    if (group.parent) continue
    if (group.buffer) groups.add(group.buffer.root)
    // What calls make or change is written back with all its elements.
    if (group.kind === 'array' && (group.has('fresh') || group.has('written'))) heap.elementsOf(group)
    for (const slot of [...usedSlots(heap, group), usedElements(heap, group) ?? []].flat()) {
      heap.sample(group, slot)
      for (const each of groupsOf(merges ? heap.distinct(slot.type) : slot.type)) groups.add(each)
    }
  }
  return groups
}

/** Views that the state keeps on one buffer may overlap when they next move in. */
function joinBuffers(heap: Heap, kept: Set<Group>): void {
  const holders = new Map<Group, number>()
  const parted = new Set<Group>()
  for (const group of kept) {
    for (const slot of [...usedSlots(heap, group), usedElements(heap, group) ?? []].flat()) {
      for (const view of groupsOf(slot.type)) {
        const buffer = view.buffer?.root
        if (!buffer) continue
        holders.set(buffer, (holders.get(buffer) ?? 0) + (group.isSingle && slot !== group.elements ? 1 : 2))
        if (view.has('part')) parted.add(buffer)
      }
    }
  }
  for (const each of parted) if (holders.get(each)! > 1 && each.has('written')) heap.flag(each, 'whole')
  for (const extents of heap.extents.values()) {
    const whole = extents.find(([buffer]) => buffer.root.has('whole'))
    if (whole) for (const [buffer] of extents) heap.merge(whole[0], buffer)
  }
}

export class Layouts {
  /** By the index of their layout. */
  groups: Group[] = []
  instanceBytes = 0
  /** The places in the source that make what would have to be handed to JavaScript, and cannot be. */
  makers: object[] = []

  constructor(
    private readonly heap: Heap,
    private readonly roots: Roots,
  ) {}

  settle(): void {
    const { heap } = this
    const { record, root, result } = this.roots
    const kept = reachable(heap, root.type, true)
    for (const each of kept) heap.flag(each, 'kept')
    joinBuffers(heap, kept)
    const outer = [...reachable(heap, ofGroup(record), true), ...kept, ...reachable(heap, result.type, false)]
    this.makers = outer.flatMap(({ makers }) => [...makers])
    const own = heap.groups.filter((each) => each.kind === 'builtin' || each.has('fresh'))
    this.groups = [...new Set([...outer, ...own].map(({ root }) => root))]
    this.instanceBytes = contract.INSTANCE_HEADER
    this.groups.forEach((group, index) => {
      const size = this.#placeSlots(group)
      const offset = group.isSingle ? (this.instanceBytes += size) - size : 0
      if (group.index !== index || group.size !== size || group.offset !== offset) heap.hasChanged = true
      Object.assign(group, { index, size, offset })
    })
  }

  describe(): Pick<contract.Unit, 'layouts' | 'root' | 'result' | 'instanceBytes'> {
    const { root, result } = this.roots
    const layouts = this.groups.map((group) => this.#layoutOf(group))
    return {
      layouts,
      root: typeOf(root.type),
      result: typeOf(result.type),
      instanceBytes: this.instanceBytes,
    }
  }

  /** Those of an object that calls make come first, as it is made from them. */
  #slotsOf(group: Group): Slot[] {
    const rank = (slot: Slot): number => group.keys.indexOf(idOfPath(slot)) >>> 0
    return usedSlots(this.heap, group).sort((a, b) => rank(a) - rank(b))
  }

  #placeSlots(group: Group): number {
    let size = HAS_ELEMENTS.test(group.kind) ? contract.ARRAY_HEADER : contract.OBJECT_HEADER
    const used = this.#slotsOf(group)
    for (const slot of group.slots.values()) if (!used.includes(slot)) slot.offset = undefined
    for (const slot of used) {
      const isImplied = slot.constant !== undefined || isSingleValue(slot.type)
      const isStored = slot.isWritten || group.keys.includes(idOfPath(slot))
      const offset = isStored || !isImplied ? (size += 8) - 8 : undefined
      if (offset !== slot.offset) this.heap.hasChanged = true
      slot.offset = offset
    }
    return 16 * Math.ceil(size / 16)
  }

  #layoutOf(group: Group): contract.Layout {
    const { kind, shape, size, offset, buffer, length } = group
    const slots = this.#slotsOf(group).map(
      ({ access, key, via, type, constant, offset, isWritten }): contract.Slot => ({
        access,
        key,
        via,
        ...typeOf(type),
        constant,
        offset,
        isWritten,
      }),
    )
    const elements = usedElements(this.heap, group)
    return {
      kind,
      shape,
      size,
      offset: offset || undefined,
      slots,
      elements: elements && typeOf(elements.type),
      buffer: buffer?.root.index,
      length,
      isWritten: group.has('written') || slots.some(({ isWritten }) => isWritten) || undefined,
      isExact: group.has('exact') || undefined,
      isWhole: group.has('whole') || undefined,
      isKept: group.has('kept') || undefined,
    }
  }
}

const typeOf = (type: Type): contract.Type => ({
  kinds: type.kinds,
  layouts: groupsOf(type).map(({ index }) => index),
})
