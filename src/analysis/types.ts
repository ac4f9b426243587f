import type { Insertion } from '../compile/edits.ts'
import type { Inspection } from '../compile/inspect/inspect.ts'
import type { Named, Proofs } from '../compile/state/index.ts'
import type { KernelOptions } from '../options/resolve.ts'
import type { Costs } from '../runtime/analyzer/cost-model.ts'
import type { Descriptor } from '../runtime/audio/frame.ts'
import type { DescriptorLines } from './descriptors.ts'
import type { Seams } from '../runtime/plan.ts'
import type { ProgramText } from '../runtime/program.ts'

export interface ExamineJob {
  kernel: ProgramText
  examples: ProgramText
  /** Shows the `args` line to add. */
  advice: string
  inspection: Inspection
  options: Pick<KernelOptions, 'state' | 'frames' | 'frameSize' | 'tolerance'>
  /** Whether a state that is given is tested. */
  verify: boolean
  /** It will be trusted even if states meet. */
  trusts: boolean
  /** Present for an audio kernel, which has it as a global. */
  sampleRate?: number
  descriptorLines: DescriptorLines
  /** One instance will get every frame, so nothing in it is a hazard. */
  isAlone: boolean
  /** Those of the kernel before an edit. Their lengths are taken over untested. */
  earlier?: Findings
  timeout: number
}

export type Unit = 'frames' | 'samples'

/** One length that was tried. */
export interface Attempt {
  length: number
  unit: Unit
  sufficient: boolean
  /** An error that was too large, on the scale of `tolerance`; or 0. */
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
  /** The outputs say too little. */
  | 'unknown'

/** What becomes of each part of the state at a seam. */
export interface StateParts {
  compared: Named[]
  /** Set before a replay, and compared too. */
  predicted: Named[]
  /** Advanced over the frames that a lane skips, and compared too. */
  clocks: Named[]
  /** Left out, as no call can store to it. */
  constant: Named[]
}

/** What is known about a kernel whatever the threads and repetition. */
export interface Findings {
  verdict: Verdict
  state: number
  replay: number
  marked: number[]
  marksAll?: boolean
  /** Present if seams are verified, with what the shipped kernel needs for that. */
  seams?: Seams
  parts?: StateParts
  clockwork?: Insertion[]
  proofs?: Proofs
  /** Why one lane runs, or why a given length is trusted. */
  whyNot?: string
  /** Why an audio kernel cannot run in the worklet itself. */
  notInWorklet?: string
  /** Of an audio kernel that declares parameters. */
  descriptors?: Descriptor[]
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
  /** It was the clock that did, and not the counted work, so the same limit may find more another time. */
  isLate: boolean
  /** Of the plain function, by counting. Absent with no examples. */
  prices?: Costs
  /** The types and sizes of the example inputs and of their output. */
  inputs: string[]
  output: string
  /** Source text for an output of zeros. */
  zeros: string
  /** And for the examples' first argument, with no samples. */
  emptyFrame: string
}

/** What depends on the machine that measured it. */
export interface Measurement {
  costs: Costs
  cores: number
  /** Absent if only the kernel was timed. */
  speedup?: number
  /** Of one thread, where loops are compiled. */
  stSpeedup?: number
  /** Its timings did not repeat, so the speed-ups mean little. */
  isNoisy?: boolean
  /** The seams that failed in its run. */
  repairs?: number
  mismatch?: { frame: number; path: string; text: string }
  warnings: string[]
}
