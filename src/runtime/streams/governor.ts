// Threads must never cost speed. This measures how long a stream holds up its caller. Where the gain is in doubt,
// the lanes and one lane alone take turns, and the faster way goes on. It decides only speed.

/** In milliseconds. */
const INTERVAL = 20
/** Lanes take about this long to get warm. They get that time unless a frame is too short for them ever to pay. */
const WARM_UP = 1500
const HOPELESS = 0.008
const SHORTEST_PAUSE = 100
const LONGEST_PAUSE = 10_000
/** The share of the time that turns of the slower way may lose. */
const TRIAL_SHARE = 0.03
/** Lanes that take less than this share of the kernel's own time are not in doubt. */
const SURE = 0.6
/** One lane must be this much faster. */
const MARGIN = 1.05
/** In frames. Seams that fail for no longer are left to `Pace`, which brings the lanes back sooner. */
const BURST = 1024

/** What an interval has shown. Times are in milliseconds. */
export interface Interval {
  elapsed: number
  /** The part of it for which the caller was held up. */
  held: number
  /** The size of its frames, in any unit. */
  work: number
  /** The least that the kernel took for a frame, or 0 if no lane has told. */
  kernel: number
  hadRepairs: boolean
}

export class Governor {
  /** The way of the next interval, and its length in frames. */
  isAlone = false
  frames: number
  #isTrial = false
  /** Frames in flight were begun the other way, so this interval does not count. */
  #isSettling = true
  /** The time for a unit of work, in the way that leads. */
  #cost = 0
  /** The time until the next trial, and since the last. */
  #pause: number
  #led = 0
  /** What the present trial has lost so far. */
  #loss = 0
  /** The latest frames in a row that came with repairs. */
  #troubled = 0

  /** No interval has fewer frames than `least`. */
  constructor(
    private readonly least: number,
    lanes: number,
  ) {
    this.frames = least
    this.#pause = lanes > 1 ? WARM_UP : INTERVAL
  }

  /** Ends an interval, and plans the next. */
  record(interval: Interval): void {
    const { elapsed, held, work, hadRepairs } = interval
    const { frames } = this
    const usual = Math.max(this.least, Math.min(4 * frames, Math.ceil((frames * INTERVAL) / elapsed)))
    this.frames = usual
    if (!this.isAlone) this.#troubled = hadRepairs ? this.#troubled + frames : 0
    if (this.#isTrial) this.#loss += held - this.#cost * work
    if (this.#isSettling) this.#isSettling = false
    else if (this.#isTrial) this.#judge(held / work)
    else if (this.isAlone || !this.#troubled || this.#troubled >= BURST) {
      this.#cost = this.#cost ? 0.7 * this.#cost + (0.3 * held) / work : held / work
      this.#led += held
      const isHopeless = interval.kernel > 0 && interval.kernel < HOPELESS
      if (isHopeless && this.#pause === WARM_UP) this.#pause = SHORTEST_PAUSE
      if (this.#led < this.#pause || !(this.isAlone || this.#isInDoubt(interval, frames))) return
      this.#isTrial = true
      this.#loss = 0
      this.#turn()
    }
  }

  #isInDoubt({ work, kernel }: Interval, frames: number): boolean {
    const perFrame = (this.#cost * work) / frames
    const likelyLoss = (this.frames + 2 * this.least) * (kernel - perFrame)
    return perFrame > SURE * kernel && likelyLoss < TRIAL_SHARE * this.#led
  }

  #judge(cost: number): void {
    const wins = this.isAlone ? cost * MARGIN < this.#cost : cost < this.#cost * MARGIN
    this.#isTrial = false
    this.#led = 0
    // A win may be noise, so it is soon tried again.
    const pause = wins ? 0 : Math.max(this.#loss / TRIAL_SHARE, 1.5 * this.#pause)
    this.#pause = Math.min(LONGEST_PAUSE, Math.max(SHORTEST_PAUSE, pause))
    if (wins) this.#cost = cost
    else this.#turn()
  }

  #turn(): void {
    this.isAlone = !this.isAlone
    this.#isSettling = true
    this.frames = Math.max(this.least, this.frames >> 2)
  }
}
