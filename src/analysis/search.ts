import type { Conditions, Prober } from './prober.ts'
import type { Candidate } from './seam.ts'
import { KINDS } from './signals.ts'
import type { Attempt, Unit } from './types.ts'

/** The samples that confirming a length is worth. Small frames and short states get more seams for them. */
const CONFIRM_SAMPLES = 2 ** 19
const MOST_SEAMS = 1500
/** If the length below the answer fails at fewer seams than this, longer ones may fail more rarely still. */
const THIN_SHARE = 0.04
const THIN_SEAMS = 100
/** For a state that fades: it covers a past that is louder than any that was tried. */
export const MARGIN = 1.25

/** The lengths in one unit, and the seams that they are tried at. */
export interface Scale {
  unit: Unit
  /** Lengths are multiples of this. */
  step: number
  candidate(length: number): Candidate
  /** The first are searched under; all must confirm the answer. */
  conditions: Conditions[]
}

/** Looks for the shortest replay that is sufficient. */
export class Search {
  /** The largest error at the length that was confirmed last. */
  error = 0

  constructor(
    private readonly prober: Prober,
    private readonly scale: Scale,
    private readonly log: (attempt: Attempt) => void,
  ) {}

  /** The shortest length above `tooShort` that holds, trying `guess` first; Infinity if none up to `limit` does. */
  async find(tooShort: number, guess: number, limit: number): Promise<number> {
    const { step } = this.scale
    const align = (length: number): number => Math.ceil(length / step) * step
    let low = tooShort
    let high = Math.min(limit, Math.max(align(guess), low + step))
    for (let leap = step; high > low;) {
      if (await this.isSufficient(high)) {
        // A good guess is the answer, so its neighbour comes first.
        for (let next = high - step; next > low; next = high - align((high - low) / 2)) {
          if (await this.isSufficient(next)) high = next
          else low = next
        }
        // Sufficiency is not monotonic, and the search may have been lucky.
        if (await this.confirm(high)) return high
      }
      low = high
      high = Math.min(limit, high + leap)
      leap *= 4
    }
    return Infinity
  }

  /** Tries many fresh seams. */
  async confirm(length: number): Promise<boolean> {
    this.error = 0
    for (const conditions of this.scale.conditions) {
      const batch = await this.prober.batch(
        this.scale.candidate(length),
        conditions,
        this.#seams(length, conditions),
      )
      this.error = Math.max(this.error, batch.error)
      if (!batch.failed) continue
      this.log({ length, unit: this.scale.unit, sufficient: false, unconfirmed: true, error: batch.error })
      return false
    }
    return true
  }

  /** Whether the evidence against the next shorter length is too rare to mark where the state ends. */
  async isThin(length: number): Promise<boolean> {
    const { step, candidate, conditions } = this.scale
    if (length < step) return false
    const enough = THIN_SHARE * THIN_SEAMS
    const { tried, failed } = await this.prober.batch(
      candidate(length - step),
      conditions[0],
      THIN_SEAMS,
      enough,
    )
    return failed < THIN_SHARE * tried
  }

  /** A quick look, at one seam of each kind. */
  async isSufficient(length: number): Promise<boolean> {
    const { unit, candidate, conditions } = this.scale
    const { failed, error } = await this.prober.batch(candidate(length), conditions[0], KINDS.length)
    this.log({ length, unit, sufficient: !failed, error })
    return !failed
  }

  #seams(length: number, { sizes }: Conditions): number {
    const { frameSize } = this.prober.signals
    const least = Math.max(sizes.multiple, sizes.shortest)
    const typical = least < frameSize ? (frameSize - least) / Math.log(frameSize / least) : frameSize
    const { frames, samples } = this.scale.candidate(length)
    // The examples' size is the dearest. Where other sizes have had all three rounds, it gets two.
    const fewest = KINDS.length * (this.scale.conditions[0].sizes === sizes ? 3 : 2)
    const cost = 2 * Math.max(samples, frames * typical) + 10 * Math.max(typical, 16)
    return Math.max(fewest, Math.min(MOST_SEAMS, Math.floor(CONFIRM_SAMPLES / cost)))
  }
}
