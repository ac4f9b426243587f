// The objects of one instance that are both in JavaScript and in the memory.
import type { Typed } from '../values/values.ts'
import * as contract from './contract.ts'
import type { Layout, Type, Unit } from './contract.ts'
import { Map } from './globals.ts'
import type { Memory } from './memory.ts'
import { MISSING, type Reader } from './reader.ts'

/** From so many objects in a call on, a table finds one sooner than a search. */
const MANY = 24
const LITERALS: unknown[] = [false, true, undefined, null, MISSING]

/** With padding, so that arrays of round sizes do not compete for the same lines of the cache. */
export const roomFor = (bytes: number): number => (bytes + (bytes < 512 ? 15 : 79)) & -16

export class Twin {
  object!: object
  layout!: Layout
  /** Of its layout. */
  index = 0
  /** What its header has. */
  number = 0
  address = 0
  /** In elements, or for a buffer in bytes; and where those are. */
  length = 0
  base = 0
  /** The caller can reach it. So JavaScript has the truth between calls, and it is copied in and out for each. */
  isShared = false
  /** Of a view: its buffer, and the bytes in that before its own. */
  buffer: Twin | undefined
  skip = 0
  /** Of a buffer: the part of it that is in the memory, as JavaScript has it and as the memory does. */
  content!: Typed
  copy: Typed | undefined
}

export class Image {
  /** Those that stay from call to call. An object's header has the index plus one. */
  lasting: Twin[] = []
  shared: Twin[] = []
  /** Those of this call, which are used again for the next. A header has minus one less the index. */
  readonly passing: Twin[] = []
  passingCount = 0
  /** The instance's. */
  address = 0
  readonly #lastingByObject = new Map<object, Twin>()
  readonly #passingByObject = new Map<object, Twin>()
  /** So many of those are in that table. It is filled only when it is asked, which the making of a result never does. */
  #listed = 0
  #strings: string[] = []
  readonly #stringHandles = new Map<string, number>()

  constructor(
    readonly unit: Unit,
    readonly memory: Memory,
    readonly reader: Reader,
  ) {
    this.clear()
  }

  clear(): void {
    this.endCall()
    this.keepOnly([])
    this.reader.forgetCells()
    if (this.#strings.length === this.unit.strings.length) return
    this.#strings = []
    this.#stringHandles.clear()
    for (const each of this.unit.strings) this.handleOf(each)
  }

  endCall(): void {
    for (let i = 0; i < this.passingCount; i++) {
      const twin = this.passing[i]
      twin.object = twin.content = undefined!
    }
    if (this.#listed) this.#passingByObject.clear()
    this.passingCount = this.#listed = 0
  }

  keepOnly(twins: Twin[]): void {
    if (!this.lasting.length) return
    this.lasting = twins
    this.shared = twins.filter(({ isShared }) => isShared)
    this.#lastingByObject.clear()
    for (const each of twins) if (each.object) this.#lastingByObject.set(each.object, each)
  }

  find(object: object): Twin | undefined {
    const lasting = this.#lastingByObject.get(object)
    if (lasting) return lasting
    const { passing, passingCount } = this
    if (passingCount <= MANY) {
      for (let i = 0; i < passingCount; i++) if (passing[i].object === object) return passing[i]
      return
    }
    for (; this.#listed < passingCount; this.#listed++) {
      const twin = passing[this.#listed]
      if (twin.object) this.#passingByObject.set(twin.object, twin)
    }
    return this.#passingByObject.get(object)
  }

  /** A buffer of which only a view's part moves in has no `object`. */
  add(object: object | undefined, index: number, isLasting: boolean, isShared: boolean): Twin {
    const twin = isLasting ? new Twin() : (this.passing[this.passingCount++] ??= new Twin())
    twin.object = object!
    twin.index = index
    twin.layout = this.unit.layouts[index]
    twin.isShared = isShared
    twin.address = twin.length = twin.skip = 0
    twin.number = isLasting ? this.lasting.push(twin) : -this.passingCount
    if (isLasting && isShared) this.shared.push(twin)
    if (isLasting && object) this.#lastingByObject.set(object, twin)
    return twin
  }

  twinAt(address: number): Twin | undefined {
    const number = this.memory.words[(address + contract.TWIN) >> 2]
    return number > 0 ? this.lasting[number - 1] : number ? this.passing[-1 - number] : undefined
  }

  layoutAt(address: number): Layout {
    return this.unit.layouts[this.memory.words[address >> 2]]
  }

  /** Of a value that is neither a number nor an object. It throws if there are too many strings. */
  handleOf(value: unknown): number {
    if (typeof value !== 'string') return LITERALS.indexOf(value)
    if (!this.#stringHandles.has(value)) {
      if (contract.STRINGS + this.#strings.length === contract.HEAP) throw new globalThis.RangeError()
      this.#stringHandles.set(value, contract.STRINGS + this.#strings.push(value) - 1)
    }
    return this.#stringHandles.get(value)!
  }

  /** The handle that a slot holds, or NUMBER. */
  handleAt(address: number, { kinds, layouts }: Type): number {
    const { words } = this.memory
    const isNumber =
      kinds & contract.IS_NUMBER &&
      ((kinds === contract.IS_NUMBER && !layouts.length) || words[(address >> 2) + 1] !== contract.BOXED)
    return isNumber ? contract.NUMBER : words[address >> 2]
  }

  primitiveOf(handle: number): unknown {
    return handle < contract.STRINGS ? LITERALS[handle] : this.#strings[handle - contract.STRINGS]
  }
}
