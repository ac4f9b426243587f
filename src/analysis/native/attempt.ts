// Compiles one unit, and tries it on the examples. Where a check fails there, it is compiled again without that guess.
import { span } from '../../compile/ast.ts'
import { entryOfKernel, entryOfPart } from '../../compile/native/entry.ts'
import type { Exit } from '../../compile/native/evaluate/writer.ts'
import { Hints } from '../../compile/native/evaluate/evaluator.ts'
import { Evaluation } from '../../compile/native/evaluate/index.ts'
import type { Samples } from '../../compile/native/heap/heap.ts'
import { compile, evaluate, type Compiled, type Settings } from '../../compile/native/index.ts'
import { Refusal, type Code } from '../../compile/native/reasons.ts'
import type { Part } from '../../compile/native/source.ts'
import { NO_NEEDS, type Needs } from '../../compile/state/expose.ts'
import { messageOf } from '../../runtime/errors.ts'
import { BAILOUTS, SLOTS } from '../../runtime/native/contract.ts'
import type { Ledger } from '../../runtime/native/ledger.ts'
import type { Resident } from '../../runtime/native/resident.ts'
import { difference } from '../../runtime/values/compare.ts'
import type { Runs } from './runs.ts'
import type { Sampled } from './samples.ts'

/** By the estimate. Where that is close, the clock decides at run time. */
const LEAST_GAIN = 0.95
const LEAST_GAIN_OF_PART = 1.4
const MOST_TRIALS = 10
/** In statements, over all passes of the evaluator. */
const WHOLE_BUDGET = 200_000
const PART_BUDGET = 50_000

export interface Obstacle extends Omit<Exit, 'isCertain'> {
  detail?: string
}

export interface Attempt {
  /** Absent if it stays in JavaScript. */
  compiled?: Compiled
  part?: Part
  /** Why it does; or else what hands some of its runs on the examples back, and which part of them. */
  obstacle?: Obstacle
  handedBack: number
  /** All that is not compiled in it, whether or not the examples get there. */
  exits: Exit[]
}

export interface Policy extends Pick<Settings, 'trips' | 'instrument' | 'validates' | 'inspect'> {
  /** For tests: it is compiled whether or not that pays. */
  isForced?: boolean
  isForWorklet?: boolean
}

/** What the later half of the examples came to. */
interface Trial extends Pick<Ledger, 'runs' | 'failures' | 'failure' | 'native' | 'script'> {
  argumentBytes: number
  isRight: boolean
}

/** What has a kernel use these units: its whole call, or else parts. */
export function needsOf({ source: { module } }: Runs, units: Pick<Attempt, 'compiled' | 'part'>[]): Needs {
  const whole = units.find(({ part }) => !part)?.compiled!.unit
  return {
    sites: [...new Set(units.flatMap(({ compiled }) => compiled!.sites))],
    scopes: units.flatMap(
      ({ part }) => part?.slots.flatMap(({ scope }) => (scope ? span(scope)[0] : [])) ?? [],
    ),
    insertions: [
      ...entryOfKernel(module, whole),
      ...units.flatMap(({ part, compiled }) => (part ? entryOfPart(module, part, compiled!.unit) : [])),
    ],
  }
}

async function tryOut(runs: Runs, sampled: Sampled, compiled: Compiled, counts: boolean): Promise<Trial> {
  let resident!: Resident
  const counters = (): Float64Array => resident.loaded.memory.doubles.subarray(SLOTS / 8)
  const outputs = await runs.run(needsOf(runs, [{ compiled, part: sampled.subject.part }]), {
    onLoaded(_, instance) {
      if (!instance!.residents.length) throw new Refusal('FAILED', 'its module does not load')
      resident = instance!.residents[0]
      resident.ledger.isForced = true
      instance!.race = undefined
    },
    onFrame(frame) {
      if (frame !== runs.frames >> 1) return
      Object.assign(resident.ledger, { runs: 0, failures: 0, native: 0, script: 0 })
      counters().fill(0, 0, counts ? 2 * compiled.origins.length : 0)
    },
  })
  for (const [i, origin] of counts ? compiled.origins.entries() : [])
    Object.assign(origin.counts, { entries: counters()[2 * i], trips: counters()[2 * i + 1] })
  const isRight = !difference(runs.expected, outputs) || !(await isRepeatable(runs))
  return { ...resident.ledger, argumentBytes: resident.argumentBytes, isRight }
}

const isRepeatable = async (runs: Runs): Promise<boolean> =>
  !difference(runs.expected, await runs.run(NO_NEEDS, {}))

const OF_BAILOUTS: Record<string, Code> = {
  overlap: 'OVERLAP',
  number: 'INDEX',
  arena: 'TOO_LARGE',
  kept: 'TOO_LARGE',
}

class Attempter {
  #evaluation: Evaluation | undefined

  constructor(
    private readonly runs: Runs,
    private sampled: Sampled,
    private readonly policy: Policy,
    private readonly hints: Hints,
  ) {}

