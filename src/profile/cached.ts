import type { Analysis } from '../build/analysis.ts'
import type { Cache } from '../build/cache.ts'
import { isUnfoldError } from '../runtime/errors.ts'
import { profileKernel, type ProfileContext } from './index.ts'
import type { Profile } from './types.ts'

/** A profile, or why there is none. */
export type Profiled = { profile: Profile; error?: undefined } | { profile?: undefined; error: string }

/** What this process has measured or read. An analysis is replaced when its files change. */
export const profiles = new WeakMap<Analysis, Profiled>()

/** A hit runs no kernel code, so a failure is kept too, unless it may have been the machine's. */
export async function cachedProfile(
  analysis: Analysis,
  cache: Cache,
  context: ProfileContext,
): Promise<Profiled> {
  const { kernel, examples, plan } = analysis
  const unnamed = [kernel.text, examples.text, plan].map((each) => ({ ...each, name: '' }))
  const key = cache.key(['profile', unnamed, context.timeout])
  const hit = await cache.read<Profiled>(key)
  if (hit) return hit
  let result: Profiled
  try {
    result = { profile: (await profileKernel(analysis, context)).profile }
  } catch (error) {
    if (!isUnfoldError(error)) throw error
    result = { error: error.message }
    if (error.code === 'TIMEOUT' || error.code === 'WORKER_LOST') return result
  }
  await cache.write(key, result)
  return result
}
