// Any object of a kernel's state as one flat list of values, and back.
import { isTyped } from '../values/values.ts'
import { isMemory } from './buffers.ts'
import { builtinIds } from './builtins.ts'
import { closureOf, privateFields, type PrivateFields } from './hooks.ts'
import type { ArrayKeys } from './keys.ts'

/** The four below, then the slots, then four values for each property: key, attributes, value or getter, setter. */
export type Members = unknown[]
export const PROTOTYPE = 0
/** An index into `LOCKS`. */
export const LOCK = 1
/** Of its closure. It is 0 for another object that only the kernel can make, and undefined for the rest. */
export const SITE = 2
/** Where the properties begin. */
export const PROPERTIES = 3
export const SLOTS = 4

export const WRITABLE = 1
const ENUMERABLE = 2
const CONFIGURABLE = 4
export const ACCESSOR = 8

/** Listing a longer array's keys takes long, so it is searched for those that it may have instead. */
const SHORT_LENGTH = 32
/** A longer one that may have any key counts as hidden. One with more after its first hole is taken to be sparse. */
export const LONG_LENGTH = 2 ** 16

const LOCKS = [undefined, Object.preventExtensions, Object.seal, Object.freeze]

const lockOf = (object: object): number =>
  Object.isExtensible(object)
    ? 0
    : isTyped(object)
      ? 1
      : 1 + +Object.isSealed(object) + +Object.isFrozen(object)

/** A prototype is no instance of the class that it extends. */
const isPrototype = (object: object): boolean =>
  Object.getOwnPropertyDescriptor(object, 'constructor')?.value?.prototype === object

export const isObject = (value: unknown): value is object =>
  typeof value === 'function' || (typeof value === 'object' && value !== null)

/** A bundler's view of a CommonJS function inherits from Function, though it is none. */
export const isPlain = (base: unknown): boolean =>
  !base || base === Object.prototype || base === Function.prototype

/** A generator or an async function. Its prototypes are the engine's, and hold no state. */
const isSpecialFunction = (object: object): boolean =>
  typeof object === 'function' && Symbol.toStringTag in object

/** The built-in methods, as a subclass's may do anything. */
const collectionOf = (object: object): Map<unknown, unknown> & Set<unknown> =>
  (object instanceof Map ? Map : Set).prototype as never

export function classesOf(object: object): [base: unknown, fields: PrivateFields[]] {
  const fields: PrivateFields[] = []
  let base = Object.getPrototypeOf(object) as object | null
  for (; base && !builtinIds.has(base); base = Object.getPrototypeOf(base) as object | null) {
    if (privateFields.has(base)) fields.push(privateFields.get(base)!)
  }
  return [base, fields]
}

/** Adds what a built-in class keeps in an instance. Returns false if that cannot be read. */
function addSlots(members: Members, object: object, base: unknown): boolean {
  if (isTyped(object)) members.push(object.length)
  else if (isMemory(object)) members.push(object.byteLength)
  else if (Array.isArray(object)) {
    // What follows a hole counts as properties.
    for (let i = 0; i < object.length && (object[i] !== undefined || i in object); i++)
      members.push(object[i])
  } else if (isPlain(base) || isPrototype(object)) return true
  else if (object instanceof Map || object instanceof Set) {
    collectionOf(object).forEach.call(object, (value, key) => members.push(key, value))
  } else if (object instanceof Date) members.push(Date.prototype.getTime.call(object))
  else {
    members[SITE] = 0
    if (object instanceof RegExp) members.push(RegExp.prototype.toString.call(object))
    // What a promise holds is out of reach of a synchronous call.
    else return object instanceof Error || object instanceof Promise
  }
  return true
}

/** Of an array whose first `count` elements are slots. It throws if there are too many to list. */
function keysOfArray(array: ArrayLike<unknown>, count: number, known: ArrayKeys): (string | symbol)[] {
  const { length } = array
  const isSparse = length - count > LONG_LENGTH
  if (length > SHORT_LENGTH && !isSparse && !known.isOpen) {
    const names = known.names.filter(
      (name) => typeof name === 'string' && Object.hasOwn(array, name),
    ) as string[]
    const indices: string[] = []
    for (let i = count; i < length; i++) if (i in array) indices.push(`${i}`)
    if (count < length) indices.push('length')
    if (names.length < 2 || !known.isOrdered)
      return [...new Set([...indices, ...names.sort()]), ...Object.getOwnPropertySymbols(array)]
  }
  if (count > LONG_LENGTH && !isSparse) throw new RangeError()
  // The indices come first.
  return Reflect.ownKeys(array)
    .slice(count)
    .filter((key) => key !== 'length' || count < length || isTyped(array))
}

