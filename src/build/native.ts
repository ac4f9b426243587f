import { notCompiled, type NativeJob, type NativeResult } from '../analysis/native/types.ts'
import type { Compiled } from '../compile/index.ts'
import { REASONS } from '../compile/native/reasons.ts'
import { remap } from '../compile/remap.ts'
import type { KernelOptions } from '../options/resolve.ts'
import { messageOf } from '../runtime/errors.ts'
import type { Cache } from './cache.ts'
import { runInSandbox } from './sandbox/index.ts'

/** What is compiled of a kernel, and the kernel with that. */
export interface Native extends NativeResult {
  /** Absent if nothing is. */
  kernel?: Compiled
}

interface Tools {
  cache: Cache
  timeout: number
  root: string
}

export async function runCompiler(
  job: NativeJob,
  { cache, timeout }: Omit<Tools, 'root'>,
): Promise<NativeResult> {
  const key = [
    'native',
    { ...job.kernel, name: '' },
    job.examples.source,
    job.examples.data,
    job.sampleRate,
    !!job.isForWorklet,
  ]
  // The kernel then keeps its JavaScript, which is only slower.
  return cache
    .inTurn(cache.key(key), () => cache.remember(key, () => runInSandbox('native', job, { timeout })))
    .catch((error: unknown) => {
      const failure = messageOf(error)
      return {
        ...notCompiled({
          code: 'FAILED',
          at: job.kernel.name,
          share: 1,
          text: `it ${REASONS.FAILED}: ${failure}`,
        }),
        failure,
      }
    })
}

export async function compileNative(
  { text, map }: Compiled,
  examples: Compiled,
  { sampleRate, workers }: KernelOptions,
  tools: Tools,
): Promise<Native> {
  const found = await runCompiler(
    { kernel: text, examples: examples.text, sampleRate, isForWorklet: !workers },
    tools,
  )
  const { needs, units } = found
  if (!needs) return found
  const { mappings, ...changed } = await tools.cache.remember(
    [text.source, needs, map.mappings, text.files],
    async () => {
      const { Exposure } = await import('../compile/state/index.ts')
      return remap(new Exposure(text).compiled(needs), map, tools.root)
    },
  )
  return {
    ...found,
    kernel: { text: { ...text, ...changed, isCompiled: true }, map: { ...map, mappings, names: [] }, units },
  }
}
