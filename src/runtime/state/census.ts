// What an instance holds once its module has loaded. Every lane loads the same, so these things can be
// named by number, and those that no call can change need never be looked at again.
import { builtinIds } from './builtins.ts'
import { eachEdge, fingerprintOf, groupObjects, type Loaded, type Proof } from './groups.ts'
import { close, closureOf, siteOf, isAssigned, OUTSIDE, type Closure } from './hooks.ts'
import type { ArrayKeys } from './keys.ts'
import { isObject, PROPERTIES, PROTOTYPE, SLOTS, WRITABLE, type Members } from './members.ts'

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
  /** The build's proof holds for this instance. Otherwise its state counts as hidden. */
  isProved: boolean
}

/** Whether nothing can put another value in a member's place. */
export function isPermanent(object: object, members: Members, index: number): boolean {
  const end = members[PROPERTIES] as number
  if (index >= end) {
    // A property is four members: its key, attributes, value or getter, and setter.
    const isValue = (index - end) % 4 === 2
    return isValue && !((members[index - 1] as number) & WRITABLE)
  }
  const closure = index >= SLOTS && closureOf(object)
  return closure ? !isAssigned(closure, index - SLOTS) : index === PROTOTYPE
}

function rootOver(slots: Slot[]): object {
  const assigned = slots.map(([closure, index]) => +isAssigned(closure, index)).join('')
  const set = (values: unknown[]): void =>
    slots.forEach(([closure, index], i) => closure.set?.(closure.get().with(index, values[i])))
  return close({}, OUTSIDE, assigned, () => slots.map(([closure, index]) => closure.get()[index]), set)
}

/** A closure of the kernel's. Its variables are state in their own right, and no part of it. */
const variablesOf = (object: object): Closure | undefined =>
  siteOf(object) > 0 ? closureOf(object) : undefined

/** The objects that a call may change, and those through which it can reach one. */
function findVarying(objects: Map<object, Loaded>, read: Set<number>, changed: Set<number>): Set<object> {
  const varying = new Set<object>()
  const holders = new Map<unknown, object[]>()
  for (const [object, { group, members }] of objects) {
    if (changed.has(group)) varying.add(object)
    if (!members || !read.has(group)) continue
    eachEdge(object, members, (edge, _, member) => {
      if (!isObject(member) || (edge === 'slot' && variablesOf(object))) return
      if (!holders.has(member)) holders.set(member, [])
      holders.get(member)!.push(object)
    })
  }
  for (const object of varying) {
    for (const holder of holders.get(object) ?? []) varying.add(holder)
    // Loading a snapshot fills it.
    if (ArrayBuffer.isView(object)) varying.add(object.buffer)
  }
  return varying
}

/** Before the instance's first call. `constants` are the arguments that it gets in every call. */
export function takeCensus(
  kernel: object,
  constants: [position: number, value: unknown][],
  keys: ArrayKeys,
  proof: Proof | undefined,
): Census {
  const objects = groupObjects(kernel, constants, keys)
  const read = new Set(proof?.read)
  const isProved = proof?.fingerprint === fingerprintOf(objects, read)
  const varying = isProved ? findVarying(objects, read, new Set(proof.changed)) : new Set(objects.keys())
  const named = new Set<unknown>()
  const fixed = new Set<unknown>()
  const start = close({}, OUTSIDE, '', () => [kernel, ...constants.map(([, value]) => value)])
  const closures = [closureOf(start)!]
  for (const [object, { group, members = [] }] of objects) {
    if (!varying.has(object)) fixed.add(object)
    if (!varying.has(object) && read.has(group) && variablesOf(object)) closures.push(closureOf(object)!)
    if (closureOf(object)) named.add(object)
    members.forEach((member, i) => {
      if (typeof member === 'number' || builtinIds.has(member)) return
      if (typeof member === 'symbol') fixed.add(member)
      const isPrototypeProperty = members[i - 2] === 'prototype'
      if (isObject(member) && (isPrototypeProperty || isPermanent(object, members, i))) named.add(member)
    })
  }
  const slots = closures.flatMap((closure) =>
    closure
      .get()
      .flatMap((value, i): Slot[] =>
        isAssigned(closure, i) || varying.has(value as object) ? [[closure, i]] : [],
      ),
  )
  const root = rootOver(slots)
  const all = [...new Set([root, ...closures[0].get().filter(isObject), ...named, ...fixed])]
  return { named: all, ids: new Map(all.map((each, id) => [each, id])), fixed, slots, root, isProved }
}
