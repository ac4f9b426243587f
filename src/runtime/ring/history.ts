import { write } from './codec.ts'
import { sizeClass, type Heap } from './heap.ts'
import type { Replay } from '../plan.ts'

// A record holds one call's arguments. Records are linked both ways, because a state in samples can span
// any number of short frames.
export const CAPACITY = 0
/** The frame's number in its stream, which unlike its tag never wraps. */
export const NUMBER = 1
export const SAMPLES = 2
export const PREVIOUS = 3
const NEXT = 4
export const ARGS = 5

/** The caller's inputs: those in flight, and the older ones that a replay may need. Allocates no objects. */
export class History {
  /** By size class, the first record that can be reused. */
  readonly #free = new Int32Array(32)
  readonly #replay: Replay
  #oldest = 0
  #newest = 0
  /** The oldest record that is not retired, and how much lies before it. */
  #current = 0
  #frames = 0
  #samples = 0

  constructor(
    private readonly heap: Heap,
    replay: Replay,
  ) {
    // A state that never ends is never replayed, so nothing is kept for it.
    this.#replay = replay.frames + replay.samples < Infinity ? replay : { frames: 0, samples: 0 }
  }

  add(number: number, args: readonly unknown[], argWords: number, samples: number): number {
    const record = this.#allocate(sizeClass(ARGS + argWords))
    const { words } = this.heap
    words[record + NUMBER] = number
    words[record + SAMPLES] = samples
    words[record + PREVIOUS] = this.#newest
    words[record + NEXT] = 0
    write(this.heap, record + ARGS, args)
    if (this.#oldest) words[this.#newest + NEXT] = record
    else this.#oldest = record
    this.#current ||= record
    return (this.#newest = record)
  }

  /** The oldest frame in flight is done with. Frees what no later frame's replay can reach. */
  retire(): void {
    const { words } = this.heap
    const { frames, samples } = this.#replay
    this.#frames++
    this.#samples += words[this.#current + SAMPLES]
    this.#current = words[this.#current + NEXT]
    while (this.#frames > frames && this.#samples - words[this.#oldest + SAMPLES] >= samples) {
      const record = this.#oldest
      const size = sizeClass(words[record + CAPACITY])
      this.#frames--
      this.#samples -= words[record + SAMPLES]
      this.#oldest = words[record + NEXT]
      words[record + NEXT] = this.#free[size]
      this.#free[size] = record
    }
  }

  #allocate(size: number): number {
    let record = this.#free[size]
    if (record) this.#free[size] = this.heap.words[record + NEXT]
    else {
      record = this.heap.allocate(2 ** size)
      this.heap.words[record + CAPACITY] = 2 ** size
    }
    return record
  }
}
