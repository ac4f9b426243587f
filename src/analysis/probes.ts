import { createContext, Script } from 'node:vm'
import { Random } from '../kernel/random.ts'
import { setTo, together, type Parameter } from './parameters.ts'
import type { Fill } from './defaults.ts'
import type { Detection, Request } from './detect.ts'
import { isAllNaN, largestError } from './error-size.ts'
import { LOUD, type Prober } from './prober.ts'
import { candidateOf, Refused, Seam, type Candidate, type Recipe } from './seam.ts'
import { KINDS, type Passage, type Setting } from './signals.ts'

/** A kernel that throws, or gives only NaN, has `refused` the values. */
export type Outcome = 'holds' | 'fails' | 'refused' | 'slow'

/** A value to try for a parameter. */
export interface Step<T = unknown> {
  value: T
  /** How many times larger the errors may be, as after a gain. */
  factor: number
  /** How many times longer the state may be than at the step before. Infinity if it may turn on an echo. */
  stride: number
}

/** The settings around one seam: in each instance's past, during the replay, and for some frames each after it. */
interface Course {
  pasts: [reference: Setting | undefined, lane: Setting | undefined]
  during: Setting | undefined
  after: [Setting | undefined, frames: number][]
}

/** In batches of seams: the time for all the probes, and for one that waits for an echo. */
const ALL_PROBES = 6
const LONG_PROBE = 1 / 8
/** A parameter may be a count of iterations. A probe ends if it costs this many times more, and this long. */
const SLOWDOWN = 16
const SLOW_MS = 500
const FIRST_CALL_MS = 100

const RUN = new Script('run()')
const context = createContext({})

/** Tries a detected state at single seams, with parameters at values of the caller's choice. */
export class Probes {
  readonly #candidate: Candidate
  /** The state, in frames. */
  readonly #span: number
  #framesLeft: number

  constructor(
    private readonly prober: Prober,
    readonly request: Request,
    readonly found: Detection,
    private readonly fill: Fill,
  ) {
    const { signals, budget } = prober
    this.#candidate = candidateOf(found.state, found.marked, signals.frameSize)
    this.#span = found.marked.length ? found.state / signals.frameSize : found.state
    this.#framesLeft = ALL_PROBES * budget.batch
  }

  /** Roughly how many more values there is time for. */
  get affordable(): number {
    return this.#framesLeft / (12 * (2 + this.#span))
  }

