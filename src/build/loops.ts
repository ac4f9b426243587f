import { NO_LOOPS, type CompiledLoops, type LoopsJob } from '../analysis/loops/types.ts'
import type { Compiled } from '../compile/index.ts'
import { remap } from '../compile/remap.ts'
import { insertInto } from '../compile/edits.ts'
import { messageOf } from '../runtime/errors.ts'
import type { Cache } from './cache.ts'
import { runInSandbox } from './sandbox/index.ts'

/** A kernel's hot loops, and the kernel with those that are compiled. */
export interface Native extends CompiledLoops {
  /** Absent if none is. */
  kernel?: Compiled
}

interface Tools {
  cache: Cache
  timeout: number
  root: string
}

export async function findLoops(
  job: LoopsJob,
  { cache, timeout }: Omit<Tools, 'root'>,
): Promise<CompiledLoops> {
  if (!/\b(for|while)\b/.test(job.kernel.source)) return NO_LOOPS
  const key = [
    'loops',
    job.kernel.source,
    job.kernel.data,
    job.kernel.files,
    job.kernel.lines,
    job.examples.source,
    job.examples.data,
    job.sampleRate,
  ]
  // The kernel then keeps its JavaScript, which is only slower.
  return cache
    .inTurn(cache.key(key), () => cache.remember(key, () => runInSandbox('loops', job, { timeout })))
    .catch((error: unknown) => ({ ...NO_LOOPS, failure: messageOf(error) }))
}

export async function compileNative(
  { text, map }: Compiled,
  examples: Compiled,
  sampleRate: number | undefined,
  tools: Tools,
): Promise<Native> {
  const found = await findLoops({ kernel: text, examples: examples.text, sampleRate }, tools)
  if (!found.insertions.length) return found
  const { mappings, ...changed } = await tools.cache.remember(
    [text.source, found.insertions, map.mappings, text.files],
    () => remap(insertInto(text.source, found.insertions), map, tools.root),
  )
  return {
    ...found,
    kernel: { text: { ...text, ...changed, hasLoops: true }, map: { ...map, mappings, names: [] } },
  }
}
