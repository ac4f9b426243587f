// The memory that all the nests of a kernel use on one thread. Only constant tables outlast a run.
import { ARRAYS, MARGIN, type ArrayInput } from './contract.ts'
import {
  Array,
  ArrayBuffer,
  Float64Array,
  Int32Array,
  Math,
  Object,
  WeakMap,
  WeakSet,
  WebAssembly,
} from './globals.ts'
import { proxies } from './proxies.ts'

export type Numbers = Float64Array<ArrayBufferLike> | number[]

const PAGE = 65_536
/** A memory never shrinks. Arrays that are larger together stay in JavaScript. */
const MOST_PAGES = 4096

/** Each instance of a kernel has its own tables. Past this address, all are dropped. */
const MOST_KEPT = 2 ** 26

export const tables = new WeakSet<object>()

// In cycles.
const PER_ARRAY = 150
const PER_COPY = 0.4
const PER_CONVERSION = 2.5
const PER_ELEMENT = 4

export const isList = (value: unknown): value is unknown[] => Array.isArray(value) && !proxies.has(value)

export function isSuitable(value: unknown, { type, use }: ArrayInput): value is Numbers {
  const name = isList(value) ? 'Array' : ArrayBuffer.isView(value) && value.constructor.name
  if (!name || (type ? name !== type : !/^(Float|Int|Uint|Array)/.test(name))) return false
  if (name !== 'Array' || !use) return true
  for (const each of value as unknown[]) if (typeof each !== 'number') return false
  return use === 'read' || Object.isExtensible(value)
}

/** Whether writing to one could change the other. Two shared buffers may be the same memory. */
export function overlap(a: Numbers, b: Numbers): boolean {
  if (Array.isArray(a) || Array.isArray(b)) return a === b
  const [first, second] = [a.buffer, b.buffer]
  if (first !== second) return 'grow' in first && 'grow' in second
  return a.byteOffset < b.byteOffset + b.byteLength && b.byteOffset < a.byteOffset + a.byteLength
}

export class Memory {
  readonly memory = new WebAssembly.Memory({ initial: 1, maximum: MOST_PAGES })
  doubles = new Float64Array(this.memory.buffer)
  words = new Int32Array(this.memory.buffer)
  /** What the copying since `clear` has cost, or will. */
  cycles = 0
  #end = ARRAYS
  /** The tables' addresses, as doubles and as integers, and where the last of them ends. */
  #kept = [new WeakMap<object, number>(), new WeakMap<object, number>()]
  #keptEnd = ARRAYS

  clear(): void {
    if (this.#keptEnd > MOST_KEPT) {
      this.#kept = this.#kept.map(() => new WeakMap())
      this.#keptEnd = ARRAYS
    }
    this.#end = this.#keptEnd
    this.cycles = 0
  }

  /** Returns the address. */
  reserve(bytes: number): number {
    const address = this.#end
    // Whole cache lines, and one more, so that arrays of round sizes do not compete for the same ones.
    this.#end += 64 * Math.ceil(bytes / 64 + 1)
    const lacking = this.#end + MARGIN - 8 * this.doubles.length
    if (lacking > 0) {
      this.memory.grow(Math.ceil(lacking / PAGE))
      this.doubles = new Float64Array(this.memory.buffer)
      this.words = new Int32Array(this.memory.buffer)
    }
    return address
  }

  copyIn(array: Numbers, { isWhole, use }: ArrayInput): number {
    const kept = this.#kept[+!!isWhole]
    if (kept.has(array)) return kept.get(array)!
    const { length } = array
    const address = this.reserve(length * (isWhole ? 4 : 8))
    if (isWhole) this.words.set(array, address / 4)
    else this.doubles.set(array, address / 8)
    if (tables.has(array)) {
      kept.set(array, address)
      this.#keptEnd = this.#end
      return address
    }
    const isSame = (array as Float64Array).BYTES_PER_ELEMENT === (isWhole ? 4 : 8)
    const each = isSame ? PER_COPY : Array.isArray(array) ? PER_ELEMENT : PER_CONVERSION
    this.cycles += (PER_ARRAY + each * length) * (use === 'write' ? 2 : 1)
    return address
  }

  copyOut(array: Numbers, address: number, isWhole?: boolean): void {
    const from = address / (isWhole ? 4 : 8)
    const source = isWhole ? this.words : this.doubles
    if (Array.isArray(array)) for (let i = 0; i < array.length; i++) array[i] = source[from + i]
    else if (array.constructor.name === 'Float32Array' && array.includes(NaN)) {
      // Such a NaN may be an integer of another view, and its way through a double has changed a bit of it.
      for (let i = 0; i < array.length; i++)
        if (!Object.is(array[i], source[from + i])) array[i] = source[from + i]
    } else array.set(source.subarray(from, from + array.length))
  }
}
