import { addressRoom } from '../platform.ts'
import { CONSTRUCTORS, type Typed } from '../values/values.ts'
import { ringBytes, ringFull } from './capacity.ts'

export function createHeapBuffer(shared: boolean): ArrayBufferLike {
  const type = shared ? SharedArrayBuffer : ArrayBuffer
  // The maximum is address space, not memory. A small device may refuse even that.
  for (let maxByteLength = ringBytes(); ; maxByteLength /= 4) {
    try {
      return new type(1 << 16, { maxByteLength })
    } catch (error) {
      if (maxByteLength < 1 << 22) throw error
    }
  }
}

/** Whether another heap would leave the threads their share of the address space. */
export const hasRoomForHeap = (): boolean => addressRoom() >= ringBytes()

/** The power of two that a region of `words` is rounded up to, as an exponent. */
export function sizeClass(words: number): number {
  return 32 - Math.clz32(Math.max(words, 8) - 1)
}

/**
 * Memory that any thread can grow, without a message and without moving what is in it. Addresses count
 * 8-byte words; 0 is no address.
 */
export class Heap {
  words!: Typed
  #views: (Typed | undefined)[] = []

  constructor(
    readonly buffer: ArrayBufferLike,
    /** One shared counter: the words handed out so far. */
    private readonly top: Int32Array,
  ) {
    this.#refresh()
  }

  /** Makes this thread's views reach `end`, which another thread may have allocated. */
  cover(end: number): void {
    if (end > this.words.length) this.#refresh()
  }

  /** The same for all of a region. */
  reach(region: number): this {
    this.cover(region + 1)
    this.cover(region + this.words[region])
    return this
  }

  view(kind: number): Typed {
    const type = CONSTRUCTORS[kind]
    return (this.#views[kind] ??= new type(this.buffer, 0, this.words.byteLength / type.BYTES_PER_ELEMENT))
  }

  /** Any thread. A region's first word is its capacity, and its second is 0. None is given back here: their owners reuse them. */
  allocate(least: number): number {
    const { buffer, top } = this
    const words = 2 ** sizeClass(least)
    let start: number
    do {
      start = Atomics.load(top, 0)
      if ((start + words + 8) * 8 > buffer.maxByteLength) throw ringFull(buffer.maxByteLength)
      // Two threads that both read `start` must not both get it.
    } while (Atomics.compareExchange(top, 0, start, start + words) !== start)
    const end = start + words + 8
    if (end * 8 > buffer.byteLength) this.#grow(end * 8)
    this.cover(end)
    this.words[start + 8] = words
    // A snapshot counts its holders here, and an earlier stream may have had the heap.
    this.words[start + 9] = 0
    return start + 8
  }

  #grow(needed: number): void {
    const { buffer } = this
    const bytes = Math.min(buffer.maxByteLength, 8 * 2 ** sizeClass(needed / 8))
    try {
      if ('grow' in buffer) buffer.grow(bytes)
      else buffer.resize(bytes)
    } catch (cause) {
      // Growing throws if another thread has just grown it further, which is as good.
      if (buffer.byteLength < needed) throw ringFull(buffer.byteLength, { cause })
    }
  }

  #refresh(): void {
    // Views of a fixed length are faster than views that track the buffer.
    this.words = new Float64Array(this.buffer, 0, this.buffer.byteLength / 8)
    this.#views = []
  }
}
