import { dirname, relative, sep } from 'node:path'
import { fileURLToPath } from 'node:url'

export const toPosix = (path: string): string => path.split(sep).join('/')

/** For messages and for anything stored, which must not depend on where the project is. */
export const relativeTo = (root: string, file: string): string => toPosix(relative(root, file))

export function splitQuery(id: string): [path: string, query: string] {
  const at = id.indexOf('?')
  return at < 0 ? [id, ''] : [id.slice(0, at), id.slice(at + 1)]
}

/** A folder, and those that it is in. */
export const ancestors = (folder: string): string[] =>
  folder === dirname(folder) ? [folder] : [folder, ...ancestors(dirname(folder))]

/** A file of the built package. All of its Node code is at the top of dist/, whichever chunk this is in. */
export const distFile = (name: string): string => toPosix(fileURLToPath(new URL(name, import.meta.url)))

export const KERNEL_ENTRY = 'unplugin-unfold/kernel'

/** A package is named from its `node_modules`, wherever that is. */
export const shortName = (file: string): string => file.replace(/^.*node_modules\//, 'node_modules/')

/** The installed package that a file belongs to. */
export const packageOf = (file: string): string | undefined =>
  /^.*\/node_modules\/((?:@[^/]+\/)?[^/]+)\//.exec(toPosix(file))?.[1]
