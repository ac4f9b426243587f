import type { PluginContext } from 'rolldown'
import { BUILTIN_PREFIX } from './assets.ts'
import { outsideOfFile } from './outside.ts'

/**
 * The files that an import leads to, and the state outside that they reach. Node's modules and `helpers` hold none of a
 * kernel's state. The importer is listed if it is reached again, but not loaded, as it is waiting for this.
 */
export async function filesReached(
  bundler: Pick<PluginContext, 'resolve' | 'load'>,
  specifier: string,
  importer: string,
  helpers: string,
): Promise<string[]> {
  // The plugin that asks is also the one that knows the host's aliases.
  const resolved = await bundler.resolve(specifier, importer, { skipSelf: false })
  if (!resolved || resolved.external) return [specifier]
  const files = new Set([resolved.id])
  const outside: string[] = []
  for (const id of files) {
    if (id === helpers || id.startsWith(BUILTIN_PREFIX)) files.delete(id)
    else if (id !== importer) {
      // The module is loaded for good, so it needs what its package.json says of it.
      const request = { ...(id === resolved.id ? resolved : { id }), resolveDependencies: true }
      const { code, importedIds, dynamicallyImportedIds } = await bundler.load(request)
      for (const each of [...importedIds, ...dynamicallyImportedIds]) files.add(each)
      outside.push(...outsideOfFile(id, code ?? ''))
    }
  }
  return [...files, ...outside]
}
