import type { Evidence } from '../ring/outcome.ts'
import type { Constants } from '../lanes/instance.ts'
import type { Seams } from '../plan.ts'
import type { ProgramText } from '../program.ts'
import type { RingLayout } from '../ring/protocol.ts'

/** Begins a stream. Without a layout there is no shared memory, and calls follow as messages. */
export interface Open {
  constants: Constants
  lane: number
  seams?: Seams
  layout?: RingLayout
}

/** A method of the worker's executor, and its arguments. */
export type Call = [
  method: 'restart' | 'jump' | 'load' | 'skip' | 'replay' | 'compute' | 'commit',
  args: unknown[],
]
export type Reply = [tag: number, form: number, packed: unknown, evidence: Evidence]

export type ToWorker =
  { text: ProgramText; sampleRate?: number; mayReserve: boolean } | { open: Open } | { calls: Call[] }
export type FromWorker = { up: true; lacksMemory: boolean } | { error: string } | { replies: Reply[] }
