// The compiler: its passes, in order. ir/nodes.ts says what they work on.
import type { Unit } from '../../runtime/native/contract.ts'
import { SITE_STEP } from '../../runtime/state/hooks.ts'
import { span } from '../ast.ts'
import { metered, priceScript } from './cost.ts'
import { functionNameOf, toBytes, toText } from './emit.ts'
import type { Hints } from './evaluate/evaluator.ts'
import { Evaluation, type Subject } from './evaluate/index.ts'
import { headsOf } from './heads.ts'
import type { Samples } from './heap/heap.ts'
import { prune } from './ir/flow.ts'
import { allOf, isLoop, transform, type Origin, type Statement } from './ir/nodes.ts'
import { validate, type Level } from './ir/validate.ts'
import { spillCoefficients } from './passes/coefficients.ts'
import { propagateCopies } from './passes/copies.ts'
import { countLoops } from './passes/count.ts'
import { withCounters } from './passes/counters.ts'
import { cutLoops } from './passes/cut.ts'
import { forwardStores } from './passes/forward.ts'
import { fuseLoops } from './passes/fuse.ts'
import { gatherCalls } from './passes/gather.ts'
import { hoistAll } from './passes/hoist.ts'
import { numberValues } from './passes/number.ts'
import { foldOffsets } from './passes/offsets.ts'
import { promote } from './passes/promote.ts'
import { rebaseCursors } from './passes/rebase.ts'
import { shareLoads } from './passes/share.ts'
import { structure } from './passes/structure.ts'
import { threadJumps } from './passes/thread.ts'
import { assignTypes } from './passes/type/index.ts'
import { vectorise, type Verdicts } from './passes/vector/index.ts'
import { Refusal } from './reasons.ts'
import type { Source } from './source.ts'

const MOST_RESTARTS = 40

export interface Settings {
  /** No pass that speeds it up, so that a failed check tells its place in the source. Its loops count their trips. */
  isTrial?: boolean
  /** The kinds of check that a pass added, and that failed on the examples. It then does without them. */
  avoids?: Set<string>
  /** For tests: the trips that each loop is taken to have had on the examples. */
  trips?: number
  /** For tests: a pass before typing, the validator after every pass, and a look at the result. */
  instrument?(statements: Statement[]): Statement[]
  validates?: boolean
  inspect?(functions: Statement[][]): void
}

export interface Compiled {
  unit: Unit
  /** The sites whose closures it reads. */
  sites: number[]
  /** Of all its loops; in a trial, in the order of their counters. */
  origins: Origin[]
  verdicts: Verdicts
  /** By the name of a function, the offsets at which its source begins. */
  heads: Map<string, number[]>
}

type Pass = [level: Level, run: (statements: Statement[]) => Statement[]]

/** Evaluates anew until all that is kept can be, and the code is small enough. */
export function evaluate(source: Source, samples: Samples, subject: Subject, hints: Hints): Evaluation {
  for (let restarts = 0; restarts < MOST_RESTARTS && hints.spent <= hints.budget; restarts++) {
    const evaluation = new Evaluation(source, samples, subject, hints)
    try {
      evaluation.run()
      if (!evaluation.layouts.makers.length) return evaluation
      if (evaluation.layouts.makers.every((each) => hints.forbidden.has(each))) throw new Refusal('KEPT')
      for (const each of evaluation.layouts.makers) hints.forbidden.add(each)
    } catch (error) {
      const saving = ([, { count, size }]: [unknown, { count: number; size: number }]): number =>
        size - size / count
      const [largest] = [...evaluation.inlined].sort((a, b) => saving(b) - saving(a))
      if ((error as Refusal).code !== 'TOO_LARGE' || !largest || !saving(largest)) throw error
      hints.procedures.add(largest[0])
    }
  }
  throw new Refusal('TOO_LARGE')
}

const noting =
  (work: (statements: Statement[]) => void): Pass[1] =>
  (statements) => (work(statements), statements)

