import { canGain, latencyOf, runLength, replayInFrames, type Plan } from '../plan.ts'

/** What one frame costs, in microseconds. */
export interface Costs {
  /** The plain function. */
  kernel: number
  /** Copying its arguments and its output once. */
  copy: number
  /** Taking a snapshot of its state, where seams are verified. */
  snapshot?: number
  /** Advancing its clocks, where it has any. */
  skip?: number
}

// Fitted to `npm run bench` on two cores.
/** A frame's way through the ring, with its allocation, on each side. */
const HANDOFF = 0.8
/** Lanes pause, to collect garbage or to wake, and others then wait: this much more, if no work is in hand... */
const WAITING = 0.6
/** ...and half of it, if each has this much. */
const PAUSE = 40
/** Below this speed-up, threads are not worth their cores. */
export const WORTHWHILE = 1.2

export interface Prediction {
  speedup: number
  /** The calling thread's copying is the limit, so more cores would not help. */
  callerBound: boolean
}

/** The speed-up of the synchronous call, with a free core for each thread. */
export function predict(costs: Costs, plan: Plan, threads: number, repetition: number): Prediction {
  const { kernel, copy, snapshot = 0, skip } = costs
  if (!canGain(plan, threads, repetition)) return { speedup: kernel / (kernel + copy), callerBound: false }
  const run = runLength({ replay: plan.replay, repetition })
  const replayed = replayInFrames(plan) / run
  // What crosses cores is not in the cache, which about doubles a copy.
  // A seam takes two snapshots, and the caller compares them.
  const caller = 2 * copy + HANDOFF + snapshot / run
  const skipped = skip ? (threads - 1) * (skip + copy) : 0
  const lane = (kernel + 2 * copy) * (1 + replayed) + skipped + HANDOFF + (2 * snapshot) / run
  const waiting = (WAITING * PAUSE) / (PAUSE + 2 * repetition * lane)
  const shared = ((caller + lane) * (1 + waiting)) / threads
  return { speedup: kernel / Math.max(caller, shared), callerBound: caller > shared }
}

/** The smallest repetition within 3% of the best that `maxLatency` allows. */
export function bestRepetition(costs: Costs, plan: Plan, threads: number, maxLatency: number): number {
  const most = Math.max(1, Math.floor(maxLatency / latencyOf(threads)))
  const best = predict(costs, plan, threads, most).speedup
  let repetition = 1
  while (predict(costs, plan, threads, repetition).speedup < 0.97 * best) repetition++
  return repetition
}

/** The smallest repetition at which threads can gain at all. */
export function leastRepetition(plan: Plan, threads: number): number {
  return Math.floor(replayInFrames(plan) / Math.max(1, threads - 1)) + 1
}

export function oneLane(plan: Plan, threads: number): string {
  const replay = +replayInFrames(plan).toPrecision(3)
  return `One lane runs, as a replay of ${replay} frame${replay === 1 ? '' : 's'} is too long for repetition=${plan.repetition}. Threads can help from repetition=${leastRepetition(plan, threads)}`
}

/** What to change when threads do not pay as they could. */
export function advise(costs: Costs, plan: Plan, threads: number, cores: number): string | undefined {
  if (plan.replay === Infinity || threads < 2) return
  const { repetition } = plan
  const least = leastRepetition(plan, threads)
  const better = bestRepetition(costs, plan, threads, Math.max(256, latencyOf(threads, 4 * least)))
  const usable = Math.min(threads, Math.max(2, cores))
  const current = canGain(plan, threads, repetition) ? predict(costs, plan, usable, repetition).speedup : 1
  const reachable = predict(costs, plan, usable, better).speedup
  const suggestion = `repetition=${better} (a latency of ${latencyOf(threads, better)} frames) is projected to give ${reachable.toFixed(1)}× the speed of one thread on ${usable} cores`
  if (!canGain(plan, threads, repetition)) {
    const outlook =
      reachable < WORTHWHILE ? 'but this kernel is too cheap for them to pay' : `and ${suggestion}`
    return `${oneLane(plan, threads)}, ${outlook}.`
  }
  const { snapshot = 0 } = costs
  if (snapshot > 2 * costs.kernel && current < WORTHWHILE) {
    const outlook = reachable < WORTHWHILE ? 'use st or threads=1' : suggestion
    return `Reading its state at a seam takes as long as ${Math.round(snapshot / costs.kernel)} frames. If much of that never changes, keep it in arrays or plain objects in a top-level const, which are not compared. Otherwise ${outlook}.`
  }
  if (reachable < WORTHWHILE) {
    return `Threads do not pay: a frame takes ${costs.kernel.toPrecision(2)} µs, and handing it over about ${(4 * costs.copy + 2 * HANDOFF).toPrecision(2)} µs. Give each call more work, or use st or threads=1.`
  }
  if (reachable > 1.2 * current) return `Blocks are short for this kernel: ${suggestion}.`
}
