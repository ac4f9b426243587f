import { nextTask, now } from '../platform.ts'

/** The longest that work goes on without the event loop turning. */
const SLICE_MS = 4
/** The jobs that wait for their next slice. They share that time, or a thousand would take seconds. */
let queued = 0

/** Cuts a long job on the calling thread into slices of time. */
export class Slices {
  #began = now()

  get isOver(): boolean {
    return now() - this.#began > SLICE_MS / (1 + queued)
  }

  async next(): Promise<void> {
    queued++
    await nextTask()
    queued--
    this.#began = now()
  }
}
