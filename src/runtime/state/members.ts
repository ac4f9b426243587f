// Any object of a kernel's state as one flat list of values, and back.
import { isTyped } from '../values/values.ts'
import { builtinIds } from './builtins.ts'
import { closureOf, privateFields, type PrivateFields } from './hooks.ts'

/** The four below, then the slots, then four values for each property: key, attributes, value or getter, setter. */
export type Members = unknown[]
export const PROTOTYPE = 0
export const EXTENSIBLE = 1
/** Of its closure. It is 0 for another object that only the kernel can make, and undefined for the rest. */
export const SITE = 2
/** Where the properties begin. */
export const PROPERTIES = 3
export const SLOTS = 4

export const WRITABLE = 1
const ENUMERABLE = 2
const CONFIGURABLE = 4
const ACCESSOR = 8

/** A missing element of an array. */
export const HOLE = Symbol()
/** Listing a longer array's keys takes too long, so it is searched for the names in the source instead. */
export const LISTED_LENGTH = 32

export type Memory = ArrayBufferView | ArrayBuffer

export const isMemory = (object: object): object is Memory =>
  ArrayBuffer.isView(object) || object instanceof ArrayBuffer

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
    for (let i = 0; i < object.length; i++)
      members.push(object[i] !== undefined || i in object ? object[i] : HOLE)
  } else if (isPlain(base) || Object.hasOwn(object, 'constructor')) return true
  else if (object instanceof Map || object instanceof Set) {
    collectionOf(object).forEach.call(object, (value, key) => members.push(key, value))
  } else if (object instanceof Date) members.push(+object)
  else {
    members[SITE] = 0
    if (object instanceof RegExp) members.push(`${object}`)
    // What a promise holds is out of reach of a synchronous call.
    else return object instanceof Error || object instanceof Promise
  }
  return true
}

function keysOf(object: object, names: string[]): (string | symbol)[] {
  if (typeof object === 'function') {
    // A static field may have the name of one that the engine gives, but can be written.
    const isImplied = (key: string | symbol): boolean =>
      key === 'length' || key === 'name'
        ? Object.getOwnPropertyDescriptor(object, key)!.writable === false
        : key === 'prototype' && isSpecialFunction(object)
    return Reflect.ownKeys(object).filter((key) => !isImplied(key))
  }
  if (!isTyped(object) && !Array.isArray(object)) return Reflect.ownKeys(object)
  if (object.length > LISTED_LENGTH && builtinIds.has(Object.getPrototypeOf(object))) {
    const keys: (string | symbol)[] = Object.getOwnPropertySymbols(object)
    for (const name of names) if (Object.hasOwn(object, name)) keys.push(name)
    // A method of its own can add to `this` under any name.
    if (!keys.some((key) => typeof Object.getOwnPropertyDescriptor(object, key)!.value === 'function'))
      return keys
  }
  return Reflect.ownKeys(object).filter(
    (key) => typeof key === 'symbol' || !/^(0|[1-9]\d*|length)$/.test(key),
  )
}

/** Undefined if the object holds something that cannot be seen. `names` are those that the kernel may give an array. */
export function membersOf(object: object, names: string[]): Members | undefined {
  const closure = closureOf(object)
  try {
    if (closure && closure.site < 0) {
      const slots = closure.get()
      return [null, true, closure.site, SLOTS + slots.length, ...slots]
    }
    const prototype = Object.getPrototypeOf(object) as object | null
    const members: Members = [prototype, Object.isExtensible(object), closure?.site, 0]
    // A struct of WebAssembly's looks like an empty frozen object, but throws at this.
    if (!prototype && !members[EXTENSIBLE]) Object.preventExtensions(object)
    if (closure) {
      if (isSpecialFunction(object)) members[PROTOTYPE] = null
      members.push(...closure.get())
    } else {
      const [base, classes] = classesOf(object)
      if (typeof object === 'function' || !addSlots(members, object, base)) return
      // An instance of a subclass of a built-in.
      if (base !== prototype && !isPlain(base)) members[SITE] = 0
      for (const [get] of classes) if (members.length < members.push(...get(object))) members[SITE] = 0
    }
    members[PROPERTIES] = members.length
    for (const key of keysOf(object, names)) {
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
    // A variable that was never initialised, or a WebAssembly global of a type that JavaScript lacks.
  }
}

/** Makes an object what `members` say, as far as it can be changed. The elements of a typed array are not in them. */
export function setMembers(object: object, members: Members, names: string[]): void {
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
      slots.forEach((value, i) =>
        value === HOLE ? Reflect.deleteProperty(object, i) : Reflect.set(object, i, value),
      )
    } else if (Object.hasOwn(object, 'constructor')) {
      // A prototype is no instance of the class that it extends.
    } else if (object instanceof Date) object.setTime(slots[0] as number)
    else if (object instanceof Map || object instanceof Set) {
      const { clear, set, add } = collectionOf(object)
      clear.call(object)
      for (let i = 0; i < slots.length; i += 2) Reflect.apply(set ?? add, object, slots.slice(i, i + 2))
    }
  }
  // The order of keys is state too.
  let isInOrder = true
  keysOf(object, names).forEach((key, i) => {
    if (!(isInOrder &&= key === members[end + 4 * i])) Reflect.deleteProperty(object, key)
  })
  for (let i = end; i < members.length; i += 4) {
    const [key, attributes, value, set] = members.slice(i, i + 4) as [string, number, never, never]
    Reflect.defineProperty(object, key, {
      ...(attributes & ACCESSOR ? { get: value, set } : { value, writable: !!(attributes & WRITABLE) }),
      enumerable: !!(attributes & ENUMERABLE),
      configurable: !!(attributes & CONFIGURABLE),
    })
  }
  if (!members[EXTENSIBLE]) Object.preventExtensions(object)
}
