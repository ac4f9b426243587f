import { dirname } from 'node:path'
import type { Compiler } from 'webpack'
import { EMPTY_MODULE } from '../../compile/bundle/settings.ts'
import { warnOnce } from '../../warn.ts'
import type { Host } from '../host.ts'
import { unescaped } from './hash-sign.ts'
import { effectsOn } from './rules.ts'

type ResolveOptions = Compiler['options']['resolve']

/** webpack's field, and Rspack's. */
interface Replacement {
  resourceRegExp?: RegExp
  _args?: [RegExp]
}

/** Rspack's resolver overlooks `byDependency`, which holds the field `module` and the condition `import`. */
function resolveOptions({ options, webpack }: Compiler, importer: string, dependencyType: string): object {
  const general = options.resolve
  const lists = (['mainFields', 'conditionNames', 'extensions', 'aliasFields'] as const).map((key) => [
    key,
    (general.byDependency?.[dependencyType]?.[key] ?? ['...']).flatMap((each) =>
      each === '...' ? (general[key] ?? []) : [each],
    ),
  ])
  const merged = effectsOn([importer, ''], options.module.rules).resolve.reduce<ResolveOptions>(
    (sum, each) => webpack.util.cleverMerge(sum, each) as ResolveOptions,
    { ...general, ...Object.fromEntries(lists) },
  )
  return { ...merged, dependencyType }
}

/** That plugin acts between the resolver and the module, where only a real import passes. */
function warnIfReplaced({ options }: Compiler, source: string, file: string): void {
  for (const plugin of options.plugins as (Replacement | undefined)[]) {
    if (plugin?.constructor.name !== 'NormalModuleReplacementPlugin') continue
    const pattern = plugin.resourceRegExp ?? plugin._args![0]
    if ([source, file].some((each) => each.search(pattern) >= 0))
      warnOnce(
        `NormalModuleReplacementPlugin does not reach a kernel's import of ${file}. A plain import may give other results. Use resolve.alias.`,
      )
  }
}

/** An external that is required or imported by its own name is the package that the kernel gets. */
function warnIfExternal({ options }: Compiler, source: string, importer: string): void {
  for (const rule of [options.externals ?? []].flat()) {
    const value = typeof rule === 'object' && new Map(Object.entries(rule)).get(source)
    if (
      value &&
      value !== true &&
      String(value).replace(/^(node-)?(commonjs|module|import)\S* /, '') !== source
    )
      warnOnce(
        `externals does not reach a kernel's import of ${source} in ${importer}, which gets the installed package. A plain import may give other results.`,
      )
  }
}

export function webpackResolve(compiler: Compiler): Host['resolve'] {
  return (source, importer, isRequire) =>
    new Promise((done) => {
      const options = resolveOptions(compiler, importer, isRequire ? 'commonjs' : 'esm')
      compiler.resolverFactory
        .get('normal', options)
        .resolve({}, dirname(importer), source, {}, (error, file) => {
          warnIfReplaced(compiler, source, file || source)
          warnIfExternal(compiler, source, importer)
          done(error ? undefined : file === false ? EMPTY_MODULE : file && unescaped(file))
        })
    })
}
