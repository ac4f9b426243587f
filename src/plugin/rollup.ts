import type { CustomPluginOptions, InputOptions, NormalizedInputOptions, Plugin, PluginContext } from 'rollup'
import { EMPTY_MODULE } from '../compile/bundle/settings.ts'
import { UNFOLD_LIKE } from '../options/misspelling.ts'
import { UNFOLD_QUERY } from '../options/query.ts'
import { distFile, KERNEL_ENTRY } from '../paths.ts'
import { asFile, type Core } from './core.ts'
import { definersAmong, warnOfSecondPass } from './definers.ts'
import { pureCaveats } from './esbuild/settings.ts'
import type { Host } from './host.ts'
import { isOwnModule } from './own-modules.ts'
import { queryOf, warnOfSuffix } from './suffix.ts'

/** Rolldown reads `kind`, and Rollup's resolver plugin and Vite 7 read `custom`. */
export function resolveOptions(isRequire = false): {
  skipSelf: true
  kind: 'require-call' | 'import-statement'
  custom: CustomPluginOptions
} {
  const kind = isRequire ? 'require-call' : 'import-statement'
  return { skipSelf: true, kind, custom: { 'node-resolve': { isRequire } } }
}

/** The ids that Rolldown and Vite give a module which they leave empty. */
export const isEmptied = (id = ''): boolean => /^(\0rolldown\/empty\.js|__vite-browser-external$)/.test(id)

export function rollupHost(context: PluginContext): Host {
  return {
    settings: { define: {} },
    watch: (file) => context.addWatchFile(file),
    async resolve(source, importer, isRequire) {
      const found = await context.resolve(source, importer, resolveOptions(isRequire))
      if (isEmptied(found?.id)) return EMPTY_MODULE
      warnOfSuffix(source, queryOf(found?.id))
      // A file that the rest of the bundle leaves out is still the one that a kernel needs.
      return asFile(found?.id)
    },
    emitScript: (name, source) => ({
      url: `import.meta.ROLLUP_FILE_URL_${context.emitFile({ type: 'asset', name, source })}`,
    }),
  }
}

/** The user's `external`, but for the plugin's own modules. */
export function keepingOwn(options: InputOptions): InputOptions | undefined {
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

/** The `meta` of an ordinary module that the plugin has changed. */
export const REWRITTEN = { unfold: true }

/** The hooks of Rollup, which Rolldown and Vite share. */
export function sharedHooks(core: Core, hostOf: (context: PluginContext) => Host): Partial<Plugin> {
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
        const host = hostOf(this)
        const { code, map } = await core.load(id, host)
        await warnOfSecondPass(this, host.definers ?? [], code, id)
        return { code, map: map ? JSON.stringify(map) : { mappings: '' }, moduleType: 'js' }
      },
    },
    // Rollup's cache goes by a module's own text. It would keep old data, and hide the imports that need types.
    shouldTransformCachedModule: ({ meta, resolvedSources }) =>
      !!meta.unfold || Object.keys(resolvedSources).some((each) => UNFOLD_QUERY.test(each)) || undefined,
  }
}

export function rollupHooks(core: Core): Partial<Plugin> {
  let input: NormalizedInputOptions
  const hostOf = (context: PluginContext): Host => {
    const { plugins, treeshake } = input
    const settings = { define: {}, caveats: pureCaveats(treeshake ? treeshake.manualPureFunctions : []) }
    const compiler = plugins.find(({ name }) => /typescript|rpt2|esbuild|swc|babel|sucrase|oxc/.test(name))
    const treatment = { unknownCompiler: compiler && `the plugin ${compiler.name}` }
    return { ...rollupHost(context), settings, treat: () => treatment, definers: definersAmong(plugins) }
  }
  return { ...sharedHooks(core, hostOf), buildStart: (options) => void (input = options) }
}

/** Rollup by itself resolves no package, and would leave this one as an import of the output. */
export const kernelEntryHooks: Partial<Plugin> = {
  resolveId: {
    filter: { id: /^unplugin-unfold\/kernel$/ },
    handler: (source) =>
      source === KERNEL_ENTRY ? { id: distFile('kernel.js'), moduleSideEffects: false } : undefined,
  },
}
