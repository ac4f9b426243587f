import type { PluginContext } from 'rollup'
import type { Environment, ResolvedConfig } from 'vite'
import { EMPTY_MODULE } from '../../compile/bundle/settings.ts'
import { packageOf } from '../../paths.ts'
import { asFile } from '../core.ts'
import type { Host } from '../host.ts'
import { isEmptied, resolveOptions } from '../rollup.ts'
import { queryOf, warnOfSuffix } from '../suffix.ts'
import { isLeftToNode } from './externals.ts'

/** The file that an import leads to in one environment. `byConfig` is Vite's resolver without the plugins. */
export function viteResolve(
  context: PluginContext,
  environment: Environment,
  byConfig: ReturnType<ResolvedConfig['createResolver']>,
): Host['resolve'] {
  return async (source, importer, isRequire) => {
    const options = resolveOptions(isRequire)
    // As the dependency scan asks, or the answer would be a pre-bundled file, and the page would reload for it.
    const asScan = { ...options, scan: true }
    const found =
      environment.mode === 'dev'
        ? await environment.pluginContainer.resolveId(source, importer, asScan)
        : await context.resolve(source, importer, options)
    if (isEmptied(found?.id)) return EMPTY_MODULE
    warnOfSuffix(source, queryOf(found?.id))
    const file = found && !found.external ? asFile(found.id) : undefined
    const isServer = environment.config.consumer === 'server'
    const isByName = file && `${source}/`.startsWith(`${packageOf(file)}/`)
    const isNodes = found?.external
      ? isServer
      : isLeftToNode(environment, importer) || (isByName && isLeftToNode(environment, file))
    if (isNodes) {
      const { resolveAsNode } = await import('../../compile/bundle/node-resolution.ts')
      return resolveAsNode(found?.external ? found.id : source, importer, isRequire) ?? file
    }
    // A library may leave a package out, but its kernel cannot.
    return file ?? asFile(await byConfig(source, importer, false, isServer))
  }
}
