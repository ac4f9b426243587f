import { difference } from '../runtime/compare.ts'
import { isRun } from '../runtime/samples.ts'
import { keyOf, type Allowed, type Tested } from '../runtime/tested.ts'
import { isFields } from '../runtime/values.ts'
import type { Fill } from './defaults.ts'
import type { Detection, Request } from './detect.ts'
import { flatten, ladder, lengthen, scale, type Rung } from './ladder.ts'
import {
  allow,
  isFixedList,
  isList,
  numbersIn,
  setTo,
  survey,
  together,
  type List,
  type Parameter,
} from './parameters.ts'
import type { Outcome, Prober } from './prober.ts'
import { candidateOf, type Candidate } from './seam.ts'
import { KINDS, type Setting } from './signals.ts'

export interface Validity {
  tested: Tested
  /** The parameters whose value the state was seen to depend on. */
  bounded: Parameter[]
}

/** What a probe does beyond holding a parameter at a value. */
interface Twist {
  /** How many times larger the errors may be, as after a gain. */
  factor?: number
  isSwitch?: boolean
  /** The value is set at the seam, not before. */
  atSeam?: boolean
}

/** How far one side of a range holds. */
interface Climb {
  held: Rung[]
  /** Where it ended early. */
  stop?: Rung & { outcome: Outcome }
}

/** In batches of seams: the time for all the probes, and for one that waits for an echo. */
const ALL_PROBES = 6
const LONG_PROBE = 1 / 8
const FULL_LADDER = 16
/** A number is allowed past the examples' only if the state holds this far beyond them. */
const ROOMY = 16

/** Finds the calls for which a finite answer holds: a delay may be an argument, and taps may come in any number. */
export class Validator {
  readonly #candidate: Candidate
  readonly #span: number
  readonly #parameters: Parameter[]
  readonly #args: Allowed[]
  readonly #bounded = new Set<Parameter>()
  /** For each scalar that was allowed more than it had: its first bounds, and a mild and a bold value within the new. */
  readonly #widened: { parameter: Parameter; before: Allowed; mild: unknown; bold: unknown }[] = []
  #framesLeft: number

  constructor(
    private readonly prober: Prober,
    private readonly request: Request,
    private readonly found: Detection,
    private readonly fill: Fill,
  ) {
    const { signals, budget } = prober
    this.#candidate = candidateOf(found.state, found.marked, signals.frameSize)
    this.#span = found.marked.length ? found.state / signals.frameSize : found.state
    this.#framesLeft = ALL_PROBES * budget.batch
    const { parameters, args } = survey(signals, fill)
    this.#parameters = parameters
    this.#args = args
  }

