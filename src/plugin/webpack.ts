import { dirname } from 'node:path'
import type { UnpluginOptions } from 'unplugin'
import type { Compiler, LoaderContext } from 'webpack'
import { literal } from '../emit/literal.ts'
import { UNFOLD_LIKE } from '../options/misspelling.ts'
import { UNFOLD_QUERY } from '../options/query.ts'
import type { Core } from './core.ts'
import type { Host } from './host.ts'
import { isOwnModule } from './own-modules.ts'

/** DefinePlugin's values are code, or objects of code. */
function flatten(values: object, prefix = ''): [string, string][] {
  return Object.entries(values).flatMap(([key, value]): [string, string][] => {
    if (key.startsWith('typeof ')) return []
    if (Array.isArray(value)) return [[prefix + key, `[${value.join(', ')}]`]]
    if (value?.constructor === Object) return flatten(value as object, `${prefix}${key}.`)
    return typeof value === 'object' && value !== null ? [] : [[prefix + key, String(value)]]
  })
}

interface Defining {
  /** DefinePlugin's values, in webpack and in Rspack. */
  definitions?: object
  _args?: object[]
  /** EnvironmentPlugin's. */
  keys?: string[]
  defaultValues?: Record<string, unknown>
}

function definedBy(plugin: Defining | undefined): [string, string][] {
  const kind = plugin?.constructor.name
  if (kind === 'DefinePlugin') return flatten(plugin!.definitions ?? plugin!._args?.[0] ?? {})
  return (kind === 'EnvironmentPlugin' ? plugin!.keys! : []).map((key) => [
    `process.env.${key}`,
    `${JSON.stringify(process.env[key] ?? plugin!.defaultValues![key])}`,
  ])
}

function definitions({ options }: Compiler): Record<string, string> {
  const given = (options.plugins as (Defining | undefined)[]).flatMap(definedBy)
  return {
    'process.env.NODE_ENV': JSON.stringify(options.mode ?? 'production'),
    ...Object.fromEntries(given),
  }
}

/** Rspack's resolver overlooks `byDependency`, which holds the field `module` and the condition `import`. */
function resolveOptions({ options }: Compiler, dependencyType: string): object {
  const general = options.resolve
  const lists = (['mainFields', 'conditionNames', 'extensions', 'aliasFields'] as const).map((key) => [
    key,
    (general.byDependency?.[dependencyType]?.[key] ?? ['...']).flatMap((each) =>
      each === '...' ? (general[key] ?? []) : [each],
    ),
  ])
  return { ...general, ...Object.fromEntries(lists), dependencyType }
}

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
    core.config = { root: compiler.context, define: definitions(compiler), isDevServer, isHot }
  })
  const resolve: Host['resolve'] = (source, importer, isRequire) =>
    new Promise((done) => {
      const resolver = compiler.resolverFactory.get(
        'normal',
        resolveOptions(compiler, isRequire ? 'commonjs' : 'esm'),
      )
      resolver.resolve({}, dirname(importer), source, {}, (error, file) =>
        done(error || !file ? undefined : file),
      )
    })
  return {
    resolveId: {
      filter: { id: UNFOLD_LIKE },
      handler: (source, importer) => core.resolveId(source, importer, { resolve }),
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
        const { code, map } = await core.load(id, {
          watch: (file) => this.addWatchFile(file),
          resolve,
          emitScript,
        })
        return { code, map: map && { ...map, sourcesContent: map.sourcesContent.map((each) => each ?? '') } }
      },
    },
  }
}
