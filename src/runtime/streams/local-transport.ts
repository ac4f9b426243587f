import { MAX_RING_BYTES } from '../limits.ts'
import type { SerialRunner } from '../lanes/serial-runner.ts'
import { ringFull } from '../ring/capacity.ts'
import type { Transport } from './transport.ts'

const MOST_WORDS = MAX_RING_BYTES / 8

/** One lane, on the calling thread. Each frame is computed as it arrives, and queued. */
export class LocalTransport implements Transport {
  readonly lane = 0
  readonly #queue: unknown[]
  /** The words of each outcome in the queue, and of all. */
  readonly #sizes: Int32Array
  #words = 0
  /** What the queue would hold if all outputs were like the first, so that a stream is refused before it fills. */
  #forecast = -1
  #head = 0
  #tail = 0

  constructor(
    private readonly runner: SerialRunner,
    window: number,
  ) {
    this.#queue = new Array<unknown>(window + 1).fill(undefined)
    this.#sizes = new Int32Array(window + 1)
  }

  push(args: unknown[], _: number, samples: number): void {
    if (this.#words > MOST_WORDS || this.#forecast > MOST_WORDS) throw ringFull(MAX_RING_BYTES)
    this.#queue[this.#tail] = this.runner.run(args, samples)
    const { words } = this.runner
    this.#words += this.#sizes[this.#tail] = words
    if (this.#forecast < 0) this.#forecast = (this.#queue.length - 1) * words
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
