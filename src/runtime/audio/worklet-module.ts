// Loads a kernel's processor into a context's worklet.
import { UnfoldError } from '../errors.ts'
import { CSP_ADVICE } from '../log.ts'
import { blobUrl, ownUrl } from '../platform.ts'
import { withKernel, type ProgramText } from '../program.ts'
import type { Descriptor } from './frame.ts'

/** What a generated module knows beside the kernel and its plan. */
export interface AudioExtras {
  /** Differs for different kernels. */
  processor: string
  frameSize: number
  descriptors?: Descriptor[]
  isCompiledWhole: boolean
  workerFile?: () => string
  workletFile?: () => string
  canRunNative?(name: string, isForOthers: boolean): boolean
}

export type WithScript<T> = T & { script: string }

export function workletSource(
  source: string,
  { processor, descriptors = [], script }: WithScript<Pick<AudioExtras, 'processor' | 'descriptors'>>,
): string {
  const names = `const unfoldName=${JSON.stringify(processor)},unfoldParameters=${JSON.stringify(descriptors)};`
  return withKernel(source, names + script)
}

/** By context, the processors that it has been asked to load. */
const loaded = new WeakMap<BaseAudioContext, Map<string, Promise<void>>>()

async function addModule(
  worklet: AudioWorklet,
  text: ProgramText,
  extras: WithScript<AudioExtras>,
): Promise<void> {
  const file = extras.workletFile?.()
  const source = workletSource(text.source, extras)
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

export function addProcessor(
  context: BaseAudioContext,
  text: ProgramText,
  extras: WithScript<AudioExtras>,
): Promise<void> {
  const modules = loaded.get(context) ?? new Map<string, Promise<void>>()
  loaded.set(context, modules)
  const loading = modules.get(extras.processor) ?? addModule(context.audioWorklet, text, extras)
  modules.set(extras.processor, loading)
  // The network may be back by the next node.
  loading.catch(() => modules.delete(extras.processor))
  return loading
}
