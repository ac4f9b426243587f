import { dirname } from 'node:path'
import type { UnpluginOptions } from 'unplugin'
import type { Compiler } from 'webpack'
import { literal } from '../emit/literal.ts'
import { UNFOLD_LIKE } from '../options/misspelling.ts'
import { UNFOLD_QUERY } from '../options/query.ts'
import type { Core } from './core.ts'
import type { Host } from './host.ts'

/** DefinePlugin's values are code, or objects of code. */
function flatten(values: object, prefix = ''): [string, string][] {
  return Object.entries(values).flatMap(([key, value]): [string, string][] => {
    if (key.startsWith('typeof ')) return []
    if (Array.isArray(value)) return [[prefix + key, `[${value.join(', ')}]`]]
    if (value?.constructor === Object) return flatten(value as object, `${prefix}${key}.`)
    return typeof value === 'object' && value !== null ? [] : [[prefix + key, String(value)]]
  })
}

function definitions({ options }: Compiler): Record<string, string> {
  const plugins = options.plugins as ({ definitions?: object; _args?: object[] } | undefined)[]
  // The first is webpack's field, the second Rspack's.
  const given = plugins.flatMap((plugin) =>
    plugin?.constructor.name === 'DefinePlugin' ? flatten(plugin.definitions ?? plugin._args?.[0] ?? {}) : [],
  )
  return {
    'process.env.NODE_ENV': JSON.stringify(options.mode ?? 'production'),
    ...Object.fromEntries(given),
  }
}

/** For webpack and Rspack, through unplugin's virtual modules. */
export function webpackHooks(core: Core, compiler: Compiler): Partial<UnpluginOptions> {
  compiler.hooks.beforeCompile.tap('unfold', () => {
    const isDevServer = !!process.env.WEBPACK_SERVE
    core.config = { root: compiler.context, define: definitions(compiler), isDevServer, isHot: isDevServer }
  })
  const resolve: Host['resolve'] = (source, importer) =>
    new Promise((done) => {
      const resolver = compiler.resolverFactory.get('normal', {
        ...(compiler.options.resolve as object),
        dependencyType: 'esm',
      })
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
        const emitScript: Host['emitScript'] = (fileName, source) => {
          this.emitFile({ type: 'asset', fileName, source })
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
