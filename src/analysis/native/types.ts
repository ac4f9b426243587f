import type { Code } from '../../compile/native/reasons.ts'
import type { Needs } from '../../compile/state/expose.ts'
import type { ProgramText } from '../../runtime/program.ts'

export interface NativeJob {
  kernel: ProgramText
  examples: ProgramText
  sampleRate?: number
  /** The whole call is wanted even if it is no faster, as it then makes no garbage. */
  isForWorklet?: boolean
}

/** What became of a hot loop. */
export interface LoopReport {
  /** `file:line` */
  at: string
  native: boolean
  vector: boolean
  /** What kept it in JavaScript, or scalar. */
  reason: string | null
}

/** Something that is not compiled. */
export interface Reason {
  code: Code
  /** `file:line` */
  at: string
  /** The part of the kernel's work that it keeps in JavaScript. */
  share: number
  text: string
}

export interface Summary {
  whole: boolean
  /** The part of the kernel's work that is compiled. */
  share: number
  /** The costliest first. */
  reasons: Reason[]
}

/** For the profile: a function of WebAssembly, and the factory's lines at which its loops or functions begin. */
export interface CompiledFunction {
  name: string
  lines: number[]
}

export interface NativeResult {
  compiled: Summary
  loops: LoopReport[]
  /** What makes the kernel use its compiled code. Absent if it has none. */
  needs?: Needs
  /** The string literals that `needs` inserts, each of which holds a unit. */
  units?: string[]
  functions: CompiledFunction[]
  /** The time of a call beside the plain function's, by the compiler's estimate. */
  timeShare: number
  /** Why the compiler did not reach its end. */
  failure?: string
}

export const notCompiled = (...reasons: Reason[]): NativeResult => ({
  compiled: { whole: false, share: 0, reasons },
  loops: [],
  functions: [],
  timeShare: 1,
})
