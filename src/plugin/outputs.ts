import type { Outcome } from '../build/project.ts'
import { typesPath, updateTypes, type Usage } from '../emit/types-file.ts'
import type { PluginOptions } from '../options/resolve.ts'
import { messageOf } from '../runtime/errors.ts'
import { warnOnce } from '../warn.ts'
import type { HostConfig } from './host.ts'

/** Each update reads what the one before wrote, so they take turns, also across builds in one process. */
let queue = Promise.resolve()

const cannotWrite = (error: unknown): void => warnOnce(`A file could not be written: ${messageOf(error)}`)

/** Writes what a build leaves beside its bundle. Not being able to is no reason to fail it. */
export async function writeOutputs(
  { root, isDevServer }: HostConfig,
  options: PluginOptions,
  usages: Usage[],
  outcomes: Outcome[],
  failures: string[],
): Promise<void> {
  const writeTypes = async (): Promise<void> => {
    const types = typesPath(root, options.dts)
    if (types) (await updateTypes(types, usages)).forEach(warnOnce)
  }
  await (queue = queue.then(writeTypes).catch(cannotWrite))
  if (!options.report) return
  const request = { root, path: options.report, options, outcomes, failures }
  const { writeReport, writeReportWhenIdle } = await import('../report/index.ts')
  if (isDevServer) writeReportWhenIdle(request, cannotWrite)
  else await writeReport(request).catch(cannotWrite)
}
