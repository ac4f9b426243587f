import type { Thread } from '../platform.ts'
import { Committer } from '../ring/committer.ts'
import { IDLE } from '../ring/protocol.ts'
import type { Ring } from '../ring/ring.ts'
import { allocateOwn } from '../values/values.ts'
import type { Call, Reply, ToWorker } from './messages.ts'
import { Lane } from '../lanes/lane.ts'
import { unpack } from '../ring/packing.ts'
import type { Executor } from '../lanes/executor.ts'

const METHODS = ['restart', 'jump', 'load', 'skip', 'replay', 'compute', 'commit'] as const

/** Where memory cannot be shared: a lane that is scheduled here, and whose kernel is called by message. */
export class RemoteLane {
  /** Messages that have not been answered. */
  outstanding = 0
  readonly #lane: Lane
  readonly #committer: Committer
  #calls: Call[] = []

  constructor(
    private readonly ring: Ring,
    private readonly index: number,
    private readonly thread: Thread<ToWorker>,
  ) {
    // Whether a load succeeds is not known here, so the lane jumps from wherever it has left the instance.
    const queue =
      (method: Call[0]) =>
      (...args: unknown[]) =>
        void this.#calls.push([method, args])
    const executor = Object.fromEntries(
      METHODS.map((method) => [method, queue(method)]),
    ) as unknown as Executor
    this.#lane = new Lane(ring, index, executor, () => () => allocateOwn)
    this.#committer = new Committer(ring, index)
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
    for (const [tag, form, packed, evidence] of replies)
      this.#committer.commit(tag, unpack(form, packed), 0, evidence)
    if (!--this.outstanding) this.ring.report(this.index, IDLE)
  }
}
