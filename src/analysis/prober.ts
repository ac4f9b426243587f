import { Random } from '../kernel/random.ts'
import type { Kernel } from '../runtime/program.ts'
import { eachError, largestError } from './error-size.ts'
import { Refused, Seam, stretchesIn, type Candidate, type Recipe, type Sizes } from './seam.ts'
import { KINDS, type Kind, type Passage, type Setting, type Signals } from './signals.ts'
import type { Subject } from './subject.ts'

/** How a batch of seams is made and judged. */
export interface Conditions {
  tolerance: number
  /** Parameters change from frame to frame at half of the seams. */
  varies: boolean
  sizes: Sizes
  setting?: Setting
}

export interface Batch {
  tried: number
  failed: number
  error: number
}

/** How the difference between two instances with different pasts dies away under the same input. */
export interface Trail {
  /** The frames up to the last that differs by more than the tolerance; Infinity past the horizon. */
  frames: number
  /** The same with a fraction, where the output has samples. */
  length: number
  /** The largest error from a point on, in frames. */
  errorFrom(frames: number): number
}

/** What the time limit allows. */
export interface Budget {
  /** In frames. */
  horizon: number
  /** The most frames for one batch. */
  batch: number
  /** What a frame of the examples costs, roughly. */
  ms: number
}

interface Trial {
  recipe: Recipe
  after: Passage[]
  conditions: Conditions
}

export const NO_REPLAY: Candidate = { frames: 0, samples: 0, marked: [] }

const PASTS: Kind[] = [
  'noise',
  'noise',
  'positive',
  'negative',
  'alternating',
  'silence',
  'example',
  'bursts',
]
/** A lane's past may be this much louder than the examples. */
export const LOUD = 32
const MAX_WITNESSES = 4
/** What a kernel may count the length of, and the share of a batch that each run may take. */
const LONG_RUNS: Kind[] = ['silence', 'faint', 'high']
const LONG_RUN_SHARE = 1 / 8
const LEVELS = 28

/** Makes seams, and finds how wrong a lane is after them. Every choice in it is seeded. */
export class Prober {
  /** Some batch was smaller than it should have been, for lack of time. */
  hurried = false
  /** A seam has failed at which parameters changed. */
  variationFailed = false
  readonly #random = new Random(1)
  /** Seams that have failed before are tried first, as they are likely to again. */
  readonly #witnesses: Trial[] = []
  /** The rare seams that have failed. No other is like them, so they are kept for every batch. */
  readonly #lasting = new Map<number, Trial>()
  readonly #refused = new Set<Kind | 'loud' | 'varies'>()

  constructor(
    readonly subject: Subject,
    readonly signals: Signals,
    readonly budget: Budget,
    /** The ends of the examples' range, at which half of the seams hold the parameters. */
    private readonly corners: Setting[] = [],
    /** The one of them that needs the most state, as far as is known. */
    readonly worst?: Setting,
  ) {}

  /** One that makes its choices from the start again. */
  anew(corners = this.corners, worst = this.worst): Prober {
    return new Prober(this.subject, this.signals, this.budget, corners, worst)
  }

  /** The examples' frame size alone. */
  get fixed(): Sizes {
    return { multiple: this.signals.frameSize, shortest: 0 }
  }

