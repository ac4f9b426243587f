import { canGain, comparingAll, lanesOf, runLength, settle, type Plan } from '../plan.ts'
import { advance, createLayout, PUBLISHED } from '../ring/protocol.ts'
import { Ring } from '../ring/ring.ts'
import { shapeOf } from '../values/samples.ts'
import processorScript from 'script:./processor.ts'
import { Pool, withKernel } from '../workers/pool.ts'
import { UnfoldError } from '../errors.ts'
import { stripConstants, takeConstants } from '../streams/arguments.ts'
import { CSP_ADVICE, warnNotIsolated } from '../log.ts'
import { countCores, hasSharedMemory, scriptUrl } from '../platform.ts'
import type { Kernel, ProgramText } from '../program.ts'
import { Team } from '../workers/team.ts'
import type { CreateAudioNode, UnfoldAudioNode } from '../types.ts'
import { measureArguments } from '../values/values.ts'
import type { FromProcessor, ProcessorOptions, ToProcessor } from './messages.ts'

const MAX_CHANNELS = 32
const PATROL_MS = 1000
const STALL_MS = 3000
/** How far live audio may fall behind, in samples, and still catch up with its state. */
const BACKLOG = 2 ** 18

export interface AudioExtras {
  /** Differs for different kernels. */
  processor: string
  frameSize: number
  workerFile?: () => string
  workletFile?: () => string
}

export function workletSource(source: string, processor: string): string {
  return withKernel(source, `const unfoldName=${JSON.stringify(processor)};${processorScript}`)
}

/** By context, the processors that it has been asked to load. */
const loaded = new WeakMap<BaseAudioContext, Map<string, Promise<void>>>()

function addProcessor(context: BaseAudioContext, text: ProgramText, extras: AudioExtras): Promise<void> {
  if (!context?.audioWorklet) {
    throw new UnfoldError(
      'BAD_ARGUMENT',
      'createAudioNode() needs an audio context on an https or localhost page.',
    )
  }
  const modules = loaded.get(context) ?? new Map<string, Promise<void>>()
  loaded.set(context, modules)
  if (!modules.has(extras.processor)) {
    const url = scriptUrl(workletSource(text.source, extras.processor), extras.workletFile)
    const adding = context.audioWorklet.addModule(url).catch((cause: unknown) => {
      throw new UnfoldError('WORKER_LOST', `${text.name}: its worklet could not load. ${CSP_ADVICE}`, {
        cause,
      })
    })
    modules.set(extras.processor, adding)
  }
  return modules.get(extras.processor)!
}

/** The workers of one node. A worklet cannot start any, so the page looks after them. */
class Workers {
  readonly ring: Ring
  readonly team: Team
  readonly #patrol: ReturnType<typeof setInterval>

  constructor(
    pool: Pool,
    private readonly options: ProcessorOptions,
    lanes: number,
    isLive: boolean,
  ) {
    const { settings, constants, frameSize } = options
    const forLanes = lanesOf(settings, lanes, runLength(settings), frameSize)
    // A sampled check would make the audio thread allocate, and hold up a frame that has a deadline.
    const guard = isLive && forLanes.guard === 'sample' ? 'off' : forLanes.guard
    const catchesUp = isLive && (settings.seams || settings.replay === Infinity)
    const window = settings.latency + (catchesUp ? Math.ceil(BACKLOG / frameSize) : 0)
    this.ring = new Ring(createLayout(window, true, { ...forLanes, guard, cores: lanes, spin: 0 }))
    this.team = new Team(pool, this.ring, constants, isLive ? 0 : 1)
    this.#patrol = setInterval(() => this.team.patrol(this.#oldest(), STALL_MS), PATROL_MS)
  }

  #oldest(): number {
    return advance(this.ring.get(PUBLISHED), -2 * this.options.settings.latency)
  }

  close(): void {
    clearInterval(this.#patrol)
    this.team.close(this.#oldest())
  }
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
    const first = [[], ...args]
    measureArguments(first)
    const constants = takeConstants(plan, first)
    const planned = settle(plan, countCores())
    const shape = shapeOf([Array.from({ length: channels }, () => new Float32Array(frameSize)), ...args])
    const settings = shape === planned.seams?.assumed?.shape ? planned : comparingAll(planned)
    const accept = (rest: unknown[]): unknown[] => {
      const all = [[], ...rest]
      measureArguments(all)
      stripConstants(constants, all, [], 0)
      return all.slice(1)
    }
    const options: ProcessorOptions = { text, settings, channels, frameSize, constants, args: accept(args) }

    await addProcessor(context, text, extras)
    const isLive = !('startRendering' in context)
    const lanes = canGain(planned, settings.threads, settings.repetition, frameSize) ? settings.threads : 1
    const pool = new Pool(text, extras.workerFile, 0)
    let workers: Workers | undefined
    if (!hasSharedMemory()) warnNotIsolated(plan.name)
    else if ((isLive || lanes > 1) && (await pool.start(isLive ? lanes : lanes - 1))) {
      workers = new Workers(pool, options, lanes, isLive)
      options.layout = workers.ring.layout
      if (isLive) options.underruns = new Int32Array(new SharedArrayBuffer(4))
    }

    const node = new AudioWorkletNode(context, extras.processor, {
      channelCount: channels,
      channelCountMode: 'explicit',
      outputChannelCount: [channels],
      processorOptions: options,
    })
    const post = (message: ToProcessor): void => node.port.postMessage(message)
    const stop = (): void => {
      post({ close: true })
      workers?.close()
      pool.close()
      context.removeEventListener('statechange', onStateChange)
    }
    const onStateChange = (): void => void (context.state === 'closed' && stop())
    context.addEventListener('statechange', onStateChange)
    const report = (error: UnfoldError): void => {
      stop()
      console.error(error)
      // Chromium binds `onprocessorerror` to an event of another name, so the handler is called from here.
      const event = new ErrorEvent('processorerror', { error, message: error.message })
      const handler = node.onprocessorerror
      node.onprocessorerror = null
      node.dispatchEvent(event)
      handler?.call(node, event)
    }
    if (workers && !workers.ring.canRebuild) {
      workers.team.onLost = () =>
        report(
          new UnfoldError(
            'WORKER_LOST',
            `${plan.name}: its worker and its state were lost. Create a new node.`,
          ),
        )
    }
    await new Promise<void>((resolve, reject) => {
      node.port.onmessage = ({ data }: MessageEvent<FromProcessor>) => {
        if ('ready' in data) return resolve()
        const { code, message, ...details } = data.error
        const error = new UnfoldError(code, message, details)
        reject(error)
        report(error)
      }
    })
    return Object.defineProperties(node, {
      latency: { value: settings.latency * frameSize },
      underruns: { get: () => (options.underruns ? Atomics.load(options.underruns, 0) : 0) },
      setArgs: { value: (...rest: unknown[]) => post({ args: accept(rest) }) },
      close: {
        value: () => {
          stop()
          node.disconnect()
        },
      },
    }) as UnfoldAudioNode<Kernel>
  }
}
