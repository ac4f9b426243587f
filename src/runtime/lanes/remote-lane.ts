import { Lane } from './lane.ts'
import { unpack } from './outcome.ts'
import type { Thread } from '../platform.ts'
import type { Call, Reply } from '../workers/messages.ts'
import { IDLE, type Ring } from '../ring/ring.ts'
import type { Executor } from './runner.ts'
import { allocateOwn } from '../values/values.ts'

/** Where memory cannot be shared: a lane that is scheduled here, and whose kernel is called by message. */
export class RemoteLane implements Executor {
  readonly failed = false
  /** Messages that have not been answered. */
  outstanding = 0
  readonly #lane: Lane
  #calls: Call[] = []

  constructor(
    private readonly ring: Ring,
    private readonly index: number,
    private readonly thread: Thread,
  ) {
    this.#lane = new Lane(ring, index, this, () => () => allocateOwn)
  }

  restart(): void {
    this.#calls.push([])
  }

  replay(args: unknown[]): void {
    this.#calls.push([args])
  }

  compute(tag: number, args: unknown[], nextArgs?: unknown[]): void {
    this.#calls.push([args, tag, nextArgs])
  }

  /** Sends what there is of one run. A worker has at most one more waiting, so that it is never idle. */
  dispatch(ahead: boolean): void {
    const lane = this.#lane
    if (!lane.left && this.outstanding > (ahead ? 1 : 0)) return
    for (let frames = lane.left || this.ring.layout.run; frames > 0 && lane.step(); frames--);
    if (!this.#calls.length) return
    this.thread.post({ calls: this.#calls })
    this.outstanding++
    this.#calls = []
  }

  receive(replies: Reply[]): void {
    for (const [tag, form, packed] of replies) this.ring.commit(tag, this.index, unpack(form, packed), 0)
    if (!--this.outstanding) this.ring.report(this.index, IDLE)
  }
}
