// What the worklets' scripts share. The page puts the kernel's factory and the processor's name and parameters before it.
import { isUnfoldError, messageOf, UnfoldError } from '../errors.ts'
import { lacksMemory } from '../native/reservation.ts'
import { mapStack, Program, type Factory } from '../program.ts'
import { hooks } from '../state/hooks.ts'
import type { Feed } from './feed.ts'
import { Frame, type Descriptor, type ParameterValues } from './frame.ts'
import type { FromProcessor, ProcessorOptions, ToProcessor } from './messages.ts'
import { Reframer } from './reframer.ts'
import { STAND_INS } from './stand-ins.ts'

declare const unfoldFactory: Factory
declare const unfoldName: string
declare const unfoldParameters: Descriptor[]
declare class AudioWorkletProcessor {
  readonly port: MessagePort
}
declare function registerProcessor(name: string, processor: unknown): void

/** What a feed is made from. */
export interface Setup {
  program: Program
  options: ProcessorOptions
  frame: Frame
  /** Lets the audio thread do other work. A worklet has no timer, so this waits for an answer from the page. */
  pause(): Promise<void>
}

/** The class is made only now, as a worker loads this module too, and has nothing to derive it from. */
export function register(createFeed: (setup: Setup) => Promise<Feed>): void {
  class UnfoldProcessor extends AudioWorkletProcessor {
    static readonly parameterDescriptors = unfoldParameters
    #feed: Feed | undefined
    #reframer: Reframer | undefined
    #closed = false
    #hasWarned = false
    #resume: (() => void) | undefined

    constructor({ processorOptions: options }: { processorOptions: ProcessorOptions }) {
      super()
      const frame = new Frame(options.channels, options.frameSize, options.descriptors)
      frame.setRest(options.args)
      this.port.onmessage = ({ data }: MessageEvent<ToProcessor>) => {
        if ('args' in data) frame.setRest(data.args)
        else if ('resume' in data) this.#resume?.()
        else this.#close()
      }
      this.#load(options, frame).catch((error: unknown) => this.#fail(error))
    }

    process(inputs: Float32Array[][], outputs: Float32Array[][], parameters: ParameterValues): boolean {
      if (!this.#reframer) return !this.#closed
      const output = outputs[0]
      try {
        this.#reframer.process(inputs[0], output, parameters)
      } catch (error) {
        this.#fail(error)
      }
      // NaN plays as silence, and stays in the nodes that follow. A missing argument is the usual cause.
      if (!this.#hasWarned && Number.isNaN(output[0][output[0].length - 1])) this.#warnOfNaN()
      return true
    }

    async #load(options: ProcessorOptions, frame: Frame): Promise<void> {
      const { text, lanes } = options
      const runsHere = !lanes?.underruns
      for (const [name, standIn] of runsHere ? Object.entries(STAND_INS) : [])
        (globalThis as Record<string, unknown>)[name] ??= standIn
      const pause = (): Promise<void> =>
        new Promise((resolve) => {
          this.#resume = resolve
          this.#post({ pause: true })
        })
      try {
        this.#feed = await createFeed({
          program: new Program(text, unfoldFactory, hooks),
          options,
          frame,
          pause,
        })
      } catch (thrown) {
        const message = `${text.name} threw while loading in the worklet: ${messageOf(thrown)}`
        throw new UnfoldError('KERNEL_FAILED', message, { cause: mapStack(text, thrown) })
      }
      if (this.#closed) return this.#close()
      this.#reframer = new Reframer(frame, this.#feed)
      this.#post({ ready: true, lacksMemory: runsHere && !!text.isCompiled && lacksMemory() })
    }

    #warnOfNaN(): void {
      this.#hasWarned = true
      this.#post({
        warning: 'its output is NaN. Check that args, or setArgs(), gives each of its parameters a number.',
      })
    }

    #close(): void {
      this.#closed = true
      this.#feed?.close?.()
      this.#feed = this.#reframer = undefined
      this.port.onmessage = null
    }

    #fail(error: unknown): void {
      this.#close()
      const known = isUnfoldError(error) ? error : undefined
      const cause = known ? known.cause : error
      const details = { code: known?.code ?? 'KERNEL_FAILED', message: messageOf(error), frame: known?.frame }
      try {
        this.#post({ error: { ...details, cause } })
      } catch {
        this.#post({ error: details }) // What the kernel threw cannot be cloned.
      }
    }

    #post(message: FromProcessor): void {
      this.port.postMessage(message)
    }
  }
  registerProcessor(unfoldName, UnfoldProcessor)
}