function keysOf(object: object, count: number, known: ArrayKeys): (string | symbol)[] {
  if (typeof object === 'function') {
    // A static field may have the name of one that the engine gives, but can be written.
    const isImplied = (key: string | symbol): boolean =>
      key === 'length' || key === 'name'
        ? Object.getOwnPropertyDescriptor(object, key)!.writable === false
        : key === 'prototype' && isSpecialFunction(object)
    return Reflect.ownKeys(object).filter((key) => !isImplied(key))
  }
  if (isTyped(object)) return keysOfArray(object, object.length, known)
  return Array.isArray(object) ? keysOfArray(object, count, known) : Reflect.ownKeys(object)
}

/** Undefined if the object holds something that cannot be seen. */
export function membersOf(object: object, known: ArrayKeys): Members | undefined {
  const closure = closureOf(object)
  try {
    if (closure && closure.site < 0) {
      const slots = closure.get()
      return [null, 0, closure.site, SLOTS + slots.length, ...slots]
    }
    const prototype = Object.getPrototypeOf(object) as object | null
    const members: Members = [prototype, lockOf(object), closure?.site, 0]
    let count = 0
    // A struct of WebAssembly's looks like an empty frozen object, but throws at this.
    if (!prototype && members[LOCK]) Object.preventExtensions(object)
    if (closure) {
      if (isSpecialFunction(object)) members[PROTOTYPE] = null
      members.push(...closure.get())
    } else {
      const [base, classes] = classesOf(object)
      if (typeof object === 'function' || !addSlots(members, object, base)) return
      count = members.length - SLOTS
      const privateFields = classes.flatMap(([get]) => get(object))
      members.push(...privateFields)
      const extendsBuiltin = base !== prototype && !isPlain(base)
      const isTemplate = members[LOCK] && Object.hasOwn(object, 'raw') && Array.isArray(object)
      // Only its constructor or its tagged template can make such an object, so a snapshot with a new one is local.
      if (extendsBuiltin || privateFields.length || isTemplate) members[SITE] = 0
    }
    members[PROPERTIES] = members.length
    for (const key of keysOf(object, count, known)) {
      const { value, get, set, writable, enumerable, configurable } = Object.getOwnPropertyDescriptor(
        object,
        key,
      )!
      const attributes =
        (writable === undefined ? ACCESSOR : +writable) +
        ENUMERABLE * +enumerable! +
        CONFIGURABLE * +configurable!
      members.push(key, attributes, get ?? value, set)
    }
    return members
  } catch {
    // A variable that was never initialised, a WebAssembly global of a type that JavaScript lacks, or too many keys.
  }
}

/** Makes an object what `members` say, as far as it can be changed. The elements of a typed array are not in them. */
export function setMembers(object: object, members: Members, known: ArrayKeys): void {
  const closure = closureOf(object)
  const end = members[PROPERTIES] as number
  const slots = members.slice(SLOTS, end)
  closure?.set?.(slots)
  if (closure && closure.site < 0) return
  if (!isSpecialFunction(object)) Reflect.setPrototypeOf(object, members[PROTOTYPE] as object)
  if (!closure) {
    for (const [get, set] of classesOf(object)[1].reverse()) {
      const { length } = get(object)
      if (length) set(object, slots.splice(-length))
    }
    if (Array.isArray(object)) {
      Reflect.set(object, 'length', slots.length)
      slots.forEach((value, i) => Reflect.set(object, i, value))
    } else if (isPrototype(object)) {
      // It has no slots.
    } else if (object instanceof Date) Date.prototype.setTime.call(object, slots[0] as number)
    else if (object instanceof Map || object instanceof Set) {
      const { clear, set, add } = collectionOf(object)
      clear.call(object)
      for (let i = 0; i < slots.length; i += 2) Reflect.apply(set ?? add, object, slots.slice(i, i + 2))
    }
  }
  // The order of keys is state too.
  let isInOrder = true
  const isList = Array.isArray(object) || isTyped(object)
  keysOf(object, slots.length, known).forEach((key, i) => {
    if (!(isInOrder &&= key === members[end + 4 * i])) Reflect.deleteProperty(object, key)
  })
  for (let i = end; i < members.length; i += 4) {
    const [key, attributes, value, set] = members.slice(i, i + 4) as [string, number, never, never]
    if (isList && !/^(0|[1-9]\d{0,8})$/.test(String(key))) known.add(key)
    Reflect.defineProperty(object, key, {
      ...(attributes & ACCESSOR ? { get: value, set } : { value, writable: !!(attributes & WRITABLE) }),
      enumerable: !!(attributes & ENUMERABLE),
      configurable: !!(attributes & CONFIGURABLE),
    })
  }
  LOCKS[members[LOCK] as number]?.(object)
}
