import type { Project } from '../build/project.ts'
import { assertReplaceable } from '../report/target.ts'

/** Does a command's work, then writes the report if one is asked for, whether or not the work failed. */
export async function withReport<T>(
  project: Project,
  html: string | undefined,
  work: () => Promise<T>,
): Promise<T> {
  const { root, options } = project
  const paths = new Set([html, options.report].filter((path) => path !== undefined))
  for (const path of paths) await assertReplaceable(root, path)
  const [result] = await Promise.allSettled([work()])
  // Without an outcome the command was mistyped, and an earlier report is worth more than an empty one.
  for (const path of project.outcomes.size ? paths : []) {
    const { writeReport } = await import('../report/index.ts')
    await writeReport({ root, path, options, outcomes: [...project.outcomes.values()], logsToStderr: true })
    if (options.defaults.verbose !== false) console.error(`[unfold] wrote ${path}`)
  }
  if (result.status === 'rejected') throw result.reason
  return result.value
}
