import type { Insertion } from '../../compile/edits.ts'
import type { ProgramText } from '../../runtime/program.ts'

export interface LoopsJob {
  kernel: ProgramText
  examples: ProgramText
  sampleRate?: number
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

/** For the profile. Lines are the factory's. */
export interface NestLines {
  /** Of its function in WebAssembly. */
  name: string
  entry: number
  /** Where most of its work is. */
  busiest: number
}

export interface CompiledLoops {
  loops: LoopReport[]
  /** What makes the kernel use them. Empty if none is compiled. */
  insertions: Insertion[]
  nests: NestLines[]
  /** Why the search did not reach its end. */
  failure?: string
}

export const NO_LOOPS: CompiledLoops = { loops: [], insertions: [], nests: [] }
