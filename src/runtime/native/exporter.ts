// Writes what compiled code has changed back to JavaScript, and makes the objects that it has made.
import type { Typed } from '../values/values.ts'
import { builtinAt } from './builtins.ts'
import { BASE, BUFFER, HEAP, LENGTH, NUMBER, STAYED, TWIN, type Layout, type Type } from './contract.ts'
import { Map, Object, Reflect, Set } from './globals.ts'
import { type Image, type Twin } from './image.ts'
import { arrayOfNumbers, holdsNumbers, narrowed, writeNumbers } from './numbers.ts'
import { MISSING, tagOf } from './reader.ts'

// In cycles.
const PER_OBJECT = 60
const PER_SLOT = 40
const PER_ELEMENT = 4
const PER_BYTE = 0.08
/** JavaScript pays the same for a new typed array, and the estimate for it has that. */
const PER_BUFFER = 900

export class Exporter {
  cycles = 0
  /** Whether what is made goes to the caller, and whether it may stay in the memory too. */
  isForCaller = false
  keepsTwins = true
  /** Since this was last set, all that was read is new, and is as a copy of it would be. */
  isNew = false
  /** Objects of the state that the caller has got, and did not have before. */
  readonly revealed: Twin[] = []
  /** They are made, but not filled. A list, as a chain of objects can be longer than the stack. */
  readonly #blank: Twin[] = []

  constructor(private readonly image: Image) {}

  valueAt(address: number, type: Type): unknown {
    const value = this.#value(address, type)
    this.#fillBlanks()
    return value
  }

  flush(twin: Twin): void {
    if (!twin.layout.isWritten) return
    this.#write(twin, false)
    this.#fillBlanks()
  }

  #fillBlanks(): void {
    while (this.#blank.length) this.#write(this.#blank.pop()!, true)
  }

