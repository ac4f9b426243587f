import { write } from './codec.ts'
import { sizeClass } from './heap.ts'
import { OLDEST, tagOf } from './protocol.ts'
import type { Ring } from './ring.ts'

// A record holds one call's arguments. Records are linked both ways, because a replay in samples can span
// any number of short frames.
export const CAPACITY = 0
/** The frame's number in its stream, which unlike its tag never wraps. */
export const NUMBER = 1
/** The samples before the frame, and in it. */
export const START = 2
export const SIZE = 3
export const PREVIOUS = 4
const NEXT = 5
export const ARGS = 6

/** The caller's inputs: those in flight, and the older ones that a replay may need. Allocates no objects. */
export class History {
  /** By size class, the first record that can be reused. */
  readonly #free = new Int32Array(32)
  #oldest = 0
  #newest = 0
  #samples = 0

  constructor(private readonly ring: Ring) {}

  add(number: number, args: readonly unknown[], argWords: number, size: number): number {
    const { heap } = this.ring
    const sizes = sizeClass(ARGS + argWords)
    let record = this.#free[sizes]
    if (record) this.#free[sizes] = heap.words[record + NEXT]
    else record = heap.allocate(ARGS + argWords)
    const { words } = heap
    words[record + NUMBER] = number
    words[record + START] = this.#samples
    words[record + SIZE] = size
    words[record + PREVIOUS] = this.#newest
    words[record + NEXT] = 0
    write(heap, record + ARGS, args)
    if (this.#oldest) words[this.#newest + NEXT] = record
    else this.#oldest = record
    this.#samples += size
    return (this.#newest = record)
  }

  /** Frame `number` gets no record, so those before it are of no more use. */
  skip(number: number, size: number): void {
    this.release(Infinity, Infinity)
    this.ring.set(OLDEST, tagOf(number + 1))
    this.#samples += size
  }

  /** Frees the frames before frame `number` that end before sample `position` too. */
  release(number: number, position: number): void {
    const { ring } = this
    const { words } = ring.heap
    for (let record = this.#oldest; record && words[record + NUMBER] < number; record = this.#oldest) {
      if (words[record + START] + words[record + SIZE] > position) return
      // Before the record is reused, so that a lane which has read it torn finds out.
      ring.set(OLDEST, tagOf(words[record + NUMBER] + 1))
      const sizes = sizeClass(words[record + CAPACITY])
      this.#oldest = words[record + NEXT]
      words[record + NEXT] = this.#free[sizes]
      this.#free[sizes] = record
    }
  }
}
