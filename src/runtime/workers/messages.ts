import type { ProgramText } from '../program.ts'
import type { RingLayout } from '../ring/ring.ts'
import type { Constants } from '../lanes/runner.ts'

/** Begins a stream. Without a layout there is no shared memory, and calls follow as messages. */
export interface Open {
  constants: Constants
  lane: number
  layout?: RingLayout
}

/** A replay has only arguments; a restart has nothing. */
export type Call = [args?: unknown[], tag?: number, nextArgs?: unknown[]]
export type Reply = [tag: number, form: number, packed: unknown]

export type ToWorker = { text: ProgramText } | { open: Open } | { calls: Call[] }
export type FromWorker = { up: true } | { error: string } | { replies: Reply[] }