  /** One at which the answer fails. The search has tried each, but not for long. */
  async failingCorner(corners: Setting[]): Promise<Setting | undefined> {
    for (const setting of corners) {
      if ((await this.#probe(setting, { isSwitch: true })) === 'fails') return setting
    }
  }

  async run(): Promise<Validity> {
    for (const parameter of this.#parameters) {
      if (parameter.isSignal) this.#freeSignal(parameter)
      else if (this.#framesLeft > 0) await this.#widen(parameter)
      else this.prober.hurried = true
    }
    await this.#checkTogether()
    const { multiple, shortest } = this.found.sizes
    return {
      tested: { multiple: this.prober.signals.signal < 0 ? 1 : multiple, shortest, args: this.#args },
      bounded: [...this.#bounded],
    }
  }

  #freeSignal({ position, allowed }: Parameter): void {
    const { state, marked } = this.found
    if (allowed.range) Object.assign(allowed, { range: undefined, types: ['number'] })
    if (!allowed.array) return
    // One that is not cut may be taps that happen to be as long as a frame.
    const isFree = !state || !marked.length || marked.includes(position)
    allowed.array = isFree ? {} : { ...allowed.array, digests: undefined }
  }

  async #probe(setting: Setting, twist: Twist, position?: number): Promise<Outcome> {
    const { prober } = this
    const { factor = 1, isSwitch, atSeam } = twist
    // Past a rung that held, what is missing of the state comes out within about the state's length.
    const near = 4 + this.#span * Math.min(1, factor - 1)
    const frames = Math.min(
      prober.budget.horizon,
      isSwitch ? Math.max(4 + this.#span, LONG_PROBE * prober.budget.batch) : near,
    )
    const usual = prober.worst
    const changed = together(usual, setting)
    const isConstant = position === undefined || prober.signals.constants.includes(position)
    const { outcome, cost } = await prober.hold(this.#candidate, this.request.tolerance * factor, frames, {
      // The lane last saw another value, which shows a kernel that remembers one.
      lanePast: isConstant && !atSeam ? changed : usual,
      before: atSeam ? usual : changed,
      after: changed,
    })
    this.#framesLeft -= cost
    return outcome
  }

  #try(parameter: Parameter, value: unknown, twist: Twist = {}): Promise<Outcome> {
    return this.#probe(setTo(parameter, value, this.fill), twist, parameter.position)
  }

  async #widen(parameter: Parameter): Promise<void> {
    const { allowed, fallback, examples } = parameter
    const values = [...examples]
    if (fallback !== undefined && !isFields(fallback)) {
      if ((await this.#try(parameter, fallback, { isSwitch: true })) !== 'holds') return
      values.push(fallback)
      allow(allowed, [fallback])
    }
    if (allowed.range) await this.#widenNumber(parameter, numbersIn(values))
    if (allowed.array) await this.#widenList(parameter, values.filter(isList))
    if (!this.request.varies) return
    const flag = values.find((value) => typeof value === 'boolean')
    const before = structuredClone(allowed)
    for (const other of flag === undefined ? [undefined] : [!flag, undefined]) {
      if (allowed.values?.includes(keyOf(other))) continue
      const outcome = await this.#try(parameter, other, { isSwitch: true })
      if (outcome === 'holds') allow(allowed, [other])
      if (other === undefined) continue
      if (outcome === 'holds') this.#widened.push({ parameter, before, mild: flag, bold: other })
      if (outcome === 'fails') this.#bounded.add(parameter)
    }
  }

  async #climb(parameter: Parameter, rungs: Rung[]): Promise<Climb> {
    const held: Rung[] = []
    for (const rung of rungs) {
      const outcome = this.request.varies ? await this.#try(parameter, rung.value, rung) : 'fails'
      if (outcome === 'holds') held.push(rung)
      else if (outcome !== 'refused') return { held, stop: { ...rung, outcome } }
    }
    return { held }
  }

  async #widenNumber(parameter: Parameter, values: number[]): Promise<void> {
    const { allowed } = parameter
    const before = structuredClone(allowed)
    const ends = [Math.min(...values), Math.max(...values)]
    const share = this.#framesLeft / this.#parameters.length
    const isBrief = FULL_LADDER * 4 * (4 + this.#span) > share
    const ladders = [ladder(ends[0], -1, isBrief), ladder(ends[1], 1, isBrief)]
    const climbs = [await this.#climb(parameter, ladders[0]), await this.#climb(parameter, ladders[1])]
    const stops = climbs.flatMap(({ stop }) => stop ?? [])
    // One seam can pass by luck, so a range ends well short of where it failed.
    const reach = climbs.map(({ held, stop }, side) => {
      const last = !stop ? held.at(-1) : stop.factor >= ROOMY ? held.at(-2) : undefined
      return last?.value ?? ends[side]
    })
    if (stops.length) {
      allowed.range = [reach[0], reach[1]]
      const far = ladders.flatMap((rungs) => rungs.find(({ factor }) => factor >= 4) ?? [])
      allowed.needsNoPast = await this.#needsNoPast(parameter, [...stops, ...far])
    } else Object.assign(allowed, { range: undefined, types: ['number', ...(allowed.types ?? [])] })
    if (stops.some(({ outcome }) => outcome === 'fails')) this.#bounded.add(parameter)

    const side = climbs[0].stop && !climbs[1].stop ? 0 : 1
    const upTo = (most: number): number =>
      climbs[side].held.findLast(({ factor }) => factor <= most)?.value ?? ends[side]
    const [mild, bold] = stops.length ? [reach[side], reach[side]] : [upTo(ends[1] ? 1.25 : 1), upTo(4)]
    this.#widened.push({ parameter, before, mild, bold })
  }

  async #widenList(parameter: Parameter, lists: List[]): Promise<void> {
    const { allowed, position } = parameter
    const [list] = lists
    const others = [1.01, 4, 64, 0.25].map((factor) => ({
      value: scale(list, factor),
      factor: Math.max(1, factor),
    }))
    others.push({ value: flatten(list), factor: 64 })
    const past: { value: unknown; factor: number }[] = []
    let outcome: Outcome = this.request.varies ? 'holds' : 'fails'
    for (const other of others.filter(({ value }) => difference(list, value))) {
      if (outcome !== 'fails' && outcome !== 'slow') outcome = await this.#try(parameter, other.value, other)
      if (outcome === 'fails' || outcome === 'slow') past.push(other)
    }
    const isFixed = isFixedList(lists, position)
    if (past.length && outcome === 'fails') this.#bounded.add(parameter)
    if (!past.length && !isFixed) allowed.array!.digests = undefined

    const longer = { value: lengthen(list), factor: 4 }
    // A list that is the frame itself, such as one of events, may have any number of them.
    if (position === 0 && !isRun(list)) allowed.array!.length = undefined
    const isAnyLength =
      !this.found.state && list.length > 0 && (await this.#try(parameter, longer.value, longer)) === 'holds'
    if (isAnyLength) allowed.array = { digests: allowed.array!.digests }
    else past.push(longer)
    allowed.needsNoPast = !isFixed && list.length > 0 && (await this.#needsNoPast(parameter, past))
  }

  /** Whether one instance can take over at a frame that brings such values, after the usual replay. */
  async #needsNoPast(parameter: Parameter, others: { value: unknown; factor: number }[]): Promise<boolean> {
    let anyHeld = false
    for (const { value, factor } of others) {
      const outcome = await this.#try(parameter, value, { factor, isSwitch: true, atSeam: true })
      if (outcome === 'fails' || outcome === 'slow') return false
      anyHeld ||= outcome === 'holds'
    }
    return anyHeld
  }

  /** Parameters may matter only together, as a delay and its level do, or only for some kinds of signal. */
  async #checkTogether(): Promise<void> {
    const { prober, fill } = this
    const all = this.#widened
    const isFlag = all.map(({ bold }) => typeof bold === 'boolean')
    const picks = [() => false, (i: number) => !isFlag[i], ...(isFlag.includes(true) ? [() => true] : [])]
    for (const isBold of all.length && this.request.varies ? picks : []) {
      const setting = together(
        ...all.map((each, i) => setTo(each.parameter, isBold(i) ? each.bold : each.mild, fill)),
      )
      const factor = Math.min(4 ** all.length, 64)
      const conditions = {
        tolerance: this.request.tolerance * factor,
        varies: false,
        sizes: prober.fixed,
        setting: together(prober.worst, setting),
      }
      const outcome = all.length > 1 ? await this.#probe(setting, { factor, isSwitch: true }) : 'holds'
      if (outcome === 'slow') continue
      if (outcome !== 'fails' && !(await prober.batch(this.#candidate, conditions, KINDS.length)).failed)
        continue
      for (const { parameter, before } of all) {
        const { types, values, range } = before
        Object.assign(parameter.allowed, { types, values, range, needsNoPast: false })
        this.#bounded.add(parameter)
      }
      return
    }
  }
}
