// To webpack and Rspack a `#` begins a fragment, so they escape one in a path. unplugin 3.8 does not allow for that.
import { realpathSync } from 'node:fs'
import { basename, join } from 'node:path'
import type { Compiler } from 'webpack'

const PREFIX = '_virtual_'
const written = new WeakMap<object, Set<string>>()

export const unescaped = (path: string): string => path.replace(/[\0\u200b](?=#)/g, '')

/** unplugin does not know its virtual modules by an escaped path, and leaves their ids encoded. */
export function plainId(id: string): string {
  if (!/%3Funfold[^\\/]*$/.test(id)) return unescaped(id)
  return decodeURIComponent(basename(id).replace(PREFIX, ''))
}

/** In webpack it does not write the virtual file either, and the import would lead to the plain module. */
export function ensureVirtualFile({ context, options }: Compiler, id: string): void {
  const folder = realpathSync(context)
  if (!folder.includes('#')) return
  const plugins = options.plugins as ({ writeModule?(path: string, text: string): void } | undefined)[]
  const files = plugins.find((each) => each?.constructor.name === 'VirtualModulesPlugin')
  const path = join(folder, PREFIX + encodeURIComponent(id))
  // Each write counts as an edit, for a compiler that watches.
  if (!files || written.get(files)?.has(path)) return
  written.set(files, (written.get(files) ?? new Set<string>()).add(path))
  files.writeModule?.(path, '')
}
