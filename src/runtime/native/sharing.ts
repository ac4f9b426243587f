// What the caller can reach of a kernel's state: arguments that it keeps, and results that are part of it.
// Compiled calls tell that exactly. Of a call that JavaScript runs, all that goes in or out may have been kept.
import { isNative } from './builtins.ts'
import { Array, ArrayBuffer, Math, Object, Reflect, Set, WeakSet } from './globals.ts'
import type { Twin } from './image.ts'
import { itemAt } from './numbers.ts'

const MOST_DEPTH = 16
const LONGEST_LIST = 2 ** 24
/** These are looked at again, as a later call may have stored more in them. */
const REMEMBERED = 256
/** Fewer long arrays of numbers are, as each takes long to look at. */
const REMEMBERED_LONG = 8
const LONG = 64
/**
 * Noting objects takes time. Listing so many keys takes as long, and so many bytes of samples, or a part of a compiled call, make up for one. Past MOST_DEBT it
 * is given up, and all counts as shared.
 */
const BYTES_AN_OBJECT = 2048
const KEYS_AN_OBJECT = 8
const OBJECTS_A_CALL = 4
const MOST_DEBT = 8000

const isName = (key: PropertyKey): boolean => !/^\d{1,9}$/.test(key.toString())

/** Those of plain objects, arrays and buffers, in any realm. */
const enginePrototypes = new WeakSet<object>([globalThis.Buffer?.prototype ?? Object.prototype])

/** Through a function, or what a class has, the caller may get at anything. */
function isData(value: object): boolean {
  const prototype = Object.getPrototypeOf(value) as object | null
  if (!prototype || enginePrototypes.has(prototype)) return typeof value === 'object'
  const type = Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value as
    ObjectConstructor | undefined
  const isEngines =
    type?.prototype === prototype && /^Object$|Array|DataView/.test(type.name) && isNative(type, type.name)
  if (isEngines) enginePrototypes.add(prototype)
  return isEngines && typeof value === 'object'
}

export class Sharing {
  /** The caller, or other code, may reach any of it. */
  isTotal = false
  /** The names under which the kernel may put an object on an array, or find one there. Without them, an array's keys are listed. */
  attached: string[] | undefined
  readonly #objects = new WeakSet<object>()
  readonly #containers = new Set<object>()
  readonly #longArrays = new Set<object>()
  #debt = 0

  has({ object, content, buffer }: Twin): boolean {
    return this.#objects.has((buffer?.content ?? content)?.buffer ?? object)
  }

  add(value: unknown): void {
    this.#walk(value, 0)
  }

  /** For a typed array that is known to be no part of the state. */
  addAttached(array: object, depth = 0): void {
    const { length = 0 } = array as []
    if (!this.attached && (this.#debt += length / KEYS_AN_OBJECT) > MOST_DEBT) this.isTotal = true
    if (this.isTotal) return
    this.#walkProperties(array, this.attached ?? Reflect.ownKeys(array).filter(isName), depth)
    if (!this.attached && ArrayBuffer.isView(array)) this.addAttached(array.buffer, depth)
  }

  /** After a compiled call. */
  repay(): void {
    this.#debt = Math.max(0, this.#debt - OBJECTS_A_CALL)
  }

  /** After one of the few calls that JavaScript makes only to be timed. */
  forgive(): void {
    this.#debt = 0
  }

  /** Before and after a call that JavaScript makes. Either side may empty a container that the other has filled. */
  watch(): void {
    const containers = [...this.#containers]
    const debt = this.#debt + containers.length
    for (const each of containers) this.add(each)
    if ((this.#debt = Math.max(this.#debt, debt)) > MOST_DEBT) this.isTotal = true
  }

  /** Before the state moves in. */
  update(): void {
    const debt = this.#debt
    for (const each of [...this.#containers, ...this.#longArrays]) {
      this.add(each)
      if (this.#longArrays.has(each)) this.#debt = debt
    }
  }

  #walk(value: unknown, depth: number): void {
    if (this.isTotal || !value || (typeof value !== 'object' && typeof value !== 'function')) return
    if (depth > MOST_DEPTH || ++this.#debt > MOST_DEBT || !isData(value)) return void (this.isTotal = true)
    if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) {
      this.#debt = Math.max(0, this.#debt - value.byteLength / BYTES_AN_OBJECT)
      this.addAttached(value, depth)
      return void this.#objects.add((value as ArrayBufferView).buffer ?? value)
    }
    const isList = Array.isArray(value)
    this.#objects.add(value)
    if (isList && value.length > LONGEST_LIST) return void (this.isTotal = true)
    const isLong = isList && value.length > LONG && typeof itemAt(value, 0) === 'number'
    const recent = isLong ? this.#longArrays : this.#containers
    recent.delete(value)
    if (recent.add(value).size > (isLong ? REMEMBERED_LONG : REMEMBERED))
      recent.delete(recent.keys().next().value!)
    if (isList) {
      this.#debt += value.length / LONG
      this.addAttached(value, depth)
      for (let i = 0; i < value.length; i++) this.#walk(itemAt(value, i), depth + 1)
      return
    }
    this.#walkProperties(value, Reflect.ownKeys(value), depth)
  }

  #walkProperties(object: object, keys: PropertyKey[], depth: number): void {
    for (const key of keys) {
      const property = Object.getOwnPropertyDescriptor(object, key)
      if (property) this.#walk(property.value ?? property.get ?? property.set, depth + 1)
    }
  }
}
