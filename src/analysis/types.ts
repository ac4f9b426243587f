import type { KernelOptions } from '../options/resolve.ts'
import type { Costs } from '../runtime/analyzer/cost-model.ts'
import type { Plan } from '../runtime/plan.ts'
import type { ProgramText } from '../runtime/program.ts'
import type { Tested } from '../runtime/tested.ts'

export type HazardKind = 'random' | 'clock' | 'io' | 'dom' | 'global'

/** Something other than its arguments and its state that a kernel touches. */
export interface Hazard {
  kind: HazardKind
  what: string
  /** `file:line`, from the project's root. */
  at: string
}

export interface StateVariable {
  name: string
  at: string
  /** It is counted up or added to. */
  accumulates: boolean
}

export interface Inspection {
  variables: StateVariable[]
  hazards: Hazard[]
  /** The factory's own variables, by their names in the bundle. */
  topLevel: { name: string; at?: string }[]
  /** Source text of a function that fills in the kernel's default parameters, if they can be found. */
  defaults?: string
}

export interface ExamineJob {
  kernel: ProgramText
  examples: ProgramText
  /** Shows the `args` line to add. */
  advice: string
  /** By argument, the strings that its type lists. */
  modes: string[][]
  inspection: Inspection
  options: Pick<KernelOptions, 'state' | 'frames' | 'frameSize' | 'tolerance'>
  /** Whether a state that is given is tested. */
  verify: boolean
  timeout: number
}

export type Unit = 'frames' | 'samples'

/** One length that was tried. */
export interface Attempt {
  length: number
  unit: Unit
  sufficient: boolean
  /** It had passed the search, and failed at the fresh seams that confirm an answer. */
  unconfirmed?: boolean
  /** The largest error seen, on the scale of `tolerance`. A search stops at the first that is too large. */
  error: number
}

export type Verdict =
  /** Detected, or given and found to hold. */
  | 'finite'
  /** Given, and not tested. */
  | 'declared'
  /** Given, and found too short. */
  | 'too-short'
  /** An input that is marked in `frames` cannot be cut. */
  | 'bad-frames'
  | 'fades'
  | 'rounding'
  | 'never-forgets'
  | 'not-deterministic'
  /** The probes could not tell. */
  | 'unknown'

/** What is known about a kernel whatever the threads and repetition. */
export interface Findings {
  verdict: Verdict
  state: number
  marked: number[]
  tested?: Tested
  signal: number
  frameSize: number
  constants: number[]
  /** Why the state is what it is, and what to do about it. */
  explanation: string
  warnings: string[]
  attempts: Attempt[]
  /** How far back detection looked, in samples, or in frames if they have no size. */
  horizon: number
  /** The time limit cut the search short, so a longer one may find more. */
  hurried: boolean
  /** The types and sizes of the example inputs and of their output. */
  inputs: string[]
  output: string
  /** Source text for an output of zeros. */
  zeros: string
}

/** What depends on the machine that measured it. */
export interface Measurement {
  costs: Costs
  cores: number
  /** With `repetition=auto`. */
  choice?: Pick<Plan, 'repetition' | 'onCaller' | 'maxThreads'>
  /** Absent if the analyzer did not run. */
  speedup?: number
  mismatch?: { frame: number; path: string; text: string }
  warnings: string[]
}
