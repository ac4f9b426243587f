// What an instance holds once its module has loaded. Every lane loads the same, so these things can be
// named by number, and those that no call can change need never be looked at again.
import { CONSTRUCTORS } from '../values/values.ts'
import { builtinIds } from './builtins.ts'
import { ASSIGNED, CALLS, INSIDE, READS, TOUCHES, TOUCHES_DEEPEST, TOUCHES_INSIDE } from './hooks.ts'
import { close, closureOf, digitsOf, OUTSIDE, usesOf, type Closure } from './hooks.ts'
import {
  isMemory,
  isObject,
  membersOf,
  PROPERTIES,
  PROTOTYPE,
  SLOTS,
  WRITABLE,
  type Members,
} from './members.ts'

/** A variable of a closure. */
export type Slot = [closure: Closure, index: number]

export interface Census {
  /** All that is named, by number, and the numbers. */
  named: unknown[]
  ids: Map<unknown, number>
  /** Those that are constant. */
  fixed: Set<unknown>
  /** The variables of constant closures from which all state is reached. */
  slots: Slot[]
  /** Has them as its own slots. */
  root: object
}

export const bufferOf = (memory: object): ArrayBufferLike =>
  ArrayBuffer.isView(memory) ? memory.buffer : (memory as ArrayBuffer)

/** Whether nothing can put another value in a member's place. */
export function isPermanent(object: object, members: Members, index: number): boolean {
  const end = members[PROPERTIES] as number
  if (index >= end) return (index - end) % 4 === 2 && !((members[index - 1] as number) & WRITABLE)
  const closure = index >= SLOTS && closureOf(object)
  return closure ? !(usesOf(closure, index - SLOTS) & ASSIGNED) : index === PROTOTYPE
}

const isOnlyRead = (use: number): boolean => !(use & ~(READS | INSIDE))

/** Not a subclass, not even a built-in one: a Buffer's `slice` is a view. */
const PLAIN: unknown[] = /* @__PURE__ */ [Object, Array, ...CONSTRUCTORS].map((type) => type?.prototype ?? 0)

/** Whether it is as the source's uses assume: reading it runs none of the kernel's code, and its `length` is no object. */
const isData = (object: object, members: Members): boolean =>
  PLAIN.includes(members[PROTOTYPE]) &&
  members.every((member) => typeof member !== 'function') &&
  !isObject(Object.getOwnPropertyDescriptor(object, 'length')?.value)

/** What code that only reads an object may do with its members. Each level down, one less is known. */
const usesInside = (use: number): number =>
  READS | (use & TOUCHES_INSIDE && TOUCHES) | ((use >> 1) & INSIDE) | TOUCHES_DEEPEST

function rootOver(slots: Slot[]): object {
  const uses = slots.map(([closure, index]) => digitsOf(usesOf(closure, index))).join('')
  const set = (values: unknown[]): void =>
    slots.forEach(([closure, index], i) => closure.set?.(closure.get().with(index, values[i])))
  return close({}, OUTSIDE, uses, () => slots.map(([closure, index]) => closure.get()[index]), set)
}

/** Before the instance's first call. `constants` are the arguments that it gets in every call, with the uses of each. */
export function takeCensus(
  kernel: object,
  names: string[],
  constants: unknown[],
  constantUses: number[],
): Census {
  const start = close(
    () => {},
    OUTSIDE,
    [CALLS, ...constantUses].map(digitsOf).join(''),
    () => [kernel, ...constants],
  )
  // For each object, all that those who hold it may do with it.
  const uses = new Map<object, number>([[start, CALLS]])
  const named = new Set<unknown>()
  const fixed = new Set<unknown>()
  const found = new Map<object, Members>()
  for (const queue: object[] = [start]; queue.length;) {
    const object = queue.pop()!
    const members = membersOf(object, names)
    if (!members) continue
    const closure = closureOf(object)
    const end = members[PROPERTIES] as number
    const own = uses.get(object)!
    const inside = isOnlyRead(own) && isData(object, members) ? usesInside(own) : TOUCHES
    found.set(object, members)
    if (closure) named.add(object)
    // Nothing reaches the properties of a function that is only called.
    if (typeof object === 'function' && !(own & ~CALLS) && !closure!.uses.endsWith('!')) members.length = end
    members.forEach((member, i) => {
      if (builtinIds.has(member)) return
      if (typeof member === 'symbol') fixed.add(member)
      if (!isObject(member)) return
      const before = uses.get(member)
      const use = closure && i >= SLOTS && i < end ? usesOf(closure, i - SLOTS) & ~ASSIGNED : inside
      if (uses.set(member, before! | use).get(member) !== before) queue.push(member)
      if (isPermanent(object, members, i) || members[i - 2] === 'prototype') named.add(member)
    })
  }
  const written = new Set(
    [...uses].map(([object, use]) => isMemory(object) && !isOnlyRead(use) && bufferOf(object)),
  )
  const tables = new Map<object, boolean>()
  // It meets no cycle, as what lies deep enough counts as touched.
  const isTable = (object: object): boolean => {
    const members = found.get(object)
    if (!members || !isOnlyRead(uses.get(object)!) || written.has(bufferOf(object))) return false
    const isConstant = (each: unknown, i: number): boolean =>
      i === PROTOTYPE || !isObject(each) || isTable(each)
    if (!tables.has(object)) tables.set(object, isData(object, members) && members.every(isConstant))
    return tables.get(object)!
  }
  for (const object of found.keys()) {
    const closure = closureOf(object)
    const isFixed = closure
      ? typeof object === 'function' && !(uses.get(object)! & ~CALLS) && !closure.uses.endsWith('!')
      : isTable(object)
    if (isFixed) fixed.add(object)
  }
  const slots = [...found.keys()].flatMap((object) => {
    const closure = fixed.has(object) && closureOf(object)
    const isOpen = (value: unknown): boolean => isObject(value) && !fixed.has(value) && !builtinIds.has(value)
    return (closure ? closure.get() : []).flatMap((value, i): Slot[] =>
      usesOf(closure as Closure, i) & ASSIGNED || isOpen(value) ? [[closure as Closure, i]] : [],
    )
  })
  const root = rootOver(slots)
  const all = [...new Set([root, ...named, ...fixed])]
  return { named: all, ids: new Map(all.map((each, id) => [each, id])), fixed, slots, root }
}
