import type { ErrorCode } from '../errors.ts'
import type { Settings } from '../plan.ts'
import type { ProgramText } from '../program.ts'
import type { RingLayout } from '../ring/protocol.ts'
import type { Constants } from '../lanes/runner.ts'

export interface ProcessorOptions {
  text: ProgramText
  settings: Settings
  channels: number
  frameSize: number
  args: unknown[]
  constants: Constants
  /** Absent if the kernel runs in the worklet itself. */
  layout?: RingLayout
  /** One shared counter. Present if the context runs in real time and there are workers. */
  underruns?: Int32Array<ArrayBufferLike>
}

export type ToProcessor = { args: unknown[] } | { close: true }
export type FromProcessor =
  | { warning: string }
  | { ready: true; lacksMemory: boolean }
  | { error: { code: ErrorCode; message: string; frame?: number; cause?: unknown } }
