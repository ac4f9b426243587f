import { KERNEL_NS } from '../ring/protocol.ts'
import type { Ring } from '../ring/ring.ts'
import type { Allocate } from '../values/values.ts'
import { Governor } from './governor.ts'
import type { RingTransport } from './ring-transport.ts'
import { Stopwatch } from './stopwatch.ts'
import type { Transport } from './transport.ts'

/** A caller with an event loop computes no frame that takes longer. */
const LONGEST_FRAME_MS = 1

/** A transport whose lanes rest while one alone is faster. */
export class GovernedTransport implements Transport {
  lane = 0
  readonly #stopwatch = new Stopwatch()
  readonly #governor: Governor
  /** The sizes of the frames in flight. */
  readonly #sizes: Float64Array
  #pushed = 0
  #taken = 0
  /** The frames that are left of the interval. */
  #left: number
  #repairs = 0
  #kernelMs = 0
  #hasRested = false
  #isOnCaller = false
  readonly #margin: number
  /** The oldest outcomes, which are not in the ring, each with its lane. */
  readonly #ready: [outcome: unknown, lane: number][] = []

  constructor(
    private readonly inner: RingTransport,
    private readonly ring: Ring,
    /** The most frames in flight. */
    window: number,
    private readonly isSync: boolean,
  ) {
    const { run, lanes, seams } = ring.layout
    // Those that are pushed before the next decision, and those that a lane replays after it.
    this.#margin = window + 1 + (seams?.frames ?? 0)
    this.#governor = new Governor(window + this.#margin + run, lanes)
    this.#left = this.#governor.frames
    this.#sizes = new Float64Array(ring.layout.cells)
  }

  get verifier(): Transport['verifier'] {
    return this.inner.verifier
  }

  push(args: unknown[], words: number, samples: number): void {
    const starts = this.#stopwatch.start()
    try {
      if (this.#isOnCaller && this.#drain()) this.#ready.push([this.inner.bypass(args, samples), 0])
      else this.inner.push(args, words, samples)
      this.#sizes[this.#pushed++ % this.#sizes.length] = samples
    } finally {
      if (starts) this.#stopwatch.stop()
    }
  }

  canTake(): boolean {
    this.#stopwatch.start()
    return this.#ready.length > 0 || this.inner.canTake()
  }

  take(allocate?: Allocate): unknown {
    const stopwatch = this.#stopwatch
    stopwatch.start()
    const [outcome, lane] = this.#ready.shift() ?? [this.inner.take(allocate), this.inner.lane]
    this.lane = lane
    stopwatch.stop()
    stopwatch.count(this.#sizes[this.#taken++ % this.#sizes.length])
    if (!--this.#left) this.#endInterval()
    return outcome
  }

  wait(forRun: boolean): Promise<void> {
    return this.#ready.length ? Promise.resolve() : this.inner.wait(forRun)
  }

  close(): void {
    this.inner.close()
  }

  /** Takes frames out of the ring faster than they come. Returns whether the next can do without it. */
  #drain(): boolean {
    const { inner } = this
    const holdsAny = (): boolean => this.#pushed > this.#taken + this.#ready.length
    for (let i = 0; i < 2 && inner.verifier && holdsAny() && inner.canTake(); i++)
      this.#ready.push([inner.take(), inner.lane])
    return inner.canBypass
  }

  #endInterval(): void {
    const { ring, inner } = this
    const governor = this.#governor
    const repairs = inner.verifier?.repairs ?? 0
    const kernel = (this.#kernelMs = Atomics.exchange(ring.control, KERNEL_NS, 0) / 1e6 || this.#kernelMs)
    const interval = { ...this.#stopwatch.lap(), kernel, hadRepairs: repairs > this.#repairs }
    const frameMs = kernel || interval.held / governor.frames
    this.#repairs = repairs
    if (!inner.isStarting) governor.record(interval)
    this.#left = governor.frames
    this.#hasRested ||= governor.isAlone
    this.#isOnCaller = governor.isAlone && (this.isSync || frameMs < LONGEST_FRAME_MS)
    // A stream's only worker cannot guess the state that the caller has left, so it gets orders from then on.
    const rests = governor.isAlone || (this.#hasRested && ring.layout.lanes === 1)
    if (rests) inner.rest(governor.frames + this.#margin, this.#isOnCaller)
  }
}