  /** Tries `count` fresh seams, or fewer if time is short, and stops at the `limit`-th failure. */
  async batch(candidate: Candidate, conditions: Conditions, count: number, limit = 1): Promise<Batch> {
    const frames = Math.max(candidate.frames, candidate.samples / this.signals.frameSize)
    const affordable = Math.max(2, Math.floor(this.budget.batch / (2 * frames + 10)))
    const witnesses =
      limit > 1
        ? []
        : [...this.#witnesses.filter((each) => each.conditions === conditions), ...this.#lasting.values()]
    const result = { tried: 0, failed: 0, error: 0 }
    let reference: Kernel | undefined
    let lane: Kernel | undefined
    for (let i = -witnesses.length, refusals = 0; i < Math.min(count, affordable) && refusals < 24; i++) {
      const trial = witnesses[i + witnesses.length] ?? this.#trial(i, conditions)
      // Instances are kept, to gather long pasts, and renewed, to lose what has latched.
      if (i < 0 || i % 5 === 0) reference = undefined
      if (i < 0 || i % 7 === 0 || !trial.recipe.pasts[1][1]) lane = undefined
      reference ??= await this.subject.create()
      lane ??= await this.subject.create()
      const seam = new Seam(this.signals, trial.recipe, reference, lane)
      // A difference may take as long as the state to come out.
      const error = this.#run(seam, trial, candidate, i % 16 === 1 ? frames : 0)
      if (error === undefined || error > conditions.tolerance || seam.poisoned) reference = lane = undefined
      refusals = error === undefined ? refusals + 1 : 0
      if (error === undefined) continue
      result.tried++
      result.error = Math.max(result.error, error)
      if (error <= conditions.tolerance) continue
      this.variationFailed ||= trial.recipe.during.varies
      if (i >= 0 && this.#witnesses.unshift(trial) > MAX_WITNESSES) this.#witnesses.pop()
      if (++result.failed === limit) break
    }
    this.hurried ||= !result.failed && affordable < Math.min(count, KINDS.length)
    return result
  }

  /**
   * Whether the answer fails at seams that chance would not bring. Each can fail once: from then on it is in
   * every batch.
   */
  async failsAtRareSeams(candidate: Candidate, conditions: Conditions): Promise<boolean> {
    for (const [key, trial] of this.#rareTrials(conditions).entries()) {
      if (this.#lasting.has(key)) continue
      const seam = new Seam(
        this.signals,
        trial.recipe,
        await this.subject.create(),
        await this.subject.create(),
      )
      if ((this.#run(seam, trial, candidate, 0) ?? 0) <= conditions.tolerance) continue
      this.#lasting.set(key, trial)
      return true
    }
    return false
  }

  /**
   * Follows one seam for at least `least` frames, and until it has been right for as long as it was wrong.
   * `gain` is the level of the lane's past; the reference's is the examples', unless the lane's is below it.
   */
  async follow(
    kind: Kind,
    gain: number,
    conditions: Conditions,
    least: number,
    candidate = NO_REPLAY,
  ): Promise<Trail | undefined> {
    const passage = (kind: Kind, gain: number): Passage => this.passage(kind, gain, this.worst)
    const pasts: Recipe['pasts'] = [
      [passage('noise', Math.min(1, gain)), 3],
      [passage('noise', gain), 2],
    ]
    const recipe = { seed: 2, sizes: this.fixed, pasts, during: passage(kind, 1) }
    const isLong = least >= this.budget.horizon
    const seam = new Seam(
      this.signals,
      recipe,
      await this.subject.create(isLong),
      await this.subject.create(isLong),
    )
    // Only errors that no later one exceeds are kept, so they fall from first to last.
    const peaks: { at: number; error: number }[] = []
    let length = 0
    try {
      if (!seam.approach(candidate)) length = Infinity
      for (let frame = 0; frame < Math.max(least, 2 * length) + 2 && length <= this.budget.horizon; frame++) {
        eachError(...seam.advance(recipe.during), (error, index, count) => {
          const at = frame + (index + 1) / count
          if (error > conditions.tolerance) length = Math.max(length, at)
          while (peaks.length && peaks.at(-1)!.error <= error && peaks.at(-1)!.at <= at) peaks.pop()
          peaks.push({ at, error })
        })
      }
    } catch (error) {
      if (!(error instanceof Refused)) throw error
      // A kernel that takes only its examples still has a state; one that refuses a test's extremes need not.
      return gain <= LOUD && this.#refuse(error.passage)
        ? this.follow(kind, gain, conditions, least, candidate)
        : undefined
    }
    if (length > this.budget.horizon) length = Infinity
    const errorFrom = (frames: number): number =>
      peaks.reduce((most, { at, error }) => (at > frames ? Math.max(most, error) : most), 0)
    return { frames: Math.ceil(length), length, errorFrom }
  }

  /** Two instances at the start of a stream, or with `pasts`, for a test of the caller's own. */
  seam(
    reference: Kernel,
    lane: Kernel,
    pasts: [number, number],
    conditions: Conditions,
  ): [Seam, (kind: Kind) => Passage] {
    const passage = (kind: Kind): Passage => this.passage(kind, 1, undefined, conditions.varies)
    const recipe: Recipe = {
      seed: 3,
      sizes: conditions.sizes,
      pasts: [
        [passage('noise'), pasts[0]],
        [passage('noise'), pasts[1]],
      ],
      during: passage('noise'),
    }
    return [new Seam(this.signals, recipe, reference, lane), passage]
  }

  #run(seam: Seam, { after, conditions }: Trial, candidate: Candidate, extra: number): number | undefined {
    let error = 0
    try {
      if (!seam.approach(candidate)) return Infinity
      for (const [i, passage] of after.entries()) {
        const count = i === 1 ? 1 + stretchesIn(Math.floor(extra) * this.signals.frameSize) : 1
        for (const outputs of seam.stretches(passage, count)) {
          error = Math.max(error, largestError(...outputs))
          if (error > conditions.tolerance) return error
        }
      }
      return error
    } catch (thrown) {
      if (!(thrown instanceof Refused)) throw thrown
      // At other sizes or values, it may be those that the kernel refuses.
      if (conditions.sizes.multiple === this.signals.frameSize && !thrown.passage.setting)
        this.#refuse(thrown.passage)
    }
  }

  /** Stops using the least ordinary thing about a passage. Returns false if there is none. */
  #refuse({ kind, gain, varies }: Passage): boolean {
    const cause = varies ? 'varies' : gain > 1 && kind !== 'example' ? 'loud' : kind
    return cause !== 'example' && !this.#refused.has(cause) && !!this.#refused.add(cause)
  }

  /** As near to what is asked for as the kernel has accepted. */
  passage(kind: Kind, gain: number, setting?: Setting, varies = false, colour = 0.3): Passage {
    return {
      kind: this.#refused.has(kind) ? 'example' : kind,
      gain: this.#refused.has('loud') ? Math.min(1, gain) : gain,
      varies: varies && !this.#refused.has('varies'),
      colour,
      setting,
    }
  }

  #rareTrials(conditions: Conditions): Trial[] {
    const { signals, budget, fixed: sizes } = this
    const noise = this.passage('noise', 1, this.worst)
    const trial = (pasts: Recipe['pasts'], after: Passage[]): Trial => ({
      recipe: { seed: 8, sizes, pasts, during: after[0] },
      after,
      conditions,
    })
    // In the middle of a long run, as for a mute that sets in after a second of silence.
    const frames = Math.min(budget.horizon, Math.ceil(LONG_RUN_SHARE * budget.batch))
    const stretches = Math.min(frames, stretchesIn(frames * signals.frameSize))
    const runs = LONG_RUNS.map((kind) => this.passage(kind, 1, this.worst, false, 0.9))
    // At every level, 3 dB apart: a gate stays as it was between the levels that open and close it.
    const levels = Array.from({ length: LEVELS }, (_, i) => this.passage('noise', 2 ** (-i / 2), this.worst))
    const loud = this.passage('noise', 4, this.worst)
    return [
      ...runs.map((run) =>
        trial(
          [
            [run, stretches],
            [noise, 1],
          ],
          [run, noise],
        ),
      ),
      ...levels.map((level) =>
        trial(
          [
            [loud, 1],
            [noise, 0],
          ],
          [level],
        ),
      ),
    ]
  }

  #corner(): Setting {
    return this.worst && this.#random.below(2) ? this.worst : this.#random.pick(this.corners)
  }

  /**
   * Each kind of signal takes its turn during the replay. In the first round it goes on past the seam. In the
   * second it does so on a lane with no past, which alone shows a gate that is still held. In the third it does not.
   */
  #trial(index: number, conditions: Conditions): Trial {
    const random = this.#random
    const round = Math.floor(index / KINDS.length)
    const varies = conditions.varies && random.below(2) === 0
    const corner = this.corners.length && random.below(2) ? this.#corner() : undefined
    // Going from corner to corner shows state that one of them pauses.
    const moves = corner && random.below(2)
    const passage = (kind: Kind, gain = 1): Passage =>
      this.passage(
        kind,
        gain,
        conditions.setting ?? (moves ? this.#corner() : corner),
        varies,
        random.uniform(),
      )
    const during = passage(KINDS[index % KINDS.length])
    const isFresh = round === 1 || (round > 2 && random.below(6) === 0)
    const pasts: Recipe['pasts'] = [
      [passage(round === 1 ? 'noise' : random.pick(PASTS)), 1 + random.below(2)],
      [passage(random.pick(PASTS), random.below(4) ? LOUD : 1), isFresh ? 0 : 1],
    ]
    const after = [
      round % 3 < 2 ? during : passage(random.pick(KINDS)),
      passage('noise'),
      passage(random.pick(KINDS)),
    ]
    return {
      recipe: { seed: random.below(2 ** 31), sizes: conditions.sizes, pasts, during },
      after,
      conditions,
    }
  }
}
