import { join } from 'node:path'
import type { UnpluginOptions } from 'unplugin'
import type { Compiler, LoaderContext } from 'webpack'
import { literal } from '../../emit/literal.ts'
import { UNFOLD_LIKE } from '../../options/misspelling.ts'
import { UNFOLD_QUERY } from '../../options/query.ts'
import { asFile, type Core } from '../core.ts'
import type { Host } from '../host.ts'
import { isOwnModule } from '../own-modules.ts'
import { webpackSettings } from './definitions.ts'
import { ensureVirtualFile, plainId, unescaped } from './hash-sign.ts'
import { typeWith, webpackTreatments } from './loaders.ts'
import { webpackResolve } from './resolve.ts'

type Callback = (error?: null, result?: string) => void
type External = (data: { request?: string; contextInfo?: { issuer: string } }, callback: Callback) => unknown

/** The user's `externals`, but for the plugin's own modules. */
function keepingOwn(rule: unknown): unknown {
  if (Array.isArray(rule)) return rule.map(keepingOwn)
  // A function of three parameters is of webpack 4's form.
  if (!(rule instanceof RegExp) && (typeof rule !== 'function' || rule.length === 3)) return rule
  const wrapped: External = (data, callback) => {
    const { request = '', contextInfo } = data
    if (isOwnModule(request, contextInfo?.issuer)) return callback()
    if (!(rule instanceof RegExp)) return (rule as External)(data, callback)
    return request.search(rule) < 0 ? callback() : callback(null, request)
  }
  return wrapped
}

/** The folder of the chunks, which is sure to be served. Next serves nothing outside `static/`. */
function scriptFolder({ options }: Compiler): string {
  const { chunkFilename } = options.output
  return (typeof chunkFilename === 'string' && /^[^[?]*\//.exec(chunkFilename)?.[0]) || ''
}

/** For webpack and Rspack, through unplugin's virtual modules. */
export function webpackHooks(core: Core, compiler: Compiler): Partial<UnpluginOptions> {
  compiler.options.externals = keepingOwn(compiler.options.externals) as Compiler['options']['externals']
  compiler.hooks.beforeCompile.tap('unfold', () => {
    const isDevServer = !!process.env.WEBPACK_SERVE
    // Next, and other servers of their own, reload modules from a compiler that watches.
    const isHot = isDevServer || (compiler.watchMode && compiler.options.mode === 'development')
    core.config = { root: compiler.context, isDevServer, isHot }
  })
  // The files of an import with a variable in its path have no importer, only a folder.
  compiler.hooks.normalModuleFactory.tap('unfold', (factory) =>
    factory.hooks.beforeResolve.tap('unfold', (data) => {
      if (!data.contextInfo.issuer && /^\.\.?\//.test(data.request) && UNFOLD_QUERY.test(data.request))
        data.request = join(data.context, data.request)
    }),
  )
  const resolve = webpackResolve(compiler)
  return {
    resolveId: {
      filter: { id: UNFOLD_LIKE },
      async handler(source, importer, { isEntry }) {
        // For an import with a variable in its path, webpack first asks for the folder, with the query.
        if (!importer && !isEntry && !asFile(unescaped(source))) return
        const id = await core.resolveId(unescaped(source), importer && plainId(importer), { resolve })
        if (id) ensureVirtualFile(compiler, id)
        return id
      },
    },
    load: {
      filter: { id: UNFOLD_QUERY },
      async handler(id) {
        const { loaderContext } = this.getNativeBuildContext!() as { loaderContext: LoaderContext<unknown> }
        // The host's cache does not know that the module depends on definitions and options. The plugin has its own.
        loaderContext.cacheable(false)
        const emitScript: Host['emitScript'] = (name, source) => {
          const fileName = scriptFolder(compiler) + name
          // A minifier would change the code that was analysed.
          loaderContext.emitFile(fileName, source, undefined, { immutable: true, minimized: true })
          return { url: `__webpack_public_path__ + ${literal(fileName)}` }
        }
        const { code, map } = await core.load(plainId(id), {
          watch: (file) => this.addWatchFile(file),
          resolve,
          emitScript,
          settings: await webpackSettings(compiler, loaderContext._compilation!),
          treat: await webpackTreatments(compiler),
          typeWith: (file, query) => typeWith(compiler, file, query),
        })
        return { code, map: map && { ...map, sourcesContent: map.sourcesContent.map((each) => each ?? '') } }
      },
    },
  }
}
