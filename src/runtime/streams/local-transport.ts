import type { AllocatorFor } from '../values/allocate.ts'
import { MAX_RING_BYTES } from '../limits.ts'
import type { Seams } from '../plan.ts'
import type { Program } from '../program.ts'
import { keep, Runner, type Constants } from '../lanes/runner.ts'
import { ringFull } from '../ring/heap.ts'
import type { Transport } from './transport.ts'
import { clone, isTyped } from '../values/values.ts'

const MOST_WORDS = MAX_RING_BYTES / 8

/** One lane, on the calling thread. Each frame is computed as it arrives, and queued. */
export class LocalTransport implements Transport {
  readonly lane = 0
  readonly runner: Runner
  readonly #queue: unknown[]
  readonly #allocatorFor: AllocatorFor
  /** The words of each outcome in the queue, and of all. */
  readonly #sizes: Int32Array
  #words = 0
  /** What the queue would hold if all outputs were like the first, so that a stream is refused before it fills. */
  #forecast = -1
  #head = 0
  #tail = 0

  constructor(
    program: Program,
    constants: Constants,
    window: number,
    /** Of a part of a signal. */ seams?: Seams,
  ) {
    this.#allocatorFor = program.createAllocator()
    this.#queue = new Array<unknown>(window + 1).fill(undefined)
    this.#sizes = new Int32Array(window + 1)
    this.runner = new Runner(
      program,
      constants,
      (slot, outcome, words) => {
        this.#words += this.#sizes[slot] = words
        if (this.#forecast < 0) this.#forecast = window * words
        this.#queue[slot] = keep(program, outcome)
      },
      seams,
    )
  }

  push(args: unknown[]): void {
    if (this.#words > MOST_WORDS || this.#forecast > MOST_WORDS) throw ringFull(MAX_RING_BYTES)
    for (let i = 0; i < args.length; i++)
      args[i] = clone(args[i], this.#allocatorFor(isTyped(args[i]) ? i : -1))
    this.runner.compute(args, 0)
    this.runner.commit(this.#tail, 0, false)
    this.#tail = (this.#tail + 1) % this.#queue.length
  }

  take(): unknown {
    const outcome = this.#queue[this.#head]
    this.#queue[this.#head] = undefined
    this.#words -= this.#sizes[this.#head]
    this.#head = (this.#head + 1) % this.#queue.length
    return outcome
  }

  canTake(): boolean {
    return true
  }

  async wait(): Promise<void> {}
  close(): void {}
}
