import { keyOf, type Allowed, type Tested } from '../runtime/tested.ts'
import { isFields } from '../runtime/values/values.ts'
import { widenList, widenNumber, type Dependence, type Widened } from './bounds.ts'
import type { Fill } from './defaults.ts'
import type { Detection, Request } from './detect.ts'
import { allow, isList, setTo, survey, together, type Parameter } from './parameters.ts'
import type { Prober } from './prober.ts'
import { Probes, type Step } from './probes.ts'
import type { Setting } from './signals.ts'

export interface Validity {
  tested: Tested
  /** The parameters that the state was seen to depend on. */
  bounded: Map<Parameter, Dependence>
}

/** About the values in a number's two ladders. */
const FULL_LADDERS = 24

const leap = (value: unknown): Step => ({ value, factor: 1, stride: Infinity })

/** Finds the calls for which a finite answer holds: a delay may be an argument, and taps may come in any number. */
export class Validator {
  readonly #probes: Probes
  readonly #bounded: Validity['bounded'] = new Map()
  /** The scalars that were allowed more than they had. */
  readonly #widened: { parameter: Parameter; before: Allowed; samples: NonNullable<Widened['samples']> }[] =
    []

  constructor(
    private readonly prober: Prober,
    request: Request,
    found: Detection,
    private readonly fill: Fill,
  ) {
    this.#probes = new Probes(prober, request, found, fill)
  }

  /** One at which the answer fails. The search has tried each, but not for long. */
  async failingCorner(corners: Setting[]): Promise<Setting | undefined> {
    for (const corner of corners) if ((await this.#probes.steady(corner, leap(0))) === 'fails') return corner
  }

  /** Whether state outlasts a stay at another corner, which no length of replay would mend. */
  async pausesBetween(corners: Setting[]): Promise<boolean> {
    for (let i = 1; i < corners.length; i++) {
      if ((await this.#probes.between(corners[i - 1], corners[i], { factor: 1, stride: 2 })) === 'fails')
        return true
    }
    return false
  }

  /** `modes` has, by argument, the strings that its type lists. */
  async run(modes: string[][]): Promise<Validity> {
    const { signals } = this.prober
    const { parameters, args } = survey(signals, this.fill)
    for (const [i, parameter] of parameters.entries()) {
      const share = this.#probes.affordable / (parameters.length - i)
      const own = parameter.path.length ? undefined : modes[parameter.position]
      if (parameter.isSignal) this.#freeSignal(parameter)
      else if (share > 0) await this.#widen(parameter, own ?? [], share < FULL_LADDERS)
      else this.prober.hurried = true
    }
    await this.#checkTogether()
    const { multiple, shortest } = this.#probes.found.sizes
    return { tested: { multiple: signals.signal < 0 ? 1 : multiple, shortest, args }, bounded: this.#bounded }
  }

  #freeSignal({ position, allowed }: Parameter): void {
    const { state, marked } = this.#probes.found
    if (allowed.range) Object.assign(allowed, { range: undefined, types: ['number'] })
    if (!allowed.array) return
    // One that is not cut may be taps that happen to be as long as a frame.
    const isFree = !state || !marked.length || marked.includes(position)
    allowed.array = isFree ? {} : { ...allowed.array, digests: undefined }
  }

  async #widen(parameter: Parameter, modes: string[], isBrief: boolean): Promise<void> {
    const probes = this.#probes
    const { allowed, fallback, isOmitted } = parameter
    const values = [...parameter.examples]
    // With no default to begin from, it may be a number or a flag.
    const isUnknown = isOmitted && fallback === undefined && !modes.length
    const start = isUnknown ? 1 : fallback
    const holds = start !== undefined && (await probes.try(parameter, leap(start))) === 'holds'
    if (isFields(start) && !holds) allowed.fields = undefined
    if (holds && !isFields(start)) {
      values.push(start)
      allow(allowed, [start])
    }
    const before = structuredClone(allowed)
    const note = ({ dependence, samples }: Widened): void => {
      if (dependence !== 'none') this.#bounded.set(parameter, dependence)
      if (samples) this.#widened.push({ parameter, before, samples })
    }
    if (allowed.range) note(await widenNumber(probes, parameter, isBrief))
    if (allowed.array) note(await widenList(probes, parameter, values.filter(isList)))

    const flag = values.find((value) => typeof value === 'boolean')
    const flags = flag !== undefined || isUnknown ? [true, false] : []
    for (const other of probes.request.varies ? [...flags, ...modes, undefined] : []) {
      if (allowed.values?.includes(keyOf(other))) continue
      const outcome = await probes.try(parameter, leap(other))
      if (outcome === 'holds') allow(allowed, [other])
      if (outcome === 'fails' && (await probes.needNoPast(parameter, [leap(other)])))
        (allowed.alone ??= []).push(keyOf(other))
      if (isUnknown || other === undefined) continue
      if (outcome === 'fails') note({ dependence: 'edge' })
      if (outcome === 'holds') note({ dependence: 'none', samples: [values.at(-1), other] })
    }
  }

  /** Parameters may matter only together, as a delay and its level do. */
  async #checkTogether(): Promise<void> {
    const probes = this.#probes
    const all = this.#widened
    const isNumber = all.map(({ samples }) => typeof samples[1] === 'number')
    const picks = [() => 0, (i: number) => +isNumber[i], ...(isNumber.includes(false) ? [() => 1] : [])]
    for (const pick of all.length && probes.request.varies ? picks : []) {
      const settings = all.map(({ parameter, samples }, i) => setTo(parameter, samples[pick(i)], this.fill))
      if (
        !(await probes.failsAnywhere(together(this.prober.worst, ...settings), Math.min(4 ** all.length, 64)))
      )
        continue
      for (const { parameter, before } of all) {
        const { types, values, range } = before
        Object.assign(parameter.allowed, { types, values, range, needsNoPast: false, alone: undefined })
        this.#bounded.set(parameter, 'plain')
      }
      return
    }
  }
}
