// The page's side of an audio node, with or without workers.
import { UnfoldError } from '../errors.ts'
import { NO_MEMORY, warn, warnNotNative } from '../log.ts'
import type { Plan } from '../plan.ts'
import type { Kernel, ProgramText } from '../program.ts'
import { stripConstants, takeConstants } from '../streams/arguments.ts'
import type { CreateAudioNode, UnfoldAudioNode } from '../types.ts'
import { clone, measureArguments } from '../values/values.ts'
import { checkContext, Closing } from './context.ts'
import { Frame } from './frame.ts'
import type { FromProcessor, ProcessorOptions, ToProcessor } from './messages.ts'
import { addProcessor, type AudioExtras, type WithScript } from './worklet-module.ts'

const MAX_CHANNELS = 32

type Backed = Pick<ProcessorOptions, 'latency' | 'lanes'>

/** What computes a node's frames, beside its worklet. */
export interface Backing {
  start(): Promise<Backed>
  close(): void
}

export interface NodeSetup {
  context: BaseAudioContext
  closing: Closing
  options: Omit<ProcessorOptions, keyof Backed>
  /** Like those of the kernel's first call. */
  firstArgs: unknown[]
  fail(error: UnfoldError): void
}

/** Tells the page that a node has failed. */
function dispatchError(node: AudioWorkletNode, error: UnfoldError): void {
  console.error(error)
  // Chromium binds `onprocessorerror` to an event of another name, so the handler is called from here.
  const event = new ErrorEvent('processorerror', { error, message: error.message })
  const handler = node.onprocessorerror
  node.onprocessorerror = null
  node.dispatchEvent(event)
  handler?.call(node, event)
}

function checkOptions(channels: number, args: unknown): void {
  if (!Number.isInteger(channels) || channels < 1 || channels > MAX_CHANNELS)
    throw new UnfoldError('BAD_OPTION', `channels is ${String(channels)}. Use 1 to ${MAX_CHANNELS}.`)
  if (!(Symbol.iterator in Object(args)))
    throw new UnfoldError(
      'BAD_ARGUMENT',
      "args must be an array of the kernel's further arguments, such as [0.5].",
    )
}

export function nodeFactory(
  text: ProgramText,
  plan: Plan,
  extras: WithScript<AudioExtras>,
  backingFor: (setup: NodeSetup) => Backing,
): CreateAudioNode<Kernel> {
  const { frameSize, descriptors, isCompiledWhole } = extras
  return async (context, { channels = 2, args = [] } = {}) => {
    checkOptions(channels, args)
    checkContext(context)
    // For its warning: the worklet and the workers are under the page's policy.
    extras.canRunNative?.(plan.name, true)
    const frame = new Frame(channels, frameSize, descriptors)
    const firstArgs = frame.argsWith(args)
    measureArguments(firstArgs)
    const constants = takeConstants(plan, firstArgs)
    const accept = (rest: unknown[]): unknown[] => {
      const all = frame.argsWith(rest)
      measureArguments(all)
      stripConstants(constants, all, [], 0)
      // A message cannot carry a proxy, such as Vue's reactive objects are.
      return clone(all.slice(descriptors ? 2 : 1))
    }
    const isLive = !('startRendering' in context)
    const options = {
      text,
      channels,
      frameSize,
      descriptors,
      isCompiledWhole,
      isLive,
      constants,
      args: accept(args),
    }

    let node: AudioWorkletNode | undefined
    let backing: Backing | undefined
    let fail: (error: UnfoldError) => void
    const post = (message: ToProcessor): void => node?.port.postMessage(message)
    const stop = (): void => {
      post({ close: true })
      backing?.close()
      closing.end()
    }
    const closing = new Closing(context, plan.name, stop)
    const begin = (backed: Backed): Promise<void> =>
      new Promise((resolve, reject) => {
        fail = reject
        node = new AudioWorkletNode(context, extras.processor, {
          channelCount: channels,
          channelCountMode: 'explicit',
          outputChannelCount: [channels],
          processorOptions: { ...options, ...backed } satisfies ProcessorOptions,
        })
        node.port.onmessage = ({ data }: MessageEvent<FromProcessor>) => {
          if ('pause' in data) return post({ resume: true })
          if ('warning' in data) return warn(plan.name, data.warning)
          if ('error' in data) {
            const { code, message, ...details } = data.error
            return fail(new UnfoldError(code, message, details))
          }
          if (data.lacksMemory) warnNotNative(plan.name, NO_MEMORY)
          fail = (error) => {
            stop()
            dispatchError(node!, error)
          }
          resolve()
        }
      })

    let backed: Backed
    try {
      backing = backingFor({ context, closing, options, firstArgs, fail: (error) => fail(error) })
      await closing.step(() => addProcessor(context, text, extras))
      backed = await backing.start()
      await closing.step(() => begin(backed))
    } catch (error) {
      stop()
      throw error
    }
    const underruns = backed.lanes?.underruns
    return Object.defineProperties(node!, {
      latency: { value: backed.latency },
      underruns: { get: () => (underruns ? Atomics.load(underruns, 0) : 0) },
      setArgs: { value: (...rest: unknown[]) => post({ args: accept(rest) }) },
      close: {
        value: () => {
          stop()
          node!.disconnect()
        },
      },
    }) as UnfoldAudioNode<Kernel>
  }
}
