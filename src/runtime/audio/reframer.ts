import type { Feed } from './feed.ts'
import type { Frame, ParameterValues } from './frame.ts'

/** Gathers render quanta into frames, and plays the frames' outputs as quanta. */
export class Reframer {
  readonly #output: Float32Array[]
  /** By channel, a circular buffer of what is still to be played. It begins with the feed's delay in zeros. */
  readonly #queues: Float32Array[]
  #head = 0
  #queued: number
  #filled = 0
  #failure: { error: unknown } | undefined

  constructor(
    private readonly frame: Frame,
    private readonly feed: Feed,
  ) {
    this.#output = frame.channels.map(() => new Float32Array(frame.size))
    this.#queues = frame.channels.map(() => new Float32Array(feed.delay + frame.size))
    this.#queued = feed.delay
  }

  /** It throws what the feed has thrown, once all the outputs before that have been played. */
  process(input: Float32Array[], output: Float32Array[], parameters: ParameterValues): void {
    const { frame, feed } = this
    const quantum = output[0].length
    feed.collect?.()
    if (quantum === frame.size && !feed.delay) {
      frame.gather(input, parameters, 0, 0, quantum)
      return feed.exchange(frame, output)
    }
    for (let done = 0; done < quantum;) {
      const count = Math.min(quantum - done, frame.size - this.#filled)
      frame.gather(input, parameters, done, this.#filled, count)
      this.#filled = (this.#filled + count) % frame.size
      if (!this.#filled && !this.#failure) this.#exchange()
      this.#play(output, done, Math.min(count, this.#queued))
      if (this.#failure && !this.#queued) throw this.#failure.error
      done += count
    }
  }

  #exchange(): void {
    const { size } = this.frame
    try {
      this.feed.exchange(this.frame, this.#output)
    } catch (error) {
      return void (this.#failure = { error })
    }
    for (let c = 0; c < this.#queues.length; c++) {
      const queue = this.#queues[c]
      const samples = this.#output[c]
      let at = (this.#head + this.#queued) % queue.length
      for (let i = 0; i < size; i++, at = at + 1 < queue.length ? at + 1 : 0) queue[at] = samples[i]
    }
    this.#queued += size
  }

  #play(output: Float32Array[], from: number, count: number): void {
    const { length } = this.#queues[0]
    for (let c = 0; c < output.length; c++) {
      const queue = this.#queues[c]
      const samples = output[c]
      for (let i = 0, at = this.#head; i < count; i++, at = at + 1 < length ? at + 1 : 0)
        samples[from + i] = queue[at]
    }
    this.#head = (this.#head + count) % length
    this.#queued -= count
  }
}
