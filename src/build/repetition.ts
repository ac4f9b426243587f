import { bestRepetition, predict, WORTHWHILE, type Costs } from '../runtime/analyzer/cost-model.ts'
import { latencyOf, type Plan } from '../runtime/plan.ts'
import { countCores } from '../runtime/platform.ts'

/** A kernel may take this many times its price. A stream finds out for itself that threads do not pay, but not that they would. */
const UNCERTAINTY = 2

export type Choice = Pick<Plan, 'repetition' | 'onCaller' | 'maxThreads'>

/** The choice for `repetition=auto`. Latency stays within `maxLatency` on a machine with more cores too. */
export function chooseRepetition(costs: Costs, plan: Plan, maxLatency: number): Choice {
  // The code may run on more cores than it is built on.
  const threads =
    plan.threads === 'auto' ? Math.min(Math.max(2, countCores()), maxLatency >> 1) : plan.threads
  const best = bestRepetition(costs, plan, threads, maxLatency)
  const dearest = { ...costs, kernel: UNCERTAINTY * costs.kernel }
  const onCaller = predict(dearest, plan, threads, best).speedup < WORTHWHILE
  const repetition = onCaller ? 1 : best
  return {
    repetition,
    onCaller,
    maxThreads: Math.min(plan.maxThreads, Math.floor(maxLatency / latencyOf(1, repetition))),
  }
}
