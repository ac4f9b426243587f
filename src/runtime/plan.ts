import { UnfoldError } from './errors.ts'
import { MAX_LATENCY, MAX_THREADS } from './limits.ts'
import type { Tested } from './tested.ts'
import type { Guard, Overrides } from './types.ts'

/** What the build decided about a kernel. Lists of arguments hold their positions, from 0. */
export interface Plan {
  name: string
  threads: number | 'auto'
  /** The most that `threads: 'auto'` may become. */
  maxThreads: number
  repetition: number
  state: number
  /** The arguments that can be cut. If there are any, `state` counts samples. */
  marked: number[]
  constants: number[]
  /** The argument whose length is the frame size, or -1. */
  signal: number
  /** Of the examples. */
  frameSize: number
  guard: Guard
  tolerance: number
  /** Only for a detected state. */
  tested?: Tested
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

export function replayOf({ state, marked, tested, frameSize, signal }: Plan): Replay {
  if (marked.length) return { frames: 0, samples: state }
  return { frames: state, samples: tested && signal >= 0 ? state * frameSize : 0 }
}

/** The state length in frames of `size` samples. */
export function stateInFrames(plan: Plan, size: number): number {
  const { frames, samples } = replayOf(plan)
  return Math.max(frames, samples && samples / (size > 0 ? size : plan.frameSize))
}

export function canGain(plan: Plan, threads: number, repetition: number, size = plan.frameSize): boolean {
  return stateInFrames(plan, size) < (threads - 1) * repetition
}

/** Whether the synchronous call spreads frames over lanes, where memory can be shared. */
export function usesThreads(settings: Settings): boolean {
  return canGain(settings, settings.threads, settings.repetition) && !settings.onCaller
}

/** The latency leaves room for runs of two blocks, which halves the replay. */
export function runLength({ state, repetition }: Pick<Plan, 'state' | 'repetition'>): number {
  return state ? 2 * repetition : repetition
}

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
  if (result.state !== plan.state) result.tested = undefined
  if (overrides.repetition) Object.assign(result, { onCaller: false, maxThreads: MAX_THREADS })
  return result
}

export function settle(plan: Plan, cores: number): Settings {
  const threads = plan.threads === 'auto' ? Math.min(cores, plan.maxThreads) : plan.threads
  const latency = 2 * threads * plan.repetition
  if (latency > MAX_LATENCY) {
    throw new UnfoldError('LIMIT', `A latency of ${latency} frames is over ${MAX_LATENCY}. Lower repetition.`)
  }
  return { ...plan, threads, latency }
}
