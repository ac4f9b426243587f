import type { CustomPluginOptions, InputOptions, Plugin, PluginContext } from 'rollup'
import { UNFOLD_LIKE } from '../options/misspelling.ts'
import { UNFOLD_QUERY } from '../options/query.ts'
import { distFile, KERNEL_ENTRY } from '../paths.ts'
import { asFile, type Core } from './core.ts'
import type { Host } from './host.ts'
import { isOwnModule } from './own-modules.ts'

/** Rolldown reads `kind`, and Rollup's resolver plugin and Vite 7 read `custom`. */
export function resolveOptions(isRequire = false): {
  skipSelf: true
  kind: 'require-call' | 'import-statement'
  custom: CustomPluginOptions
} {
  const kind = isRequire ? 'require-call' : 'import-statement'
  return { skipSelf: true, kind, custom: { 'node-resolve': { isRequire } } }
}

export function rollupHost(context: PluginContext): Host {
  return {
    watch: (file) => context.addWatchFile(file),
    async resolve(source, importer, isRequire) {
      const found = await context.resolve(source, importer, resolveOptions(isRequire))
      // A file that the rest of the bundle leaves out is still the one that a kernel needs.
      return asFile(found?.id)
    },
    emitScript: (name, source) => ({
      url: `import.meta.ROLLUP_FILE_URL_${context.emitFile({ type: 'asset', name, source })}`,
    }),
  }
}

/** The user's `external`, but for the plugin's own modules. */
function keepingOwn(options: InputOptions): InputOptions | undefined {
  const { external } = options
  if (!external) return
  const isListed = (id: string): boolean =>
    [external].flat().some((each) => (each instanceof RegExp ? id.search(each) >= 0 : each === id))
  const isExternal = typeof external === 'function' ? external : isListed
  return {
    ...options,
    external: (id, importer, ...rest) =>
      !isOwnModule(id, importer ?? '') && isExternal(id, importer, ...rest),
  }
}

/** The hooks of Rollup, which Rolldown and Vite share. */
export function rollupHooks(
  core: Core,
  hostOf: (context: PluginContext) => Host = rollupHost,
): Partial<Plugin> {
  return {
    options: { order: 'post', handler: keepingOwn },
    resolveId: {
      // Before a resolver that would keep the query, and take the file for itself.
      order: 'pre',
      filter: { id: UNFOLD_LIKE },
      handler(source, importer) {
        return UNFOLD_LIKE.test(source) ? core.resolveId(source, importer, hostOf(this)) : undefined
      },
    },
    load: {
      order: 'pre',
      filter: { id: UNFOLD_QUERY },
      async handler(id) {
        if (!UNFOLD_QUERY.test(id)) return
        const { code, map } = await core.load(id, hostOf(this))
        return { code, map: map ? JSON.stringify(map) : { mappings: '' }, moduleType: 'js' }
      },
    },
  }
}

export function rolldownHooks(core: Core): Partial<Plugin> {
  return {
    ...rollupHooks(core),
    options(options) {
      const { cwd, transform } = options as { cwd?: string; transform?: { define?: Record<string, string> } }
      core.config = { ...core.config, root: cwd ?? process.cwd(), define: { ...transform?.define } }
      return keepingOwn(options)
    },
  }
}

/** Rollup by itself resolves no package, and would leave this one as an import of the output. */
export const kernelEntryHooks: Partial<Plugin> = {
  resolveId: {
    filter: { id: /^unplugin-unfold\/kernel$/ },
    handler: (source) =>
      source === KERNEL_ENTRY ? { id: distFile('kernel.js'), moduleSideEffects: false } : undefined,
  },
}
