// Cheney's copying collector, for the objects that calls have made and that the state may keep.
import { BASE, BUFFER, CAPACITY, LENGTH, TWIN, type Type } from './contract.ts'
import { roomFor, type Image } from './image.ts'

/** In place of its layout, an object that has moved has this, and its new address in the next word. */
const MOVED = -1

export class Collector {
  #from = 0
  #end = 0
  #top = 0
  /** The addresses of those that have moved, and whose slots have not been followed yet. */
  readonly #grey: number[] = []
  #greyCount = 0

  constructor(private readonly image: Image) {}

  /** Moves what is alive in a space to another. Returns the new top. */
  collect(from: number, end: number, to: number): number {
    const { image } = this
    const { lasting } = image
    this.#from = from
    this.#end = end
    this.#top = to
    for (let i = 0; i < lasting.length; i++) {
      const { address, layout } = lasting[i]
      if (layout.isWritten || lasting[i].isShared) if (!this.#isInSpace(address)) this.#follow(address)
    }
    while (this.#greyCount) this.#follow(this.#grey[--this.#greyCount])
    this.#updateTwins()
    return this.#top
  }

  #isInSpace(address: number): boolean {
    return address >= this.#from && address < this.#end
  }

  #updateTwins(): void {
    const { image } = this
    const { words } = image.memory
    let hasDead = false
    for (let i = 0; i < image.lasting.length; i++) {
      const twin = image.lasting[i]
      const { address, layout } = twin
      if (this.#isInSpace(address))
        twin.address = words[address >> 2] === MOVED ? words[(address + TWIN) >> 2] : 0
      if (!twin.address) hasDead = true
      else if (layout.kind === 'buffer' || layout.elements) twin.base = words[(twin.address + BASE) >> 2]
    }
    if (!hasDead) return
    image.keepOnly(image.lasting.filter(({ address }) => address))
    image.lasting.forEach((twin, i) => (words[(twin.address + TWIN) >> 2] = twin.number = i + 1))
  }

  #copy(address: number, bytes: number, room: number): number {
    this.image.memory.bytes.copyWithin(this.#top, address, address + bytes)
    return (this.#top += room) - room
  }

  #moved(address: number): number {
    const { words } = this.image.memory
    if (!this.#isInSpace(address)) return address
    if (words[address >> 2] === MOVED) return words[(address + TWIN) >> 2]
    const { size, kind } = this.image.layoutAt(address)
    const copy = this.#copy(address, size, size)
    words[address >> 2] = MOVED
    words[(address + TWIN) >> 2] = copy
    if (kind !== 'buffer') return (this.#grey[this.#greyCount++] = copy)
    const length = words[(copy + LENGTH) >> 2]
    const base = words[(copy + BASE) >> 2]
    // A table's content has an area of its own.
    if (base >= this.#from && base <= this.#end)
      words[(copy + BASE) >> 2] = this.#copy(base, length, roomFor(length))
    return copy
  }

  #followSlot(address: number, type: Type): void {
    const handle = this.image.handleAt(address, type)
    if (this.#isInSpace(handle)) this.image.memory.words[address >> 2] = this.#moved(handle)
  }

  #follow(address: number): void {
    const { words } = this.image.memory
    const { kind, slots, elements } = this.image.layoutAt(address)
    for (let i = 0; i < slots.length; i++)
      if (slots[i].offset && slots[i].layouts.length) this.#followSlot(address + slots[i].offset!, slots[i])
    const at = (address + BASE) >> 2
    if (kind === 'view') {
      const old = words[(address + BUFFER) >> 2]
      const buffer = (words[(address + BUFFER) >> 2] = this.#moved(old))
      words[at] += words[(buffer + BASE) >> 2] - words[(old + BASE) >> 2]
    } else if (elements) {
      const length = words[(address + LENGTH) >> 2]
      if (words[at] >= this.#from && words[at] <= this.#end)
        words[at] = this.#copy(words[at], 8 * length, roomFor(8 * words[(address + CAPACITY) >> 2]))
      if (elements.layouts.length)
        for (let i = 0; i < length; i++) this.#followSlot(words[at] + 8 * i, elements)
    }
  }
}
