import { REPLAY_FRAMES } from '../ring/protocol.ts'
import type { Ring } from '../ring/ring.ts'

/** The seams that must hold before a longer replay is shortened again, at first and at most. */
const PATIENCE = 16
const MOST_PATIENCE = 2 ** 12
/** The longest rest, in runs of all the lanes. */
const LONGEST_REST = 2 ** 10
/** After a burst of failures the lanes are back within so many frames; after a long one, within a share of its length. */
const SHORT_REST = 80
const REST_SHARE = 1 / 8
/** Each new try loads and captures the state several times, so a large one needs a longer rest. */
const REST_PER_WEIGHT = 1024

/** Learns from seams how long a replay and a repair should be. It decides only speed. */
export class Pace {
  /** The fewest frames to repair. It grows while seams fail, and beyond a run it makes the other lanes rest. */
  #span = 1
  #frames = 0
  #held = 0
  #patience = PATIENCE
  #wasShortened = false
  /** Frames before this one were begun before the replay was last lengthened. */
  #settled = 0
  /** The first frame of the present burst, and the end of its last repair. */
  #burst = { from: 0, until: -Infinity }

  constructor(private readonly ring: Ring) {}

  hold(): void {
    this.#span = Math.ceil(this.#span / 2)
    if (!this.#frames || ++this.#held < this.#patience) return
    this.#set(this.#frames >> 1 > this.ring.layout.seams!.frames ? this.#frames >> 1 : 0)
    this.#wasShortened = true
  }

  /** The seam before frame `number` has failed, with so many frames pushed. Returns the fewest to repair. The true state is as large as `weight` frames. */
  fail(number: number, pushed: number, weight: number): number {
    const { lanes, run, seams } = this.ring.layout
    if (number >= this.#settled) {
      if (this.#wasShortened) this.#patience = Math.min(MOST_PATIENCE, 4 * this.#patience)
      const usual = seams!.frames
      // Longer than this, the other lanes would gain nothing.
      const most = Math.max(usual + 1, Math.floor(0.75 * (lanes - 1) * run))
      this.#set(Math.min(most, Math.max(2 * this.#frames, Math.ceil(1.5 * usual), usual + 1)))
      this.#wasShortened = false
      this.#settled = pushed
    }
    if (number - this.#burst.until > SHORT_REST + 2 * lanes * run) this.#burst.from = number
    const span = Math.min(
      this.#span,
      Math.max(run, SHORT_REST, Math.floor(REST_SHARE * (number - this.#burst.from))),
    )
    this.#burst.until = number + span
    this.#span = Math.min(
      (span < run ? 3 : 8) * span,
      Math.max(LONGEST_REST * lanes * run, REST_PER_WEIGHT * weight),
      2 ** 24,
    )
    return span
  }

  #set(frames: number): void {
    this.#frames = frames
    this.#held = 0
    this.ring.set(REPLAY_FRAMES, this.#frames)
  }
}
