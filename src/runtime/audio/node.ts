import { canGain, forCall, settle, type Plan } from '../plan.ts'
import processorScript from 'script:./processor.ts'
import { Crew } from '../workers/crew.ts'
import { Pool, withKernel } from '../workers/pool.ts'
import { UnfoldError } from '../errors.ts'
import { stripConstants, takeConstants } from '../streams/arguments.ts'
import { CSP_ADVICE, NO_MEMORY, warn, warnNotNative, warnOneThread } from '../log.ts'
import { blobUrl, countCores, hasSharedMemory, ownUrl } from '../platform.ts'
import type { Kernel, ProgramText } from '../program.ts'
import type { CreateAudioNode, UnfoldAudioNode } from '../types.ts'
import { clone, measureArguments } from '../values/values.ts'
import { checkContext, Closing, latencyFor } from './context.ts'
import type { FromProcessor, ProcessorOptions, ToProcessor } from './messages.ts'
import { atRate } from './rate.ts'
import { Workers } from './workers.ts'

const MAX_CHANNELS = 32

export interface AudioExtras {
  /** Differs for different kernels. */
  processor: string
  frameSize: number
  workerFile?: () => string
  workletFile?: () => string
  canRunNative?(name: string, isForOthers: boolean): boolean
}

export function workletSource(source: string, processor: string): string {
  return withKernel(source, `const unfoldName=${JSON.stringify(processor)};${processorScript}`)
}

/** By context, the processors that it has been asked to load. */
const loaded = new WeakMap<BaseAudioContext, Map<string, Promise<void>>>()

async function addModule(worklet: AudioWorklet, text: ProgramText, extras: AudioExtras): Promise<void> {
  const file = extras.workletFile?.()
  const source = workletSource(text.source, extras.processor)
  const fromText = (): Promise<void> =>
    worklet.addModule(blobUrl(source)).catch((error: unknown) => {
      // A page with no origin, such as a file from disk, cannot load its own blobs into a worklet.
      if (globalThis.origin !== 'null' && location.protocol !== 'file:') throw error
      return worklet.addModule(`data:text/javascript;charset=utf-8,${encodeURIComponent(source)}`)
    })
  try {
    if (!file) await fromText()
    else if (ownUrl(file)) await worklet.addModule(file)
    // Unlike a worker's, its script may be of another origin, but only if that sends CORS headers.
    else await worklet.addModule(file).catch(fromText)
  } catch (cause) {
    const advice = file
      ? `Check that ${file} is served${ownUrl(file) ? '' : ' with CORS headers'}, and that script-src allows it.`
      : CSP_ADVICE
    throw new UnfoldError('WORKER_LOST', `${text.name}: its worklet could not load. ${advice}`, { cause })
  }
}

function addProcessor(context: BaseAudioContext, text: ProgramText, extras: AudioExtras): Promise<void> {
  const modules = loaded.get(context) ?? new Map<string, Promise<void>>()
  loaded.set(context, modules)
  const loading = modules.get(extras.processor) ?? addModule(context.audioWorklet, text, extras)
  modules.set(extras.processor, loading)
  // The network may be back by the next node.
  loading.catch(() => modules.delete(extras.processor))
  return loading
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

export function audioNodeFactory(
  text: ProgramText,
  plan: Plan,
  extras: AudioExtras,
): CreateAudioNode<Kernel> {
  const { frameSize } = extras
  return async (context, { channels = 2, args = [] } = {}) => {
    if (!Number.isInteger(channels) || channels < 1 || channels > MAX_CHANNELS) {
      throw new UnfoldError('BAD_OPTION', `channels is ${String(channels)}. Use 1 to ${MAX_CHANNELS}.`)
    }
    if (!(Symbol.iterator in Object(args)))
      throw new UnfoldError(
        'BAD_ARGUMENT',
        "args must be an array of the kernel's further arguments, such as [0.5].",
      )
    checkContext(context)
    // For its warning: the worklet and the workers are under the page's policy.
    extras.canRunNative?.(plan.name, true)
    const first = [[], ...args]
    measureArguments(first)
    const constants = takeConstants(plan, first)
    const planned = settle(atRate(plan, text, context.sampleRate), countCores())
    const settings = forCall(planned, [
      Array.from({ length: channels }, () => new Float32Array(frameSize)),
      ...args,
    ])
    const accept = (rest: unknown[]): unknown[] => {
      const all = [[], ...rest]
      measureArguments(all)
      stripConstants(constants, all, [], 0)
      // A message cannot carry a proxy, such as Vue's reactive objects are.
      return clone(all.slice(1))
    }
    let options: ProcessorOptions = { text, settings, channels, frameSize, constants, args: accept(args) }

    const isLive = !('startRendering' in context)
    const lanes = canGain(planned, settings.threads, settings.repetition, frameSize) ? settings.threads : 1
    const pool = new Pool(text, extras.workerFile, 0, lanes, new Crew(), context.sampleRate)
    let workers: Workers | undefined
    let node: AudioWorkletNode | undefined
    const post = (message: ToProcessor): void => node?.port.postMessage(message)
    const stop = (): void => {
      post({ close: true })
      workers?.close()
      pool.close()
      closing.end()
    }
    const closing = new Closing(context, plan.name, stop)
    let fail: (error: UnfoldError) => void

    const hire = async (): Promise<void> => {
      if (!(await closing.step(() => pool.start(isLive ? lanes : lanes - 1)))) return
      const latency = isLive
        ? latencyFor(context as AudioContext, settings.latency, frameSize)
        : settings.latency
      const shared = { ...options, settings: { ...settings, latency } }
      const hired = (workers = new Workers(pool, shared, lanes, isLive))
      // Without them the worklet runs the kernel, or tells why that cannot load.
      if (isLive && !(await closing.step(() => hired.join()))) return hired.close()
      options = { ...shared, layout: hired.ring.layout, underruns: hired.underruns }
      if (hired.ring.canRebuild) return
      const message = `${plan.name}: its worker and its state were lost. Create a new node.`
      hired.team.onLost = () => fail(new UnfoldError('WORKER_LOST', message))
    }
    const begin = (): Promise<void> =>
      new Promise((resolve, reject) => {
        fail = reject
        node = new AudioWorkletNode(context, extras.processor, {
          channelCount: channels,
          channelCountMode: 'explicit',
          outputChannelCount: [channels],
          processorOptions: options,
        })
        node.port.onmessage = ({ data }: MessageEvent<FromProcessor>) => {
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

    try {
      await closing.step(() => addProcessor(context, text, extras))
      if (!hasSharedMemory()) warnOneThread(plan.name)
      else if (isLive || lanes > 1) await hire()
      await closing.step(begin)
    } catch (error) {
      stop()
      throw error
    }
    return Object.defineProperties(node!, {
      latency: { value: options.settings.latency * frameSize },
      underruns: { get: () => (options.underruns ? Atomics.load(options.underruns, 0) : 0) },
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
