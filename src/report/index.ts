import { resolve } from 'node:path'
import { Cache } from '../build/cache.ts'
import type { Outcome } from '../build/project.ts'
import { writeAtomically } from '../files.ts'
import type { PluginOptions } from '../options/resolve.ts'
import { cachedProfile, profiles } from '../profile/cached.ts'
import { GaveWay } from '../profile/index.ts'
import { entriesOf } from './entry.ts'
import { page } from './page.ts'
import { assertReplaceable } from './target.ts'

/** A dev server has been quiet for this long before its report is brought up to date. */
const QUIET_MS = 300

export interface ReportRequest {
  root: string
  path: string
  options: PluginOptions
  outcomes: Outcome[]
  /** The errors that failed the build, whether or not an outcome has them too. */
  failures?: string[]
  logsToStderr?: boolean
}

/** One report at a time, so that no kernel is profiled twice and no page overwrites a newer one. */
let queue: Promise<unknown> = Promise.resolve()
/** By file, the newest request of a dev server. */
const latest = new Map<string, ReportRequest>()

function enqueue(work: () => Promise<void>): Promise<void> {
  const result = queue.then(work)
  queue = result.catch(() => {}) // The caller hears of it.
  return result
}

async function writePage({ root, path, outcomes, failures = [] }: ReportRequest): Promise<void> {
  await assertReplaceable(root, path)
  await writeAtomically(resolve(root, path), page(await entriesOf(outcomes, root), failures, root))
}

async function profileAll(request: ReportRequest, givesWay: boolean): Promise<void> {
  const { root, options, outcomes, logsToStderr } = request
  const cache = new Cache(options.cacheDir && resolve(root, options.cacheDir))
  const context = { root, timeout: options.timeout, logsToStderr, givesWay }
  for (const { analysis } of outcomes) {
    if (analysis && !profiles.has(analysis))
      profiles.set(analysis, await cachedProfile(analysis, cache, context))
  }
}

export function writeReport(request: ReportRequest): Promise<void> {
  return enqueue(async () => {
    await profileAll(request, false)
    await writePage(request)
  })
}

/** For a dev server. The verdicts come first, and the times follow once no module is waiting for the sandbox. */
export function writeReportWhenIdle(request: ReportRequest, onError: (error: unknown) => void): void {
  const file = resolve(request.root, request.path)
  const isLatest = (): boolean => latest.get(file) === request
  const update = async (): Promise<void> => {
    if (!isLatest()) return
    await writePage(request)
    await profileAll(request, true)
    if (isLatest()) await writePage(request)
  }
  const schedule = (): void => {
    const retry = (error: unknown): void => (error instanceof GaveWay ? schedule() : onError(error))
    // A server that has closed does not stay for its report.
    setTimeout(() => enqueue(update).catch(retry), QUIET_MS).unref()
  }
  latest.set(file, request)
  schedule()
}
