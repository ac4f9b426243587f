import { isAbsolute } from 'node:path'
import { UNFOLD_QUERY } from '../options/query.ts'
import { distFile, toPosix } from '../paths.ts'

export const isInRuntime = (file: string): boolean => toPosix(file).startsWith(distFile('runtime/'))

/**
 * Whether an import is of the runtime or a generated module. They are known by absolute paths, which a rule
 * such as `external: [/node_modules/]` would leave in the output.
 */
export function isOwnModule(id: string, importer = ''): boolean {
  if (isInRuntime(id) || isInRuntime(importer) || toPosix(id) === distFile('kernel.js')) return true
  return isAbsolute(id) && UNFOLD_QUERY.test(id)
}
