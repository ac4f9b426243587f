import type { AllocatorFor } from '../values/allocate.ts'
import type { Program } from '../program.ts'
import { keep, Runner, type Constants } from '../lanes/runner.ts'
import type { Transport } from './transport.ts'
import { clone, isTyped } from '../values/values.ts'

/** One lane, on the calling thread. Each frame is computed as it arrives, and queued. */
export class LocalTransport implements Transport {
  readonly lane = 0
  readonly runner: Runner
  readonly #queue: unknown[]
  readonly #allocatorFor: AllocatorFor
  #head = 0
  #tail = 0

  constructor(program: Program, constants: Constants, window: number) {
    this.#allocatorFor = program.createAllocator()
    this.#queue = new Array<unknown>(window + 1).fill(undefined)
    this.runner = new Runner(program, constants, (slot, outcome) => {
      this.#queue[slot] = keep(program, outcome)
    })
  }

  push(args: unknown[]): void {
    for (let i = 0; i < args.length; i++)
      args[i] = clone(args[i], this.#allocatorFor(isTyped(args[i]) ? i : -1))
    this.runner.compute(args, 0)
    this.runner.commit(this.#tail, 0, false)
    this.#tail = (this.#tail + 1) % this.#queue.length
  }

  take(): unknown {
    const outcome = this.#queue[this.#head]
    this.#queue[this.#head] = undefined
    this.#head = (this.#head + 1) % this.#queue.length
    return outcome
  }

  canTake(): boolean {
    return true
  }

  async wait(): Promise<void> {}
  close(): void {}
}
