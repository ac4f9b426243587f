import type { Analysis } from '../build/analysis.ts'
import type { Cache } from '../build/cache.ts'
import { isUnfoldError } from '../runtime/errors.ts'
import type { Decay } from './decay.ts'
import { profileKernel, type ProfileContext } from './index.ts'
import type { Profile } from './types.ts'

/** A profile, or why there is none. */
export interface Profiled {
  profile?: Profile
  decay?: Decay
  error?: string
}

/** What this process has measured or read. An analysis is replaced when its files change. */
export const profiles = new WeakMap<Analysis, Profiled>()

/** A hit runs no kernel code, so a failure is kept too, unless it may have been the machine's. */
export async function cachedProfile(
  analysis: Analysis,
  cache: Cache,
  context: ProfileContext,
): Promise<Profiled> {
  const { kernel, examples, plan, findings } = analysis
  const unnamed = [kernel.text, examples.text, plan].map((each) => ({ ...each, name: '' }))
  const key = cache.key(['profile', unnamed, !!analysis.native.kernel, findings.attempts, context.timeout])
  const hit = await cache.read<Profiled>(key)
  if (hit) return hit
  let result: Profiled
  try {
    const { profile, decay } = await profileKernel(analysis, context)
    result = { profile, decay }
  } catch (error) {
    if (!isUnfoldError(error)) throw error
    result = { error: error.message }
    if (error.code === 'TIMEOUT' || error.code === 'WORKER_LOST') return result
  }
  await cache.write(key, result)
  return result
}
