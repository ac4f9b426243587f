// Moves objects into the memory. It first scans them, which checks their shapes and changes nothing, and then stores them.
import type { Typed } from '../values/values.ts'
import { builtinAt } from './builtins.ts'
import * as contract from './contract.ts'
import type { Type } from './contract.ts'
import { ArrayBuffer, Map, Object, Uint8Array } from './globals.ts'
import { roomFor, Twin, type Image } from './image.ts'
import { holdsNumbers, readHoles, readNumbers } from './numbers.ts'
import { mayOverlap } from './overlap.ts'
import { elementOf, isTable, itemsOf, kindsOf, tagOf } from './reader.ts'

const { BASE, BOXED, BUFFER, CAPACITY, LENGTH, STAYED, TWIN } = contract

/** Where a twin goes. An instance has an area for each. */
export const WRITTEN = 0
export const READ_ONLY = 1
export const KEPT_SPACE = 2
export const ARENA_SPACE = 3
export const TABLES = 4

/**
 * Whether a new object is part of the state, of a call, or of a call that moves the state in and out too. Or it is a
 * pattern for the arguments of many calls, each of which gets a copy that no object stands behind.
 */
type Mode = 'state' | 'call' | 'all' | 'pattern'

const MOST_ELEMENTS = 2 ** 24

// In cycles.
const PER_OBJECT = 90
const PER_SLOT = 50
const PER_ELEMENT = 3
const PER_KEY = 80
const PER_BYTE = 0.08

const hasNamedKey = (array: object): boolean => !/^(0|[1-9]\d{0,8})$/.test(Object.keys(array).at(-1) ?? '0')

export class Importer {
  /** By area: the bytes that the scanned objects need, and where the next one goes. */
  readonly needs = [0, 0, 0, 0, 0]
  readonly tops = [0, 0, 0, 0, 0]
  /** What moving them in costs. */
  cycles = 0
  /** The tables that are in the memory already, with their addresses. */
  readonly tables = new Map<object, number>()
  /** The twin of the arguments. */
  record: Twin | undefined
  #mode: Mode = 'state'
  readonly #queue: Twin[] = []
  #queued = 0
  /** What the slots and elements of those held, in order. */
  readonly #values: unknown[] = []
  #count = 0
  /** By layout, the twin of a group of one. */
  readonly #singles: (Twin | undefined)[] = []
  readonly #prototypes: unknown[]