function passesFor(
  { isTrial, avoids = new Set(), instrument }: Settings,
  origins: Origin[],
  verdicts: Verdicts,
): Pass[] {
  const tidy: Pass[] = [
    ['script', propagateCopies],
    ['script', numberValues],
    ['script', prune],
  ]
  const first: Pass[] = [
    ['script', prune],
    ['script', structure],
    ['script', propagateCopies],
    ['script', prune],
    ['script', noting(priceScript)],
  ]
  const instrumenting: Pass[] = instrument ? [['script', instrument]] : []
  if (isTrial)
    return [
      ...first,
      ['script', (all) => withCounters(all, origins)],
      ['machine', (all) => assignTypes(all, true)],
    ]
  const moving: Pass[] = [
    ['script', hoistAll],
    ...tidy,
    ['script', (all) => promote(all, avoids.has('overlap'))],
    ...tidy,
    ['script', (all) => fuseLoops(all, avoids.has('overlap'))],
    ['script', forwardStores],
    ...tidy,
  ]
  const counting: Pass[] = [['machine', (all) => countLoops(prune(all))]]
  return [
    ...first,
    [
      'script',
      (all) =>
        transform(all, (each) =>
          each.kind === 'check' && typeof each.bailout === 'number' ? { ...each, bailout: 'check' } : each,
        ),
    ],
    ...tidy,
    ...(avoids.has('check') ? [] : moving),
    ['script', noting((all) => allOf(all).forEach((each) => isLoop(each) && origins.push(each.origin!)))],
    ...instrumenting,
    ['machine', (all) => assignTypes(all, avoids.has('number'))],
    ['machine', numberValues],
    ...(avoids.has('check') ? [] : counting),
    ['machine', (all) => prune(metered(all, 'script'))],
    ['machine', (all) => vectorise(all, verdicts, !avoids.has('lanes'))],
    ['machine', (all) => foldOffsets(gatherCalls(prune(all)))],
    ['machine', (all) => shareLoads(spillCoefficients(prune(all)))],
    ['machine', (all) => prune(metered(all, 'native'))],
  ]
}

function sitesOf({ layouts }: Unit): number[] {
  const numbers = layouts.flatMap(({ kind, shape, slots }) => [
    ...(kind === 'function' || kind === 'object' ? [parseInt(shape)] : []),
    ...slots.flatMap(({ access, via }) => (access === 'private' ? via! : [])),
  ])
  return [...new Set(numbers.flatMap((each) => (each >= SITE_STEP ? Math.floor(each / SITE_STEP) - 1 : [])))]
}

export function compile(evaluation: Evaluation, settings: Settings = {}): Compiled {
  const { functions: given, instance } = evaluation.run()
  if (settings.trips)
    for (const each of allOf(given.flat())) if (isLoop(each)) each.origin!.trips = settings.trips
  const origins: Origin[] = []
  const verdicts: Verdicts = new Map()
  const passes = passesFor(settings, origins, verdicts)
  const checked = (statements: Statement[], level: Level): Statement[] => {
    if (settings.validates) validate(statements, level, [instance])
    return statements
  }
  const functions = given.map((body) =>
    passes.reduce((all, [level, run]) => checked(run(all), level), checked(body, 'script')),
  )
  if (!settings.isTrial) given.forEach((_, i) => (functions[i] = cutLoops(functions[i], functions, instance)))
  functions.forEach((each, i) => (functions[i] = checked(threadJumps(rebaseCursors(each)), 'machine')))
  settings.inspect?.(functions)
  const [start] = span(evaluation.node)
  const { heap, layouts, readsRate } = evaluation
  const unit: Unit = {
    code: Buffer.from(toBytes(toText(start, { functions, instance }))).toString('base64'),
    ...layouts.describe(),
    strings: heap.strings,
    builtins: [...heap.builtins],
    readsRate: readsRate || undefined,
    script: 0,
    saving: 0,
  }
  const heads = headsOf(functions, [evaluation.node, ...evaluation.procedures.called.map(({ fn }) => fn)])
  const named = new Map(heads.map((each, i) => [functionNameOf(start, i), each]))
  return { unit, sites: sitesOf(unit), origins, verdicts, heads: named }
}
