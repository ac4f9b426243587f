// The objects of an instance as they really are, also behind the properties of long arrays that the runtime does not list.
import { inspect } from 'node:util'
import { builtinIds } from '../../runtime/state/builtins.ts'
import { closureOf } from '../../runtime/state/hooks.ts'
import { isObject, membersOf } from '../../runtime/state/members.ts'
import type { State } from '../../runtime/state/state.ts'
import { isTyped } from '../../runtime/values/values.ts'

/** The keys of a longer array would fill the analysis's memory. */
const MOST_LISTED = 2 ** 22

/** An array's keys that are no indices. */
function namesOn(object: object): string[] {
  if (closureOf(object) || !(isTyped(object) || Array.isArray(object))) return []
  // Listing keys is slow, as it makes a string of each index. This skips the elements, and shows if there is more.
  const shown = inspect(object, { maxArrayLength: 0, depth: 0, customInspect: false, breakLength: Infinity })
  if (object.length > MOST_LISTED || /\[ \.\.\. \d+ more items? \]$/.test(shown)) return []
  return Object.keys(object).filter((key) => !/^(0|[1-9]\d*)$/.test(key))
}

/** Each once, with the names of its properties if it is an array. */
export function* objectsFrom(starts: object[]): Generator<[object: object, names: string[]]> {
  const objects = new Set(starts)
  for (const object of objects) {
    const names = namesOn(object)
    yield [object, names]
    for (const member of membersOf(object, names) ?? [])
      if (isObject(member) && !builtinIds.has(member)) objects.add(member)
  }
}

/** The properties that arrays have, under whatever names, in what seems constant too. The runtime looks for them on long ones. */
export function namesOnArrays({ census }: State): string[] {
  const tables = [...census.fixed].filter((each) => typeof each === 'object') as object[]
  return [...objectsFrom([census.root, ...tables])].flatMap(([, names]) => names)
}
