import type { ServerResponse } from 'node:http'
import type { Plugin as RollupPlugin } from 'rollup'
import type { Connect, Environment, Plugin, ResolvedConfig } from 'vite'
import { literal } from '../../emit/literal.ts'
import { UnfoldError } from '../../runtime/errors.ts'
import type { Core } from '../core.ts'
import { rollupHost, sharedHooks } from '../rollup.ts'
import { isVitest } from './externals.ts'
import { LibraryScripts } from './library.ts'
import { prebundleOptions } from './prebundle.ts'
import { viteResolve } from './resolve.ts'
import { viteView } from './settings.ts'

const ISOLATION = {
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Embedder-Policy': 'require-corp',
}
const SCRIPTS = '/@unfold/'

/** Middleware, as the option `server.headers` misses replies such as 304. The user's own headers win. */
function isolate(own: object | undefined): Connect.NextHandleFunction {
  const named = Object.entries(own ?? {})
  return (_, response: ServerResponse, next) => {
    for (const [name, value] of Object.entries(ISOLATION)) {
      const users = named.find(([key]) => key.toLowerCase() === name.toLowerCase())
      if (!response.hasHeader(name)) response.setHeader(name, (users?.[1] as string | undefined) ?? value)
    }
    next()
  }
}

/** `forWorkers` makes this plugin anew: Vite bundles a Web Worker without the page's plugins. */
export function viteHooks(core: Core, forWorkers: () => Plugin[]): Partial<Plugin> {
  let config: ResolvedConfig
  let define: Record<string, unknown> = {}
  let resolveFile: ReturnType<ResolvedConfig['createResolver']>
  /** There is no `emitFile` in a dev server, so it serves these itself. */
  const scripts = new Map<string, string>()
  const library = new LibraryScripts()

  const hooks: Partial<RollupPlugin> = sharedHooks(core, (context) => {
    const host = rollupHost(context)
    const { environment } = context as unknown as { environment: Environment }
    return {
      ...host,
      environment,
      ...viteView(environment, define, 'rolldownVersion' in context.meta),
      resolve: viteResolve(context, environment, resolveFile),
      emitScript(name, source) {
        const isLibrary = config.build.lib && config.base === '/'
        if (config.command === 'build')
          return isLibrary ? library.emit(context, name, source) : host.emitScript(name, source)
        scripts.set(name, source)
        return { url: literal(SCRIPTS + name) }
      },
    }
  })

  return {
    ...(hooks as Partial<Plugin>),
    resolveFileUrl: library.resolveFileUrl as Plugin['resolveFileUrl'],
    config: {
      order: 'pre',
      handler(user) {
        define = { ...user.define }
        return { worker: { plugins: forWorkers } }
      },
    },
    configEnvironment() {
      // Vite 6, which Astro 5 has, gives this hook no context.
      return { optimizeDeps: prebundleOptions(!!this && 'rolldownVersion' in this.meta) }
    },
    configResolved(resolved) {
      if (!resolved.environments) {
        const reason =
          'Without environments it cannot tell a server from a page, and a kernel could differ from its plain import.'
        throw new UnfoldError('BAD_OPTION', `[unfold] The plugin needs Vite 6 or later. ${reason}`)
      }
      config = resolved
      resolveFile = config.createResolver()
      const isServing = config.command === 'serve'
      // A test run is not a dev server: it must fail on a mismatch.
      const isDevServer = isServing && !isVitest(config)
      core.config = { root: config.root, isDevServer, isHot: isServing }
    },
    configureServer({ middlewares }) {
      if (core.options.isolate) middlewares.use(isolate(config.server.headers))
      middlewares.use(SCRIPTS, (request, response, next) => {
        const source = scripts.get(request.url!.slice(1))
        if (source === undefined) return next()
        response.setHeader('Content-Type', 'text/javascript')
        response.end(source)
      })
    },
    closeBundle: () => core.close(),
    configurePreviewServer({ middlewares }) {
      if (core.options.isolate) middlewares.use(isolate(config.preview.headers))
    },
    // Vite forgets the files of a module whose loading failed, so the save that mends one would go unnoticed.
    hotUpdate({ file, modules }) {
      const made = [...core.sources].filter(([, sources]) => sources.has(file))
      const affected = made.flatMap(([id]) => this.environment.moduleGraph.getModuleById(id) ?? [])
      for (const module of affected) this.environment.moduleGraph.invalidateModule(module)
      // A module that has never loaded has no place in the page's graph to be updated at.
      const { hot, name } = this.environment
      const hasFailed = affected.some(
        (module) => module.isSelfAccepting === undefined && module.importers.size,
      )
      if (hasFailed && name === 'client') hot.send({ type: 'full-reload' })
      return affected.length ? [...new Set([...modules, ...affected])] : undefined
    },
  }
}
