import { splitQuery } from '../paths.ts'
import { warnOnce } from '../warn.ts'

/** Vite's versions, and the wrappers of Rollup's plugin for CommonJS. */
const HOSTS_OWN = /^\?([vt]=\w+$|commonjs-)/

/** The query of a module's id, with its question mark. */
export const queryOf = (id = ''): string => id.slice(splitQuery(id)[0].length)

/** To a host, a file with a suffix is a module of its own. A kernel gets the file alone. */
export function warnOfSuffix(source: string, suffix: string): void {
  if (suffix && !HOSTS_OWN.test(suffix))
    warnOnce(
      `${source} leads to a file with the suffix ${suffix}, which a kernel leaves out. A plain import may give other results. For two copies of a module's state, export a function that makes one.`,
    )
}
