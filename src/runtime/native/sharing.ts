// What the caller can reach of a kernel's state: arguments that it keeps, and results that are part of it.
// Compiled calls tell that exactly. Of a call that JavaScript runs, all that goes in or out may have been kept.
import { Array, ArrayBuffer, Object, Set, WeakSet } from './globals.ts'
import type { Twin } from './image.ts'

const MOST_DEPTH = 16
const MOST_OBJECTS = 2 ** 16
/** These are looked at again, as a later call may have stored more in them. */
const REMEMBERED = 256
/** Noting a call's arrays costs too much beside so few samples. So only so many such calls are noted. */
const FEW_BYTES = 2048
const MOST_SMALL_CALLS = 1000

export class Sharing {
  /** The caller, or other code, may reach any of it. */
  isTotal = false
  /** The names under which the kernel may put an object on an array. Listing an array's keys would take too long. */
  attached: string[] = []
  readonly #objects = new WeakSet<object>()
  readonly #containers = new Set<object>()
  #count = 0
  #bytes = 0
  #smallCalls = 0

  has({ object, content, buffer }: Twin): boolean {
    return this.#objects.has((buffer?.content ?? content)?.buffer ?? object)
  }

  add(value: unknown): void {
    this.#count = 0
    this.#walk(value, 0)
  }

  /** For a typed array that is known to be no part of the state. */
  addAttached(array: object, depth = 0): void {
    for (const name of this.attached)
      this.#walk(Object.getOwnPropertyDescriptor(array, name)?.value, depth + 1)
  }

  endCall(): void {
    if (this.#bytes < FEW_BYTES && ++this.#smallCalls > MOST_SMALL_CALLS) this.isTotal = true
    this.#bytes = 0
  }

  /** Before the state moves in. */
  update(): void {
    // oxlint-disable-next-line no-useless-spread -- adding changes the set
    for (const each of [...this.#containers]) this.add(each)
  }

  #walk(value: unknown, depth: number): void {
    if (this.isTotal || !value || (typeof value !== 'object' && typeof value !== 'function')) return
    if (depth > MOST_DEPTH) return void (this.isTotal = true)
    if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) {
      this.#bytes += value.byteLength
      this.addAttached(value, depth)
      return void this.#objects.add((value as ArrayBufferView).buffer ?? value)
    }
    const prototype = Object.getPrototypeOf(value) as object | null
    const isList = Array.isArray(value)
    // Through a function or a method, the caller may get at anything.
    const isData = typeof value === 'object' && (isList || !prototype || !Object.getPrototypeOf(prototype))
    if (!isData || ++this.#count > MOST_OBJECTS) return void (this.isTotal = true)
    this.#objects.add(value)
    if (this.#containers.add(value).size > REMEMBERED)
      this.#containers.delete(this.#containers.keys().next().value!)
    if (isList) {
      this.#bytes += 8 * value.length
      this.addAttached(value, depth)
      if (value.length > MOST_OBJECTS ** 1.5) this.isTotal = true
      else
        for (let i = 0; i < value.length; i++)
          if (typeof value[i] !== 'number') this.#walk(value[i], depth + 1)
      return
    }
    for (const key of Object.keys(value)) {
      const property = Object.getOwnPropertyDescriptor(value, key)!
      this.#walk(property.value ?? property.get ?? property.set, depth + 1)
    }
  }
}