  async run(): Promise<Attempt> {
    const { policy } = this
    const first = await this.#settleChecks()
    const obstacle = first.failures ? this.#obstacleOf(first.failure) : undefined
    const handedBack = first.failures / (first.failures + first.runs)
    if (!(handedBack <= 0.5) && !(policy.isForced && handedBack < 1))
      return this.refused(obstacle ?? { code: 'NO_GAIN', node: this.#evaluation!.node })
    const [compiled, trial] = await this.#optimise(first.failures)
    if (!trial.isRight) throw new Refusal('FAILED', 'its results differed on the examples')
    const least = this.sampled.subject.part ? LEAST_GAIN_OF_PART : policy.isForWorklet ? 0 : LEAST_GAIN
    if (!(trial.script >= least * trial.native && trial.runs) && !policy.isForced)
      throw new Refusal('NO_GAIN')
    const bytes = (trial.runs || 1) * (trial.argumentBytes || 1)
    const rounded = (cycles: number): number => +(cycles / bytes).toPrecision(2)
    Object.assign(compiled.unit, {
      script: rounded(trial.script),
      saving: rounded(trial.script - trial.native),
    })
    return { compiled, part: this.sampled.subject.part, obstacle, handedBack, exits: this.#exits() }
  }

  refused(obstacle: Obstacle): Attempt {
    return { obstacle, handedBack: 1, exits: this.#exits() }
  }

  /** With those behind another. */
  #exits(): Exit[] {
    const exits = this.#evaluation?.exits.filter(({ isCertain }) => isCertain) ?? []
    if (exits.every(({ code }) => code === 'THROWS')) return exits
    const { samples, subject } = this.sampled
    const search = new Evaluation(this.runs.source, samples, subject, this.hints, true)
    try {
      search.run()
    } catch (error) {
      if (!(error instanceof Refusal)) throw error
    }
    return [...exits, ...search.exits.filter(({ isCertain }) => isCertain)]
  }

  async #settleChecks(): Promise<Trial> {
    const { runs } = this
    for (let trials = 1; ; trials++) {
      const { samples, subject } = this.sampled
      const evaluation = (this.#evaluation = evaluate(runs.source, samples, subject, this.hints))
      const trial = await tryOut(
        runs,
        this.sampled,
        compile(evaluation, { isTrial: true, validates: this.policy.validates }),
        true,
      )
      if (!trial.failures || trials === MOST_TRIALS) return trial
      const { code, node } = this.#obstacleOf(trial.failure)
      const retry = (change: Partial<Samples>): unknown =>
        (this.sampled = { subject, samples: { ...samples, ...change } })
      const isUnfit = trial.failure < 0
      if (code === 'INDEX' && !this.hints.lenient.has(node)) this.hints.lenient.add(node)
      else if ((code === 'SHAPE' || isUnfit) && evaluation.heap.seesTables && !samples.hasTables)
        retry({ hasTables: true })
      // The samples show a part's arrays as it left them, such as a `new Array(n)` once it is filled.
      else if (isUnfit && subject.part && !samples.hasHoles) retry({ hasHoles: true })
      // What looked constant may differ from one instance, or one run of a part, to the next.
      else if (isUnfit && samples.loaded.size > 1) retry({ loaded: new Map([[subject.root, 0]]) })
      else return trial
    }
  }

  /** The source's own checks have failed so many times. */
  async #optimise(failures: number): Promise<[Compiled, Trial]> {
    const avoids = new Set<string>()
    for (;;) {
      const compiled = compile(this.#evaluation!, { ...this.policy, avoids })
      const trial = await tryOut(this.runs, this.sampled, compiled, false)
      const bailout = BAILOUTS[trial.failure - 1] ?? 'check'
      if (trial.failures <= failures || avoids.has(bailout)) return [compiled, trial]
      avoids.add(bailout)
    }
  }

  #obstacleOf(failure: number): Obstacle {
    const { exits, node } = this.#evaluation!
    return (
      exits[failure - 1 - BAILOUTS.length] ?? { code: OF_BAILOUTS[BAILOUTS[failure - 1]] ?? 'TYPES', node }
    )
  }
}

export async function attempt(
  runs: Runs,
  sampled: Sampled,
  node: Obstacle['node'],
  policy: Policy,
): Promise<Attempt> {
  const hints = new Hints(sampled.subject.part ? PART_BUDGET : WHOLE_BUDGET)
  const attempter = new Attempter(runs, sampled, policy, hints)
  try {
    return await attempter.run()
  } catch (error) {
    if (policy.validates && !(error instanceof Refusal && error.code !== 'FAILED')) throw error
    const { code = 'FAILED' } = error instanceof Refusal ? error : {}
    return code === 'NO_GAIN'
      ? attempter.refused({ code, node })
      : { obstacle: { code, node, detail: messageOf(error) }, handedBack: 1, exits: [] }
  } finally {
    runs.spent += hints.spent
  }
}
