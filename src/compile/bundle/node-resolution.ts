import { dirname } from 'node:path'
import { ResolverFactory } from 'rolldown/experimental'

/** The file that Node would load for an import. None for a built-in module. */
export function resolveAsNode(source: string, importer: string, isRequire = false): string | undefined {
  // A resolver caches what it has seen of the disk, which changes under a dev server.
  const resolver = new ResolverFactory({
    conditionNames: ['node', 'module-sync', isRequire ? 'require' : 'import'],
    mainFields: ['main'],
    builtinModules: true,
  })
  return resolver.sync(dirname(importer), source).path
}

/** Whether a package's `browser` field has `false` for an import. */
export function isLeftOutOfBrowsers(source: string, importer: string): boolean {
  const { error } = new ResolverFactory({ aliasFields: [['browser']] }).sync(dirname(importer), source)
  return !!error?.startsWith('Path is ignored')
}