  #setting(parameter: Parameter, value: unknown): Setting {
    return together(this.prober.worst, setTo(parameter, value, this.fill))
  }

  /** Whether a stream may have this value, and may change to it and back. */
  async try(parameter: Parameter, step: Step): Promise<Outcome> {
    // The state was found only with every parameter held still.
    if (!this.request.varies) return 'fails'
    const changed = this.#setting(parameter, step.value)
    if (!(await this.#returns(changed))) return 'slow'
    const isConstant = this.prober.signals.constants.includes(parameter.position)
    return isConstant ? this.steady(changed, step) : this.between(this.prober.worst, changed, step)
  }

  steady(setting: Setting, { factor, stride }: Omit<Step, 'value'>): Promise<Outcome> {
    return this.#run(
      { pasts: [setting, setting], during: setting, after: [[setting, this.#wait(stride)]] },
      factor,
    )
  }

  /** Either setting may leave state that the other neither updates nor shows, as a bypass does. */
  async between(
    usual: Setting | undefined,
    changed: Setting,
    { factor, stride }: Omit<Step, 'value'>,
  ): Promise<Outcome> {
    const pasts: Course['pasts'] = [changed, usual]
    const back = this.#wait(2)
    const outcome = await this.#run(
      {
        pasts,
        during: changed,
        after: [
          [changed, this.#wait(stride)],
          [usual, back],
        ],
      },
      factor,
    )
    return outcome === 'holds'
      ? this.#run({ pasts, during: usual, after: [[changed, back]] }, factor)
      : outcome
  }

  /** Whether one instance can take over at a frame that brings any of these values, after the usual replay. */
  async needNoPast(parameter: Parameter, steps: Step[]): Promise<boolean> {
    const usual = this.prober.worst
    let anyHeld = false
    for (const { value, factor, stride } of steps) {
      const changed = this.#setting(parameter, value)
      if (!(await this.#returns(changed))) return false
      const after: Course['after'] = [[changed, this.#wait(Math.max(2, stride, factor))]]
      const outcome = await this.#run({ pasts: [usual, usual], during: usual, after }, factor)
      if (outcome === 'fails' || outcome === 'slow') return false
      anyHeld ||= outcome === 'holds'
    }
    return anyHeld
  }

  /** Whether a setting fails at one long seam, or with some kind of signal: it may be a gate's threshold. */
  async failsAnywhere(setting: Setting, factor: number): Promise<boolean> {
    const { prober } = this
    const outcome =
      (await this.#returns(setting)) && (await this.steady(setting, { factor, stride: Infinity }))
    if (outcome !== 'holds') return outcome === 'fails'
    const conditions = {
      tolerance: this.request.tolerance * factor,
      varies: false,
      sizes: prober.fixed,
      setting,
    }
    return (await prober.batch(this.#candidate, conditions, 2 * KINDS.length)).failed > 0
  }

  /** The frames until what a replay has missed comes out. */
  #wait(stride: number): number {
    const { horizon, batch } = this.prober.budget
    const longest = Math.min(horizon, Math.max(4 + this.#span, LONG_PROBE * batch))
    return stride < Infinity ? Math.min(longest, 4 + this.#span * (stride - 1)) : longest
  }

  #noise(setting: Setting | undefined, gain = 1): Passage {
    return this.prober.passage('noise', gain, setting)
  }

  /** A value that no user would pass, such as a hop of 0, may keep the kernel from returning. */
  async #returns(setting: Setting): Promise<boolean> {
    const { subject, signals, budget } = this.prober
    const timeout = Math.ceil(Math.max(FIRST_CALL_MS, 4 * SLOWDOWN * budget.ms))
    const call = (each?: Setting): unknown[] =>
      signals.copy(signals.frame(this.#noise(each), signals.frameSize, 0, new Random(7)))
    // Twice, as the machine may have been busy.
    for (let attempt = 0; attempt < 2; attempt++) {
      const [kernel, args] = [await subject.create(), call(setting)]
      try {
        kernel(...call())
        context.run = (): unknown => kernel(...args)
        RUN.runInContext(context, { timeout })
        return true
      } catch (error) {
        if ((error as NodeJS.ErrnoException | undefined)?.code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') return true
      }
    }
    return false
  }

  async #run({ pasts, during, after }: Course, factor: number): Promise<Outcome> {
    const { subject, signals, budget, fixed } = this.prober
    const recipe: Recipe = {
      seed: 2,
      sizes: fixed,
      pasts: [
        [this.#noise(pasts[0]), 3],
        [this.#noise(pasts[1], LOUD), 2],
      ],
      during: this.#noise(during),
    }
    const seam = new Seam(signals, recipe, await subject.create(), await subject.create())
    const began = performance.now()
    let calls = 5 + 2 * Math.ceil(this.#span)
    try {
      if (!seam.approach(this.#candidate)) return 'fails'
      for (const [setting, frames] of after) {
        for (let frame = 0; frame < frames; frame++, calls += 2) {
          const [expected, actual] = seam.advance(this.#noise(setting))
          if (largestError(expected, actual) > this.request.tolerance * factor) return 'fails'
          if (frame > 1 && isAllNaN(expected)) return 'refused'
          if (performance.now() - began > Math.max(SLOW_MS, SLOWDOWN * calls * budget.ms)) return 'slow'
        }
      }
      return 'holds'
    } catch (error) {
      if (error instanceof Refused) return 'refused'
      throw error
    } finally {
      this.#framesLeft -= calls
    }
  }
}
