import type { ErrorCode } from '../errors.ts'
import type { Settings } from '../plan.ts'
import type { ProgramText } from '../program.ts'
import type { RingLayout } from '../ring/protocol.ts'
import type { Descriptor } from './frame.ts'
import type { Constants } from '../lanes/instance.ts'

export interface ProcessorOptions {
  text: ProgramText
  channels: number
  frameSize: number
  descriptors?: Descriptor[]
  isCompiledWhole: boolean
  /** The context runs in real time. */
  isLive: boolean
  args: unknown[]
  constants: Constants
  /** In samples. */
  latency: number
  /** Absent if the kernel runs in the worklet alone. */
  lanes?: {
    settings: Settings
    layout: RingLayout
    /** One shared counter, in a context that runs in real time. */
    underruns?: Int32Array<ArrayBufferLike>
  }
}

export type ToProcessor = { args: unknown[] } | { resume: true } | { close: true }
export type FromProcessor =
  | { pause: true }
  | { warning: string }
  | { ready: true; lacksMemory: boolean }
  | { error: { code: ErrorCode; message: string; frame?: number; cause?: unknown } }
