// The objects of an instance as they really are, also behind the properties of long arrays that the runtime does not list.
import { inspect } from 'node:util'
import { builtinIds } from '../../runtime/state/builtins.ts'
import { closureOf } from '../../runtime/state/hooks.ts'
import { ArrayKeys } from '../../runtime/state/keys.ts'
import { isObject, membersOf } from '../../runtime/state/members.ts'
import { isTyped } from '../../runtime/values/values.ts'
import { MOST_PLACES } from './places.ts'

/** The keys of a longer array would fill the analysis's memory. */
const MOST_LISTED = 2 ** 22
const NOTHING_MORE =
  /items?, (\[length]: \d+|\[BYTES_PER_ELEMENT]: \d, (\[\w+]: \d+, ){3}\[buffer]: (\[\w+]|\w+ {[^{}]*})) ]$/

/** An array's keys that are no indices. Undefined if it has some, and is too long to tell which. */
function namesOn(object: object): string[] | undefined {
  if (closureOf(object) || !(isTyped(object) || Array.isArray(object))) return []
  // Listing keys is slow, as it makes a string of each index. This skips the elements, and shows if there is more.
  const options = {
    maxArrayLength: 0,
    depth: 0,
    showHidden: true,
    customInspect: false,
    breakLength: Infinity,
    compact: true,
  }
  if (NOTHING_MORE.test(inspect(object, options))) return []
  if (object.length > MOST_LISTED && isTyped(object)) return
  return Object.getOwnPropertyNames(object).filter((key) => !/^(0|[1-9]\d{0,8}|length)$/.test(key))
}

/** All that a loaded kernel leads to, and the keys that its arrays have. Or else what there is too much of. */
export function objectsOf(kernel: object): { objects: Set<object>; names: string[] } | string {
  const objects = new Set([kernel])
  const names = new Set<string>()
  for (const object of objects) {
    const own = namesOn(object)
    if (!own) return `the properties of an array of over ${MOST_LISTED.toLocaleString('en')} elements`
    // Constant ones count too, as every instance's census lists them.
    if (objects.size > MOST_PLACES) return `over ${MOST_PLACES.toLocaleString('en')} objects`
    const keys = new ArrayKeys()
    for (const name of own) keys.add(name)
    for (const name of own) names.add(name)
    for (const member of membersOf(object, keys) ?? [])
      if (isObject(member) && !builtinIds.has(member)) objects.add(member)
  }
  return { objects, names: [...names] }
}
