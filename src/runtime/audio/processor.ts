// The script of the audio worklet. The page puts the kernel's factory and the processor's name before it.
import { hooks } from '../state/hooks.ts'
import { isUnfoldError, messageOf, UnfoldError } from '../errors.ts'
import { GovernedTransport } from '../streams/governed-transport.ts'
import { LocalTransport } from '../streams/local-transport.ts'
import { lacksMemory } from '../native/reservation.ts'
import { mapStack, Program, type Factory } from '../program.ts'
import { RingTransport } from '../streams/ring-transport.ts'
import { Ring } from '../ring/ring.ts'
import { measureArguments } from '../values/values.ts'
import { ExactFeed, LiveFeed, type Feed } from './feeds.ts'
import type { FromProcessor, ProcessorOptions, ToProcessor } from './messages.ts'
import { STAND_INS } from './stand-ins.ts'

declare const unfoldFactory: Factory
declare const unfoldName: string
declare class AudioWorkletProcessor {
  readonly port: MessagePort
}
declare function registerProcessor(name: string, processor: unknown): void

async function createFeed(options: ProcessorOptions): Promise<Feed> {
  const { text, settings, constants, layout, underruns } = options
  if (layout && underruns) return new LiveFeed(new Ring(layout), options, underruns)
  for (const [name, standIn] of Object.entries(STAND_INS))
    (globalThis as Record<string, unknown>)[name] ??= standIn
  try {
    const program = await new Program(text, unfoldFactory, hooks).prepare()
    const ring = layout && new Ring(layout)
    const shared = ring && new RingTransport(program, ring, constants, { callerWorks: true })
    const transport = shared ?? new LocalTransport(program, constants, settings.latency)
    // Now, so that a kernel that cannot load here gives no node, rather than a silent one.
    transport.runner.instantiate()
    return new ExactFeed(
      shared ? new GovernedTransport(shared, ring, settings.latency, true) : transport,
      settings,
    )
  } catch (thrown) {
    const message = `${text.name} threw while loading in the worklet: ${messageOf(thrown)}`
    throw new UnfoldError('KERNEL_FAILED', message, { cause: mapStack(text, thrown) })
  }
}

/** Gathers render quanta into frames, and plays each frame's output `latency` frames after its input. */
class UnfoldProcessor extends AudioWorkletProcessor {
  readonly #input: Float32Array[]
  readonly #output: Float32Array[]
  #feed: Feed | undefined
  #args: unknown[] = []
  #words = 0
  #filled = 0
  /** Frames to push before the first output is due. */
  #warmUp: number
  #closed = false
  #hasWarned = false

  constructor({ processorOptions: options }: { processorOptions: ProcessorOptions }) {
    super()
    const frame = (): Float32Array[] =>
      Array.from({ length: options.channels }, () => new Float32Array(options.frameSize))
    this.#input = frame()
    this.#output = frame()
    // Gathering a frame is one frame of the latency.
    this.#warmUp = options.settings.latency - 1
    this.#setArgs(options.args)
    this.port.onmessage = ({ data }: MessageEvent<ToProcessor>) => {
      if ('args' in data) this.#setArgs(data.args)
      else this.#closed = true
    }
    createFeed(options).then(
      (feed) => {
        this.#feed = feed
        const runsCompiled = !!options.text.isCompiled && feed instanceof ExactFeed
        this.#post({ ready: true, lacksMemory: runsCompiled && lacksMemory() })
      },
      (error) => this.#fail(error),
    )
  }

  process(inputs: Float32Array[][], outputs: Float32Array[][]): boolean {
    if (this.#closed) return false
    if (!this.#feed) return true
    const quantum = outputs[0][0].length
    const size = this.#input[0].length
    try {
      this.#feed.collect?.()
      for (let done = 0; done < quantum;) {
        const count = Math.min(quantum - done, size - this.#filled)
        this.#exchange(inputs[0], outputs[0], done, count)
        done += count
        this.#filled += count
        if (this.#filled < size) continue
        this.#filled = 0
        this.#feed.push(this.#args, this.#words, size)
        if (this.#warmUp) this.#warmUp--
        else this.#take(this.#feed)
      }
    } catch (error) {
      this.#fail(error)
    }
    return true
  }

  /** NaN plays as silence, and stays in the nodes that follow. A missing argument is the usual cause. */
  #take(feed: Feed): void {
    feed.takeInto(this.#output)
    if (this.#hasWarned || !Number.isNaN(this.#output[0].at(-1))) return
    this.#hasWarned = true
    this.#post({
      warning: 'its output is NaN. Check that args, or setArgs(), gives each of its parameters a number.',
    })
  }

  /** Loops rather than subarray(), which would allocate. */
  #exchange(input: Float32Array[], output: Float32Array[], from: number, count: number): void {
    const at = this.#filled
    for (let c = 0; c < output.length; c++) {
      const gathered = this.#input[c]
      const playing = this.#output[c]
      const target = output[c]
      // A disconnected input has no channels.
      if (c < input.length) for (let i = 0; i < count; i++) gathered[at + i] = input[c][from + i]
      else gathered.fill(0, at, at + count)
      for (let i = 0; i < count; i++) target[from + i] = playing[at + i]
    }
  }

  #setArgs(rest: unknown[]): void {
    this.#args = [this.#input, ...rest]
    this.#words = measureArguments(this.#args)
  }

  #fail(error: unknown): void {
    this.#closed = true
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