  /** `constants` are arrays that the source shows no code to change. */
  constructor(
    private readonly image: Image,
    private readonly constants: Set<object>,
  ) {
    this.#prototypes = image.unit.layouts.map(({ kind, shape }) =>
      kind === 'builtin'
        ? builtinAt(shape)
        : builtinAt(`${/^[A-Z]/.test(shape) ? shape : 'Array'}.prototype`),
    )
  }

  begin(mode: Mode): void {
    this.#mode = mode
    this.#queued = this.#count = this.cycles = 0
    for (let i = 0; i < this.needs.length; i++) this.needs[i] = 0
    if (mode !== 'call') this.#singles.length = 0
  }

  get scanned(): Twin[] {
    return this.#queue.slice(0, this.#queued)
  }

  /** Its twin, if the value is of the type. */
  admit(value: object, type: Type): Twin | undefined {
    const { image } = this
    const known = image.find(value)
    if (known)
      return type.layouts.includes(known.index) && (known.isShared || this.#mode !== 'call')
        ? known
        : undefined
    const index = this.#classify(value, type.layouts)
    if (index < 0) return
    const layout = image.unit.layouts[index]
    if (layout.kind === 'builtin') return (this.#singles[index] ??= Object.assign(new Twin(), { layout }))
    return this.#singles[index] ? undefined : this.#add(value, index)
  }

  addRecord(args: unknown[]): void {
    this.record = this.#add(args, 0)
  }

  /** For an object that the caller may have changed. */
  again(twin: Twin): void {
    this.#queue[this.#queued++] = twin
  }

  /** Follows all that was admitted. Returns false if something is not as the code needs it. */
  scan(): boolean {
    for (let i = 0; i < this.#queued; i++) if (!this.#scan(this.#queue[i])) return false
    return !mayOverlap(this.#queue, this.#queued, this.#mode !== 'call')
  }

  /** Returns false if an array of numbers holds something else. */
  store(): boolean {
    let isRight = true
    for (let i = 0; i < this.#queued; i++)
      if (!this.#queue[i].address || this.#mode === 'pattern') this.#place(this.#queue[i])
    this.#count = 0
    for (let i = 0; i < this.#queued; i++) isRight = this.#store(this.#queue[i]) && isRight
    return isRight
  }

  #add(object: object | undefined, index: number): Twin {
    const layout = this.image.unit.layouts[index]
    const { isKept, offset } = layout
    const isLasting = this.#mode === 'state' || (this.#mode === 'call' && !!isKept)
    const twin =
      this.#mode === 'pattern'
        ? Object.assign(new Twin(), { object, index, layout })
        : this.image.add(object, index, isLasting, this.#mode !== 'state')
    if (offset) this.#singles[index] = twin
    this.again(twin)
    return twin
  }

  #classify(object: object, choices: number[]): number {
    const { reader, unit } = this.image
    const kind = reader.kindOf(object)
    let first = -1
    let shape: string | undefined
    for (let i = 0; i < choices.length; i++) {
      const index = choices[i]
      const layout = unit.layouts[index]
      if (layout.kind === 'builtin' && this.#prototypes[index] === object) return index
      if (layout.shape === 'table' && kind === 'object' && isTable(object)) return index
      if (layout.kind !== kind) continue
      const isLoose = kind === 'object' && !layout.isExact
      if (isLoose && choices.length === 1) return index
      if ((shape ??= reader.shapeOf(object, kind)) === layout.shape) return index
      if (isLoose && first < 0) first = index
    }
    return first
  }

  #areaOf({ layout, content }: Twin): number {
    if (this.#mode !== 'call' && layout.kind === 'buffer' && !layout.isWritten && this.constants.has(content))
      return TABLES
    if (this.#mode === 'state') return layout.isWritten ? WRITTEN : READ_ONLY
    return this.#mode !== 'all' && layout.isKept ? KEPT_SPACE : ARENA_SPACE
  }

  #scan(twin: Twin): boolean {
    const { object, layout } = twin
    const { kind, slots, elements } = layout
    const { reader } = this.image
    this.cycles += PER_OBJECT + PER_SLOT * slots.length
    for (let i = 0; i < slots.length; i++) {
      const slot = slots[i]
      const value =
        kind === 'record' ? elementOf(object as [], slot.key as number) : reader.read(object, slot)
      if (!this.#note(value, slot) || (slot.isWritten && !reader.isWritable(object, slot))) return false
    }
    const items = kind === 'array' && layout.shape !== 'array' ? itemsOf(object) : (object as unknown[])
    let length = 0
    if (kind === 'buffer')
      length = (twin.content ??= new Uint8Array(object as ArrayBuffer) as never).byteLength
    else if (kind === 'view' || kind === 'array' || kind === 'record') {
      length = layout.shape === 'DataView' ? (object as DataView).byteLength : items.length
      if (length !== (layout.length ?? length) || !this.#isOfClass(twin)) return false
    }
    if (twin.address && !this.#isAsItWas(twin, length)) return false
    twin.length = length
    // A detached array seems empty, but its methods throw, as this one then does.
    if (kind === 'view' && !length && layout.shape !== 'DataView') Uint8Array.prototype.at.call(object, 0)
    if (kind === 'view' && !twin.address && !this.#addBuffer(twin)) return false
    const needsKeys = kind === 'array' && layout.isExact
    if ((needsKeys || elements) && length > MOST_ELEMENTS) return false
    if (needsKeys) {
      this.cycles += PER_KEY * length
      if (hasNamedKey(object)) return false
    }
    if (elements) {
      if (layout.isWritten && !Object.isExtensible(object)) return false
      this.cycles += PER_ELEMENT * length
      if (!holdsNumbers(layout))
        for (let i = 0; i < length; i++) if (!this.#note(elementOf(items, i), elements)) return false
    }
    if (twin.address) return true
    const area = this.#areaOf(twin)
    const isThere = area === TABLES && this.tables.has(twin.content)
    if (!isThere) this.needs[area] += roomFor(kind === 'buffer' ? length : elements ? 8 * length : 0)
    if (!isThere && kind === 'buffer') this.cycles += PER_BYTE * length
    if (!layout.offset) this.needs[this.#headerAreaOf(area)] += layout.size
    return length < 2 ** 30
  }

  /** The caller may have added to an object that it shares. */
  #isAsItWas({ object, layout, length: before }: Twin, length: number): boolean {
    const needsKeys = layout.kind === 'object' && layout.isExact
    return length === before && (!needsKeys || this.image.reader.shapeOf(object, 'object') === layout.shape)
  }

  #headerAreaOf(area: number): number {
    return area !== TABLES ? area : this.#mode === 'state' ? READ_ONLY : ARENA_SPACE
  }

  /** Node's Buffer is a Uint8Array to code that calls none of its methods. */
  #isOfClass({ object, layout, index }: Twin): boolean {
    if (layout.shape === 'table') return isTable(object)
    if (layout.kind === 'view' && Object.hasOwn(object, 'length')) return false
    const prototype = Object.getPrototypeOf(object) as unknown
    return (
      prototype === this.#prototypes[index] || (!layout.isExact && prototype === globalThis.Buffer?.prototype)
    )
  }

  #addBuffer(twin: Twin): boolean {
    const view = twin.object as Typed
    const index = twin.layout.buffer!
    const { isWhole } = this.image.unit.layouts[index]
    // A view that is made of such a one may follow the buffer's length.
    if ((isWhole || twin.layout.isExact) && (view.buffer as ArrayBuffer).resizable) return false
    if (isWhole) {
      twin.buffer =
        view.buffer instanceof ArrayBuffer
          ? this.admit(view.buffer, { kinds: 0, layouts: [index] })
          : undefined
      return !!twin.buffer
    }
    twin.buffer = this.#add(undefined, index)
    twin.buffer.content = 'length' in view ? view : bytesOf(view)
    return true
  }

  #note(value: unknown, type: Type): boolean {
    const kinds = kindsOf(value)
    const noted = kinds ? value : this.admit(value as object, type)
    this.#values[this.#count++] = noted
    return kinds ? !!(kinds & type.kinds) && Object.is(type.constant ?? value, value) : !!noted
  }

  #place(twin: Twin): void {
    const { tops, tables } = this
    const { layout, length } = twin
    const area = this.#areaOf(twin)
    const headerArea = this.#headerAreaOf(area)
    twin.address = layout.offset
      ? this.image.address + layout.offset
      : (tops[headerArea] += layout.size) - layout.size
    if (area === TABLES && tables.has(twin.content)) return void (twin.base = tables.get(twin.content)!)
    twin.base = tops[area]
    tops[area] += roomFor(layout.kind === 'buffer' ? length : layout.elements ? 8 * length : 0)
    if (layout.kind === 'array') this.image.memory.words[(twin.address + CAPACITY) >> 2] = length
  }

  #store(twin: Twin): boolean {
    const { memory } = this.image
    const { words } = memory
    const { object, layout, address, length } = twin
    const { kind, slots, elements } = layout
    words[address >> 2] = twin.index
    words[(address + TWIN) >> 2] = twin.number
    for (let i = 0; i < slots.length; i++) {
      const { offset } = slots[i]
      const value = this.#take()
      if (offset) this.#put(address + offset, value)
    }
    if (kind !== 'array' && kind !== 'view' && kind !== 'buffer' && kind !== 'record') return true
    if (kind === 'view') {
      const buffer = twin.buffer!
      twin.base = buffer.base + (buffer.object ? (object as Typed).byteOffset : twin.skip)
      words[(address + BUFFER) >> 2] = buffer.address
    }
    const { base } = twin
    words[(address + BASE) >> 2] = base
    words[(address + LENGTH) >> 2] = length
    if (kind === 'buffer') this.#storeContent(twin)
    if (!elements) return true
    words[(address + STAYED) >> 2] = length
    if (holdsNumbers(layout)) return this.#storeNumbers(object as unknown[], base, length, elements)
    for (let i = 0; i < length; i++) this.#put(base + 8 * i, this.#take())
    return true
  }

  #storeNumbers(array: unknown[], base: number, length: number, { kinds }: Type): boolean {
    const { doubles, words } = this.image.memory
    if (kinds & contract.IS_HOLE && readHoles(array, words, base >> 2)) return true
    for (let i = 0; (i = readNumbers(array, i, length, doubles, base >> 3)) < length; i++) {
      const value = elementOf(array, i)
      if (!(kindsOf(value) & kinds)) return false
      this.#put(base + 8 * i, value)
    }
    return true
  }

  #storeContent(twin: Twin): void {
    const { content, base, length } = twin
    if (this.#areaOf(twin) === TABLES) {
      if (this.tables.has(content)) return
      this.tables.set(content, base)
    }
    if (length) this.image.memory.as(tagOf(content)).set(content, base / content.BYTES_PER_ELEMENT)
  }

  #take(): unknown {
    const value = this.#values[this.#count]
    if (this.#mode !== 'pattern') this.#values[this.#count] = 0
    this.#count++
    return value
  }

  #addressOf({ address, layout }: Twin): number {
    return address || this.image.address + layout.offset!
  }

  #put(address: number, value: unknown): void {
    const { words, doubles } = this.image.memory
    // Its bits may be those of a handle.
    if (typeof value === 'number') return void (doubles[address >> 3] = value === value ? value : NaN)
    words[address >> 2] = value instanceof Twin ? this.#addressOf(value) : this.image.handleOf(value)
    words[(address >> 2) + 1] = BOXED
  }
}

const bytesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView): Typed =>
  new Uint8Array(buffer, byteOffset, byteLength) as never
