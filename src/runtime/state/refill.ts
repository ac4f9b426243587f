// Most states keep their objects from call to call. Then only the numbers of the last snapshot change, and they are
// copied into it at the speed of memory.
import { isTyped, type Typed } from '../values/values.ts'
import { closureOf, siteOf } from './hooks.ts'
import type { ArrayKeys } from './keys.ts'
import { ACCESSOR, classesOf, isPlain, membersOf, PROPERTIES, PROTOTYPE, SLOTS } from './members.ts'
import type { Members } from './members.ts'
import type { Snapshot } from './snapshot.ts'

/** Brings a part of a snapshot up to date. It returns false if more than numbers have changed. */
export type Refill = (snapshot: Snapshot) => boolean

/** An object as it was captured. `words` has, for each member that was a number, its place in the snapshot. */
export interface Captured {
  object: object
  members: Members
  words: number[]
}

function update(snapshot: Snapshot, { members, words }: Captured, index: number, value: unknown): boolean {
  if (!words[index] || typeof value !== 'number') return value === members[index]
  snapshot[words[index]] = value
  return true
}

function updateAll(snapshot: Snapshot, captured: Captured, first: number, values: unknown[]): boolean {
  for (let i = 0; i < values.length; i++) if (!update(snapshot, captured, first + i, values[i])) return false
  return true
}

/** Only arrays of numbers come here, so the engine need not box their elements. */
function copyNumbers(array: unknown[], snapshot: Snapshot, at: number): boolean {
  for (let i = 0; i < array.length; i++) {
    const value = array[i]
    if (typeof value !== 'number') return false
    snapshot[at + i] = value
  }
  return true
}

function countKeys(object: object, { names }: ArrayKeys, isList: boolean): number {
  if (!isList) return Object.keys(object).length + Object.getOwnPropertySymbols(object).length
  let count = 0
  for (let i = 0; i < names.length; i++) if (Object.hasOwn(object, names[i])) count++
  return count
}

/** Undefined for an object whose slots only `membersOf` can read. */
function refillOfSlots(captured: Captured): Refill | undefined {
  const { object, members, words } = captured
  const count = (members[PROPERTIES] as number) - SLOTS
  const closure = closureOf(object)
  const [base, classes] = classesOf(object)
  const getters = closure
    ? [closure.get]
    : classes.map(
        ([get]) =>
          () =>
            get(object),
      )
  if (closure || (isPlain(base) && !Array.isArray(object))) {
    return (snapshot) => {
      let first = SLOTS
      for (const get of getters) {
        const values = get()
        if (!updateAll(snapshot, captured, first, values)) return false
        first += values.length
      }
      return first === SLOTS + count
    }
  }
  if (classes.length) return
  if (isTyped(object)) return () => object.length === members[SLOTS]
  // A hole reads as undefined.
  if (!Array.isArray(object) || object.length !== count || object.includes(undefined)) return
  const isNumbers = words[SLOTS] > 0 && words[SLOTS + count - 1] === words[SLOTS] + count - 1
  return (snapshot) =>
    object.length === count &&
    (isNumbers ? copyNumbers(object, snapshot, words[SLOTS]) : updateAll(snapshot, captured, SLOTS, object))
}

/** Where no call deletes or redefines a property, an object with as many keys as before has the same. */
export function refillOfObject(captured: Captured, keys: ArrayKeys, redefines: boolean): Refill {
  const { object, members } = captured
  const isForeign = siteOf(object) < 0
  const slots = (isForeign || !redefines) && refillOfSlots(captured)
  if (slots && isForeign) return slots
  const all: Refill = (snapshot) => {
    const now = membersOf(object, keys)
    return now?.length === members.length && updateAll(snapshot, captured, 0, now)
  }
  if (!slots || typeof object === 'function') return all
  const isList = Array.isArray(object) || isTyped(object)
  const count = countKeys(object, keys, isList)
  const end = members[PROPERTIES] as number
  return (snapshot) => {
    if (isList && keys.isOpen) return all(snapshot)
    if (Object.getPrototypeOf(object) !== members[PROTOTYPE] || countKeys(object, keys, isList) !== count)
      return false
    for (let i = end; i < members.length; i += 4) {
      const isData = !((members[i + 1] as number) & ACCESSOR)
      if (isData && !update(snapshot, captured, i + 2, object[members[i] as never])) return false
    }
    return slots(snapshot)
  }
}

/** A buffer that is detached leaves its views empty. */
export function refillOfContent(content: Typed | Uint8Array, target: Typed | Uint8Array): Refill {
  return () => content.length === target.length && (!content.length || (target.set(content), true))
}
