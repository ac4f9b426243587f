import { FRAME_WORDS } from '../limits.ts'
import { now } from '../platform.ts'
import type { Interval } from './governor.ts'

/** Adds up the time for which a stream holds up its caller. */
export class Stopwatch {
  #began = now()
  #since = 0
  #held = 0
  #work = 0

  /** Returns false if it was running already. */
  start(): boolean {
    if (this.#since) return false
    this.#since = now()
    return true
  }

  stop(): void {
    this.#held += now() - this.#since
    this.#since = 0
  }

  count(samples: number): void {
    this.#work += samples + FRAME_WORDS
  }

  /** Ends an interval, and begins the next. */
  lap(): Pick<Interval, 'elapsed' | 'held' | 'work'> {
    const time = now()
    const interval = { elapsed: time - this.#began, held: this.#held, work: this.#work }
    this.#began = time
    this.#held = this.#work = 0
    return interval
  }
}
