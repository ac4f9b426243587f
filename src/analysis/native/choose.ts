// Decides what is compiled: the whole call, or else its largest hot parts.
import type * as ES from 'estree'
import { isFunction } from '../../compile/ast.ts'
import { findUnshownProxy } from '../../compile/state/expose.ts'
import { kernelOf } from '../../compile/kernel-ast.ts'
import { partAt } from '../../compile/native/parts.ts'
import { attempt, type Attempt, type Policy } from './attempt.ts'
import type { Runs } from './runs.ts'
import { sampleParts, sampleWhole } from './samples.ts'
import { Work, type Counted } from './work.ts'

const LEAST_SHARE = 0.02
/** In nodes of the source: less does not pay for entering a part. */
const LEAST_WORK_AN_ENTRY = 600
const MOST_PARTS = 16
/** In statements, over all units and passes of the evaluator. */
const BUDGET = 600_000

export interface Choice {
  work: Work
  whole: Attempt
  /** Those that were tried. */
  parts: Map<Counted, Attempt>
}

export const isHot = ({ work }: Counted, { total }: Work): boolean => work > 0 && work >= LEAST_SHARE * total

/** Whether JavaScript still runs it. */
export function isInterpreted(counted: Counted, parts: Choice['parts'], seen: Counted[] = []): boolean {
  if (parts.get(counted)?.compiled || seen.includes(counted)) return false
  return [...counted.parents].some((parent) => !parent || isInterpreted(parent, parts, [...seen, counted]))
}

async function chooseParts(runs: Runs, work: Work, whole: Attempt, policy: Policy): Promise<Choice['parts']> {
  const parts: Choice['parts'] = new Map()
  const isWorthIt = (each: Counted): boolean =>
    isHot(each, work) &&
    !each.parents.has(undefined) &&
    (policy.isForced || each.work >= LEAST_WORK_AN_ENTRY * each.entries)
  // A function that is nearly all one loop has the loop's gain, and more to move in and out.
  const isWrapper = (each: Counted): boolean =>
    work.all.some(
      ({ parents, work }) => parents.has(each) && parents.size === 1 && work > 0.97 * each.work,
    ) && isFunction(runs.source.module.parentOf(each.node))
  const candidates = work.all
    .filter((each) => isWorthIt(each) && !isWrapper(each))
    .sort((a, b) => b.work - a.work)
  if (!candidates.length) return parts
  const sampled = await sampleParts(
    runs,
    candidates.map(({ node }) => partAt(runs.source.module, node)),
  )
  const blocked = new Set(
    whole.obstacle && whole.exits.some(({ node }) => node === whole.obstacle!.node)
      ? work.around(whole.obstacle.node)
      : [],
  )
  for (const [i, each] of candidates.entries()) {
    if (parts.size === MOST_PARTS || runs.spent >= BUDGET) break
    if (!sampled[i] || blocked.has(each) || !isInterpreted(each, parts)) continue
    parts.set(each, await attempt(runs, sampled[i], each.node, policy))
  }
  return parts
}

export async function choose(runs: Runs, policy: Policy = {}): Promise<Choice> {
  const { module } = runs.source
  const work = new Work(module)
  const sampled = await sampleWhole(runs, work)
  const kernel: ES.Node = kernelOf(module) ?? module.program
  const refused = (obstacle: Attempt['obstacle']): Choice => ({
    work,
    whole: { obstacle, handedBack: 1, exits: [] },
    parts: new Map(),
  })
  if (!runs.frames) return refused({ code: 'NO_EXAMPLES', node: kernel })
  // Nothing would tell the proxies that it makes from other objects.
  const proxy = findUnshownProxy(module)
  if (proxy) return refused({ code: 'VALUE', node: proxy })
  const whole = await attempt(runs, sampled, kernel, policy)
  return { work, whole, parts: whole.compiled ? new Map() : await chooseParts(runs, work, whole, policy) }
}
