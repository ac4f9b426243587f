// A freshly loaded instance as groups of alike objects. The build proves what a call can do to each group. The proof
// holds for any instance whose groups lead to one another in the same way, which the fingerprint shows.
import { isTyped } from '../values/values.ts'
import { builtinIds, hashOf } from './builtins.ts'
import { closureOf, SITE_STEP, siteOf } from './hooks.ts'
import { isPrimitiveKey, type ArrayKeys } from './keys.ts'
import { ACCESSOR, classesOf, isObject, membersOf, PROPERTIES, PROTOTYPE, SITE, SLOTS } from './members.ts'
import type { Members } from './members.ts'

/** What the build has proved of every call. */
export interface Proof {
  /** The groups that a call may look into, and those that it may change. */
  read: number[]
  changed: number[]
  fingerprint: number
  /** Those of `ArrayKeys`. */
  names: string[]
  isOpen: boolean
  isOrdered: boolean
  /** It may delete or redefine a property of an object that it keeps. */
  redefines: boolean
  /** It may reach a typed array's bytes through another view. */
  looksAtBuffers: boolean
}

/** An object of a loaded instance. */
export interface Loaded {
  group: number
  /** Undefined if it cannot be seen into. */
  members: Members | undefined
  /** The last labels on the way to it. */
  path: string[]
}

/** The label of an array's element, and of every property whose key is a number. */
export const ELEMENT = '0'
/** Objects that differ further up than this are one group, which can only make a proof less exact. */
const PATH_LENGTH = 3

/** The group of all that a `constant()` argument holds. Its shape is the caller's to choose. */
export const groupOfConstant = (position: number): number => -1 - position

/** What is missing in the build, as an environment's variable is, may be a string elsewhere. */
export const mayBeText = (value: unknown): boolean => /^(string|symbol|undefined)$/.test(typeof value)

export const labelOf = (key: string | symbol): string =>
  typeof key === 'string' && isPrimitiveKey(key) ? ELEMENT : String(key)

export type Edge = 'prototype' | 'slot' | 'key' | 'value' | 'private' | 'buffer' | 'data' | 'get' | 'set'

/** Visits all that an object holds, but for numbers in an array. */
export function eachEdge(
  object: object,
  members: Members,
  visit: (edge: Edge, label: string, member: unknown) => void,
): void {
  const end = members[PROPERTIES] as number
  const closure = closureOf(object)
  const fields = !closure && members[SITE] === 0 ? classesOf(object)[1] : []
  const firstField = fields.reduce((first, [get]) => first - get(object).length, end)
  visit('prototype', '', members[PROTOTYPE])
  if (ArrayBuffer.isView(object)) visit('buffer', '', object.buffer)
  for (let i = SLOTS; i < end; i++) {
    const member = members[i]
    if (i >= firstField) visit('private', `${i - firstField}`, member)
    else if (closure) visit('slot', `${closure.site}.${i - SLOTS}`, member)
    else if (!Array.isArray(object)) visit((i - SLOTS) % 2 ? 'value' : 'key', '', member)
    else if (typeof member !== 'number') visit('data', ELEMENT, member)
  }
  for (let i = end; i < members.length; i += 4) {
    const [label, isAccessor] = [labelOf(members[i] as string), (members[i + 1] as number) & ACCESSOR]
    visit(isAccessor ? 'get' : 'data', label, members[i + 2])
    if (isAccessor) visit('set', label, members[i + 3])
  }
}

function shapeOf(object: object, members: Members | undefined): string {
  if (!members) return 'hidden'
  const isList = Array.isArray(object) || isTyped(object)
  const labels = new Set<string>()
  for (let i = members[PROPERTIES] as number; i < members.length; i += 4)
    labels.add(labelOf(members[i] as string))
  labels.delete(ELEMENT)
  if (isList) labels.delete('length')
  // Subclasses of two built-ins must not be one group, which is of one kind.
  const base = closureOf(object) ? undefined : classesOf(object)[0]
  const kind = [
    typeof object,
    isList,
    isTyped(object),
    builtinIds.get(base),
    builtinIds.get(members[PROTOTYPE]),
  ]
  return `${[...kind, members[SITE], ...[...labels].sort()]}`
}

/** All that the kernel and its constant arguments lead to, breadth first. */
export function groupObjects(
  kernel: object,
  constants: [position: number, value: unknown][],
  keys: ArrayKeys,
): Map<object, Loaded> {
  const objects = new Map<object, Loaded>()
  const add = (object: unknown, path: string[], inherited?: number): void => {
    if (!isObject(object) || builtinIds.has(object) || objects.has(object)) return
    const members = membersOf(object, keys)
    // A function of the kernel's is known by its place in the source.
    const own = siteOf(object) >= SITE_STEP ? [] : path.slice(-PATH_LENGTH)
    objects.set(object, {
      group: inherited ?? hashOf(`${shapeOf(object, members)}/${own}`),
      members,
      path: own,
    })
  }
  add(kernel, [])
  for (const [position, value] of constants) add(value, [], groupOfConstant(position))
  for (const [object, { group, members, path }] of objects) {
    if (!members) continue
    eachEdge(object, members, (edge, label, member) => {
      if (isObject(member)) add(member, [...path, edge + label], group < 0 ? group : undefined)
    })
  }
  return objects
}

/** A hash of which groups, built-ins and kinds of key each of these groups holds where. */
export function fingerprintOf(objects: Map<object, Loaded>, groups: Set<number>): number {
  const facts = new Set([`${objects.values().next().value?.group}`])
  for (const [object, { group, members }] of objects) {
    if (!members || group < 0 || !groups.has(group)) continue
    eachEdge(object, members, (edge, label, member) => {
      const held = mayBeText(member)
        ? 'text'
        : (builtinIds.get(member) ?? objects.get(member as object)?.group)
      if (held !== undefined) facts.add(`${group} ${edge}${label} ${held}`)
    })
  }
  return hashOf(`${[...facts].sort()}`)
}
