import { UnfoldError } from './errors.ts'
import { MAX_LATENCY, MAX_THREADS } from './limits.ts'
import type { Layout, Start } from './state/state.ts'
import type { Guard, Overrides } from './types.ts'
import { sampleCount } from './values/samples.ts'

/** How a kernel's seams are verified. */
export interface Seams extends Layout {
  /** How far apart the fractions of two states may be. */
  bound: number
  /** The frames between a segment's checkpoints: a power of two. */
  interval: number
  /** The replay in whole frames. */
  frames: number
  /** The states had not met when the build ran out of time, so they may yet. */
  mayMeet?: boolean
  /**
   * Present in a stream that is a part of a signal. Each of its frames is a batch: the arguments of several calls, whose
   * outputs come as a list. So the ring's cost is shared among them.
   */
  part?: { start?: Start }
}

/** What the build decided about a kernel. Lists of arguments hold their positions, from 0. */
export interface Plan {
  name: string
  threads: number | 'auto'
  /** The most that `threads: 'auto'` may become. */
  maxThreads: number
  repetition: number
  /** The length that outputs were seen to depend on, or that was given. */
  state: number
  /** The length that a lane replays. Where it is trusted, it is `state`. */
  replay: number
  /** The arguments that can be cut. If there are any, both lengths count samples. */
  marked: number[]
  /** `frames=true` had no examples to go by, so a stream's first call tells which those are. */
  marksAll?: boolean
  /** `frames=auto` chose them, from the examples alone. */
  areMarksDetected?: boolean
  constants: number[]
  /** The argument whose length is the frame size, or -1. */
  signal: number
  /** Of the examples. */
  frameSize: number
  guard: Guard
  tolerance: number
  /** The user gave no length. */
  isDetected: boolean
  /** Absent where the replay is trusted, or the state cannot be seen. */
  seams?: Seams
  /** The kernel is too cheap for threads to pay. */
  onCaller?: boolean
}

export interface Settings extends Plan {
  threads: number
  latency: number
}

/** How much of the preceding input a lane replays: enough to cover both counts. */
export interface Replay {
  frames: number
  samples: number
}

export function replayOf({ replay, marked, isDetected, frameSize, signal }: Plan): Replay {
  if (marked.length) return { frames: 0, samples: replay }
  return { frames: replay, samples: isDetected && signal >= 0 ? replay * frameSize : 0 }
}

/** The replay in frames of `size` samples. */
export function replayInFrames(plan: Plan, size = plan.frameSize): number {
  const { frames, samples } = replayOf(plan)
  return Math.max(frames, samples && samples / (size > 0 ? size : plan.frameSize))
}

/** The plan for a stream that begins with this call. */
export function forCall<T extends Plan>(plan: T, args: unknown[]): T {
  if (!plan.marksAll) return plan
  const size = sampleCount(args[0])
  return { ...plan, marked: [...args.keys()].filter((i) => sampleCount(args[i]) === size) }
}

export function canGain(plan: Plan, threads: number, repetition: number, size = plan.frameSize): boolean {
  return replayInFrames(plan, size) < (threads - 1) * repetition
}

/** Whether the synchronous call spreads frames over lanes, where memory can be shared. */
export function usesThreads(settings: Settings): boolean {
  return canGain(settings, settings.threads, settings.repetition) && !settings.onCaller
}

/** In frames. */
export const latencyOf = (threads: number, repetition = 1): number => 2 * threads * repetition

/** The latency leaves room for runs of two blocks, which halves the replay. */
export function runLength({ replay, repetition }: Pick<Plan, 'replay' | 'repetition'>): number {
  return replay ? 2 * repetition : repetition
}

export const predicts = ({ counters, hasClocks }: Layout): boolean => counters.length > 0 || !!hasClocks

const isCount = (value: unknown, least: number, most: number): boolean =>
  Number.isInteger(value) && (value as number) >= least && (value as number) <= most

const OVERRIDES: Record<string, [allowed: string, accepts: (value: unknown) => boolean]> = {
  threads: [`1 to ${MAX_THREADS} or 'auto'`, (value) => value === 'auto' || isCount(value, 1, MAX_THREADS)],
  repetition: ['a whole number from 1', (value) => isCount(value, 1, Infinity)],
  state: ['a whole number or Infinity', (value) => value === Infinity || isCount(value, 0, Infinity)],
  guard: ["'sample', 'strict' or 'off'", (value) => /^(sample|strict|off)$/.test(value as string)],
}

export function override(plan: Plan, overrides: Overrides = {}): Plan {
  const result = { ...plan }
  for (const [key, value] of Object.entries(overrides)) {
    if (value === undefined) continue
    const rule = Object.hasOwn(OVERRIDES, key) && OVERRIDES[key]
    if (!rule || !rule[1](value)) {
      const allowed = rule ? rule[0] : Object.keys(OVERRIDES).join(', ')
      throw new UnfoldError('BAD_OPTION', `create() got ${key}: ${String(value)}. Use ${allowed}.`)
    }
    Object.assign(result, { [key]: value })
  }
  const { state, guard } = result
  if (overrides.state !== undefined && !(plan.isDetected && state === plan.state && plan.replay < Infinity))
    Object.assign(result, { replay: state, isDetected: false })
  // A length of the user's is verified only if states were seen to meet by then.
  // The build may have passed it only with counters or clocks predicted, so those are never left to trust.
  if (
    !result.isDetected &&
    (state < plan.replay || (guard === 'off' && !(plan.seams && predicts(plan.seams))))
  )
    result.seams = undefined
  if (overrides.repetition) Object.assign(result, { onCaller: false, maxThreads: MAX_THREADS })
  return result
}

export function settle(plan: Plan, cores: number): Settings {
  const threads = plan.threads === 'auto' ? Math.min(cores, plan.maxThreads) : plan.threads
  const latency = latencyOf(threads, plan.repetition)
  if (latency > MAX_LATENCY) {
    throw new UnfoldError('LIMIT', `A latency of ${latency} frames is over ${MAX_LATENCY}. Lower repetition.`)
  }
  return { ...plan, threads, latency }
}

/** What the lanes of a stream need of a plan. The guard checks outputs, so it is for what states do not prove. */
export function lanesOf(
  plan: Plan,
  lanes: number,
  run: number,
  size: number,
): { lanes: number; run: number; replay: Replay; marked: number[]; guard: Guard; seams?: Seams } {
  // One lane meets no seam, so only repairs bring it to a frame.
  const own = lanes === 1 && plan.seams ? { ...plan, replay: 0 } : plan
  const { seams, marked, tolerance } = own
  const isProved = lanes === 1 || (seams && !tolerance)
  const frames = Math.ceil(replayInFrames(own, size))
  return {
    lanes,
    run,
    replay: replayOf(own),
    marked,
    guard: isProved ? 'off' : plan.guard,
    seams: seams && { ...seams, frames },
  }
}
