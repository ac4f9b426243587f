import { existsSync } from 'node:fs'
import { isAbsolute, resolve } from 'node:path'
import { rolldown, type Plugin, type RolldownPluginOption } from 'rolldown'
import { KERNEL_ENTRY, relativeTo, splitQuery, toPosix } from '../../paths.ts'
import { UnfoldError } from '../../runtime/errors.ts'
import { hostOptions, hostPlugins } from './as-host.ts'
import { filesReached } from './import-graph.ts'
import { assetModule, BUILTIN_PREFIX, builtinModule, dataUrl, pathProof } from './assets.ts'
import { wrapInFactory, type Wrapped } from './factory.ts'
import { ENTRY, resolveHook } from './resolve.ts'
import { longSums } from './long-sums.ts'
import { librariesPlugin } from './libraries.ts'
import { explain, warningFor } from './logs.ts'
import { rewrite, type RewriteContext } from './rewrite.ts'
import type { HostView } from './settings.ts'

/** What bundling a kernel needs from its host. */
export interface BundleContext extends RewriteContext, HostView {
  plugins: readonly unknown[]
  warn(message: string): void
}

export interface BundleJob {
  /** The kernel's file. */
  file: string
  /** A module whose default export the factory returns. */
  entry: string
  /** The file that stands for `unplugin-unfold/kernel`. */
  helpers: string
  dropArgs: boolean
}

export interface SourceMap {
  version: 3
  mappings: string
  names: string[]
  /** Absolute. */
  sources: string[]
  sourcesContent: (string | null)[]
}

export interface Bundle {
  source: string
  data: string[]
  isAsync: boolean
  map: SourceMap
}

/** Runs after the user's plugins, so that they can resolve and load what they know. */
function kernelPlugin(
  job: BundleJob,
  context: BundleContext,
  warn: BundleContext['warn'],
  fail: (error: unknown) => never,
): Plugin {
  const inline = async (file: string): Promise<string | undefined> => {
    context.watch(file)
    return existsSync(file) ? pathProof(await dataUrl(file)) : undefined
  }
  return {
    name: 'unfold:kernel',
    resolveId: resolveHook(job, context, fail),
    async load(id) {
      if (id === ENTRY) return job.entry
      if (id.startsWith(BUILTIN_PREFIX)) return builtinModule(`node:${id.slice(BUILTIN_PREFIX.length)}`)
      const [file, query] = splitQuery(id)
      const code = isAbsolute(file) ? await assetModule(file, query) : undefined
      return code === undefined ? undefined : { code, moduleType: 'js', map: { mappings: '' } }
    },
    async transform(code, id) {
      if (!isAbsolute(id) || id === job.helpers) return
      const dropArgs = job.dropArgs && toPosix(id) === toPosix(job.file) && code.includes('args')
      if (!dropArgs && !code.includes(KERNEL_ENTRY) && !code.includes('import.meta.url')) return
      const loadFiles = (specifier: string): Promise<string[]> =>
        filesReached(this, specifier, id, job.helpers)
      return rewrite(code, id, context, { dropArgs, loadFiles, inline, warn }).catch(fail)
    },
  }
}

/**
 * Bundles a module with all its imports into the text of one factory. Rolldown does it in every host, so
 * that what is analysed is what ships, and because it keeps `const`, which V8 optimises.
 */
export async function bundle(job: BundleJob, context: BundleContext): Promise<Bundle> {
  // Rolldown reports a plugin's error as text, which would lose its code.
  let own: unknown
  const fail = (error: unknown): never => {
    throw (own ??= error)
  }
  let unparsed: unknown
  let data: string[] = []
  let isAsync = false
  let isImportedBack = false
  const watcher: Plugin = {
    name: 'unfold:watch',
    load: { order: 'pre', handler: (id) => void (isAbsolute(id) && context.watch(splitQuery(id)[0])) },
    moduleParsed({ id, importedIds, dynamicallyImportedIds }) {
      const imported = [...importedIds, ...dynamicallyImportedIds].map(toPosix)
      isImportedBack ||= id !== ENTRY && imported.includes(toPosix(job.file))
    },
  }
  const wrapper: Plugin = {
    name: 'unfold:factory',
    renderChunk: {
      order: 'post',
      handler(code) {
        let wrapped: Wrapped
        try {
          wrapped = wrapInFactory(code)
        } catch (error) {
          // Rolldown renders a chunk whose export is missing too. Its own error, which follows, says more.
          unparsed = error
          return
        }
        ;({ data, isAsync } = wrapped)
        return {
          code: wrapped.text.toString(),
          map: wrapped.text.generateMap({ hires: 'boundary' }).toString(),
        }
      },
    },
  }
  // The examples' bundle has the same files as the kernel's, so one of the two warns.
  const warn = job.dropArgs ? context.warn : () => {}
  const host = hostPlugins(job.helpers, context, warn)
  const definers = context.definers?.filter((each) => !context.plugins.flat().includes(each)) ?? []
  const build = await rolldown({
    input: ENTRY,
    cwd: context.root,
    // The same text runs in Node, in workers and in worklets.
    platform: 'neutral',
    ...hostOptions(context),
    experimental: { attachDebugInfo: 'none' },
    plugins: [
      watcher,
      ...(context.plugins as RolldownPluginOption[]),
      longSums,
      ...host.reading,
      kernelPlugin(job, context, warn, fail),
      librariesPlugin(job.helpers, context),
      ...host.compiling,
      ...(definers as RolldownPluginOption[]),
      wrapper,
    ],
    onLog(level, log) {
      const { code, exporter, id } = log
      if (code !== 'UNRESOLVED_IMPORT') {
        const warning = level === 'warn' && warningFor(log, context.root)
        return warning ? warn(warning) : undefined
      }
      const message = `${relativeTo(context.root, id ?? job.file)} imports ${exporter}, which cannot be found.`
      own ??= new UnfoldError(
        'BAD_KERNEL',
        `${message} Install it, or pass the plugin that provides it in the option plugins.`,
      )
    },
  })
  try {
    const { output } = await build.generate({
      format: 'es',
      dir: context.root,
      codeSplitting: false,
      minify: false,
      sourcemap: 'hidden',
      comments: { legal: true, annotation: true, jsdoc: false },
    })
    if (own ?? unparsed) throw own ?? unparsed
    // That file may read the examples.
    if (job.dropArgs && isImportedBack)
      return await bundle({ ...job, dropArgs: false }, { ...context, note: () => {} })
    const { mappings, names, sources, sourcesContent } = output[0].map!
    const absolute = sources.map((source) =>
      toPosix(resolve(context.root, String(source).replaceAll('\0', ''))),
    )
    return {
      source: output[0].code.trim(),
      data,
      isAsync,
      map: { version: 3, mappings, names, sources: absolute, sourcesContent },
    }
  } catch (error) {
    throw own ?? explain(error, context.root)
  } finally {
    // Those that the user's plugins have read.
    for (const file of await build.watchFiles) if (isAbsolute(file)) context.watch(splitQuery(file)[0])
    await build.close()
  }
}
