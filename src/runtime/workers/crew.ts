import type { Thread } from '../platform.ts'
import type { FromWorker, ToWorker } from './messages.ts'
import type { Pool } from './pool.ts'

/** The stream that a worker is working for. */
export interface Client {
  onMessage?(message: FromWorker): void
  onLost(mayReplace: boolean): void
  /** Does without the worker if the stream has been at rest, and can rebuild its state. Returns whether it does. */
  letGo(): boolean
}

export interface Member {
  /** The instance whose `close()` stops it. */
  pool: Pool
  thread?: Thread<ToWorker>
  client?: Client
  isUp?: boolean
  /** Until it is up: for how many ms it has been waited for. */
  silence: number
  /** Resolves when the worker is up or lost. */
  settled?: Promise<void>
  settle?: () => void
}

/** The workers of one kernel, over all the instances that `create()` makes of it. */
export class Crew {
  readonly members = new Set<Member>()
  /**
   * The heaps that its workers have seen. An idle worker never collects, so letting go of one would free nothing,
   * and only end its reuse.
   */
  readonly heaps = new Set<ArrayBufferLike>()
  /** The open streams that have a ring. */
  readonly teams = new Set<object>()
  /** One of them has had no memory for compiled code. */
  lacksMemory = false
  #busyLanes = 0
  #lastInLine: Promise<void> | undefined
  #onEnd: (() => void) | undefined

  /**
   * Runs jobs in the order of their calls, on `most` lanes at a time. A job must end by itself: one that waits for a
   * source or a reader could be waiting for a job behind it.
   */
  async inTurn<T>(lanes: number, most: number, job: () => Promise<T>): Promise<T> {
    const before = this.#lastInLine
    let admitNext!: () => void
    this.#lastInLine = new Promise((resolve) => (admitNext = resolve))
    await before
    while (this.#busyLanes + lanes > most) await new Promise<void>((resolve) => (this.#onEnd = resolve))
    this.#busyLanes += lanes
    admitNext()
    try {
      return await job()
    } finally {
      this.#busyLanes -= lanes
      this.#onEnd?.()
    }
  }
}