  #value(address: number, type: Type): unknown {
    const handle = this.image.handleAt(address, type)
    if (handle === NUMBER) return narrowed(this.image.memory.doubles[address >> 3])
    return handle < HEAP ? this.image.primitiveOf(handle) : this.#object(handle)
  }

  #object(address: number): object {
    const { image } = this
    const layout = image.layoutAt(address)
    if (layout.kind === 'builtin') return builtinAt(layout.shape) as object
    const known = this.#known(address)
    if (known) return known.object ?? known.content.buffer
    this.cycles += PER_OBJECT
    if (layout.kind === 'view') return this.#view(address, layout)
    if (layout.kind === 'buffer') return this.#buffer(address, 'Uint8Array').object
    const numbers =
      layout.elements && holdsNumbers(layout) && layout.slots.every(isImplied) && this.#numbers(address)
    if (numbers) return numbers
    // The prototype is the first slot of an object that the code makes.
    const [first] = layout.slots
    const made =
      layout.kind === 'array'
        ? emptyOf(layout.shape)
        : (Object.create(this.#slot(address, first) as object) as object)
    this.isNew &&= layout.kind === 'array' || Object.getPrototypeOf(made) === Object.prototype
    this.#blank.push(this.#register(made, address))
    return made
  }

  /** A new array, unless it would hold a NaN, which may stand for something else. */
  #numbers(address: number): number[] | undefined {
    const { words, doubles } = this.image.memory
    const [base, length] = [words[(address + BASE) >> 2], words[(address + LENGTH) >> 2]]
    const array = arrayOfNumbers(doubles, base >> 3, length)
    if (!array) return
    const twin = this.#register(array, address)
    twin.base = base
    twin.length = length
    this.cycles += PER_ELEMENT * length
    return array
  }

  #known(address: number): Twin | undefined {
    const twin = this.image.twinAt(address)
    if (twin) this.isNew = false
    if (twin && this.isForCaller && !twin.isShared) this.revealed.push(twin)
    return twin
  }

  #slot(address: number, slot: Layout['slots'][number]): unknown {
    return this.#value(address + slot.offset!, slot)
  }

  #register(object: object | undefined, address: number): Twin {
    const { image } = this
    const { words } = image.memory
    const isLasting = this.keepsTwins && !!image.layoutAt(address).isKept
    const { kind, slots, isKept } = image.layoutAt(address)
    if (isKept || (kind !== 'object' && !slots.every(isImplied))) this.isNew = false
    const twin = image.add(object, words[address >> 2], isLasting, this.isForCaller)
    twin.address = address
    words[(address + TWIN) >> 2] = twin.number
    return twin
  }

  #buffer(address: number, type: string): Twin {
    const { memory } = this.image
    const [base, length] = [memory.words[(address + BASE) >> 2], memory.words[(address + LENGTH) >> 2]]
    const content = this.#copyOf(type, base, length)
    const twin = this.#register(this.image.layoutAt(address).isWhole ? content.buffer : undefined, address)
    twin.content = content
    twin.base = base
    twin.length = length
    return twin
  }

  #copyOf(type: string, base: number, bytes: number): Typed {
    const all = this.image.memory.as(type)
    this.cycles += PER_BUFFER + PER_BYTE * bytes
    const size = all.BYTES_PER_ELEMENT
    return all.slice(base / size, (base + bytes) / size)
  }

  #view(address: number, { shape }: Layout): object {
    const { words } = this.image.memory
    const base = words[(address + BASE) >> 2]
    const length = words[(address + LENGTH) >> 2]
    const bufferAddress = words[(address + BUFFER) >> 2]
    const bytes = shape === 'DataView' ? length : length * this.image.memory.as(shape).BYTES_PER_ELEMENT
    const known = this.#known(bufferAddress)
    const coversNew = !known && shape !== 'DataView' && bytes === words[(bufferAddress + LENGTH) >> 2]
    const buffer = known ?? this.#buffer(bufferAddress, coversNew ? shape : 'Uint8Array')
    const { content } = buffer
    this.isNew &&= coversNew
    const view = coversNew
      ? content
      : new globalThis[shape as 'Float64Array'](
          content.buffer as ArrayBuffer,
          content.byteOffset + base - buffer.base,
          length,
        )
    const twin = this.#register(view, address)
    twin.buffer = buffer
    twin.skip = base - buffer.base
    twin.length = length
    return view
  }

  #write(twin: Twin, isNew: boolean): void {
    const { object, layout, address } = twin
    const { slots } = layout
    this.cycles += PER_OBJECT + PER_SLOT * slots.length
    for (let i = 0; i < slots.length; i++) {
      const slot = slots[i]
      if (isNew ? isImplied(slot) : !slot.isWritten) continue
      const value = this.#slot(address, slot)
      if (value === MISSING) continue
      if (!isNew) this.image.reader.write(object, slot, value)
      else if (slot.key in object) define(object, slot.key, value)
      else (object as Record<PropertyKey, unknown>)[slot.key] = value
    }
    if (layout.kind === 'buffer') this.#writeContent(twin)
    else if (layout.elements) this.#writeElements(twin, layout.elements)
  }

  #writeContent(twin: Twin): void {
    const { content, base, length } = twin
    if (!length) return
    const size = content.BYTES_PER_ELEMENT
    const all = this.image.memory.as(tagOf(content))
    const { copy } = twin
    const isSame =
      copy?.byteOffset === base && copy.byteLength === length && copy.constructor === all.constructor
    content.set(isSame ? copy : (twin.copy = all.subarray(base / size, (base + length) / size)))
    this.cycles += PER_BYTE * length
  }

  #writeElements(twin: Twin, type: Type): void {
    const { words, doubles } = this.image.memory
    const array = twin.object as unknown[]
    const base = (twin.base = words[(twin.address + BASE) >> 2])
    const length = (twin.length = words[(twin.address + LENGTH) >> 2])
    this.cycles += PER_ELEMENT * length
    const { shape } = twin.layout
    if (shape === 'Map' || shape === 'Set') return this.#writeCollection(twin, type)
    const areNumbers = holdsNumbers(twin.layout)
    for (let i = 0; i < length; i++) {
      if (areNumbers && (i = writeNumbers(array, i, length, doubles, base >> 3)) === length) break
      const value = this.#value(base + 8 * i, type)
      if (value === MISSING) Reflect.deleteProperty(array, i)
      else array[i] = value
    }
    if (shape === 'array' && array.length !== length) array.length = length
  }

  /** Entries that have stayed are not added anew, which would move them past an iterator that JavaScript holds. */
  #writeCollection({ object, address, base, length }: Twin, type: Type): void {
    const itemAt = (index: number): unknown => this.#value(base + 8 * index, type)
    const collection = object as Map<unknown, unknown> & Set<unknown>
    const stride = object instanceof Map ? 2 : 1
    const { forEach, delete: remove, set, add } = (stride > 1 ? Map : Set).prototype as typeof collection
    const stayed = new Set()
    for (let i = 0; i < this.image.memory.words[(address + STAYED) >> 2]; i += stride) stayed.add(itemAt(i))
    forEach.call(collection, (_, key) => stayed.has(key) || remove.call(collection, key))
    for (let i = 0; i < length; i += stride)
      if (stride > 1) set.call(collection, itemAt(i), itemAt(i + 1))
      else add.call(collection, itemAt(i))
  }
}

/** A new object has nothing to be given for such a slot. */
const isImplied = ({ access, offset }: Layout['slots'][number]): boolean => access !== 'own' || !offset

const emptyOf = (shape: string): object => (shape === 'Map' ? new Map() : shape === 'Set' ? new Set() : [])

/** For a key that the prototype has too, perhaps with a setter. */
const define = (object: object, key: PropertyKey, value: unknown): unknown =>
  Object.defineProperty(object, key, { value, writable: true, enumerable: true, configurable: true })
