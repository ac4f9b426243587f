import { readFileSync } from 'node:fs'
import { basename, dirname, extname, join, resolve as resolvePath } from 'node:path'
import type { Loader, OnLoadResult, OnResolveArgs, PluginBuild } from 'esbuild'
import { EMPTY_MODULE, type Settings } from '../../compile/bundle/settings.ts'
import { literal } from '../../emit/literal.ts'
import { UNFOLD_LIKE } from '../../options/misspelling.ts'
import { messageOf } from '../../runtime/errors.ts'
import type { Core } from '../core.ts'
import type { Host } from '../host.ts'
import { isInRuntime } from '../own-modules.ts'
import { warnOfSuffix } from '../suffix.ts'
import { compilerKey, settingsOf, treatmentOf } from './view.ts'

const NAMESPACE = 'unfold'
const SCRIPT = 'unfold-script'

function withMap(code: string, map: string | undefined): string {
  return map
    ? `${code}\n//# sourceMappingURL=data:application/json;base64,${Buffer.from(map).toString('base64')}`
    : code
}

/** Gives esbuild the files to watch also when the work fails, which throwing would not. */
async function watching(
  work: (watch: Host['watch']) => Promise<OnLoadResult | undefined>,
): Promise<OnLoadResult | undefined> {
  const watchFiles: string[] = []
  try {
    const result = await work((file) => void watchFiles.push(file))
    return result && { ...result, watchFiles }
  } catch (error) {
    return { errors: [{ text: messageOf(error), detail: error }], watchFiles }
  }
}

/** `stdin`, and a plugin's module, resolve their imports from `resolveDir`, whatever their names. */
function importerOf({ importer, namespace, resolveDir }: OnResolveArgs): string | undefined {
  if (!importer || !resolveDir || namespace === NAMESPACE) return importer || undefined
  return join(resolveDir, basename(importer))
}

/** Native hooks: they have exact filters, `build.resolve`, and a way to emit a file. */
export function setUpEsbuild(core: Core, build: PluginBuild): void {
  const { absWorkingDir: root = process.cwd(), loader, platform = 'browser' } = build.initialOptions
  core.config = { ...core.config, root }
  let settings: Promise<Settings> | undefined
  // An injected file may have other exports by now.
  build.onStart(() => void (settings = undefined))
  const scripts = new Map<string, string>()

  const resolve: Host['resolve'] = async (source, importer, isRequire) => {
    const found = await build.resolve(source, {
      importer,
      resolveDir: dirname(importer),
      kind: isRequire ? 'require-call' : 'import-statement',
    })
    if (found.errors.length || found.external || found.namespace !== 'file') return
    warnOfSuffix(source, found.suffix)
    // esbuild names the file even where it would leave it empty.
    const { isLeftOutOfBrowsers } = await import('../../compile/bundle/node-resolution.ts')
    return platform === 'browser' && isLeftOutOfBrowsers(source, importer) ? EMPTY_MODULE : found.path
  }
  const emitScript: Host['emitScript'] = (name, source) => {
    scripts.set(name, source)
    const id = `script_${name.replace(/\W/g, '_')}`
    const base =
      build.initialOptions.format === 'esm' ? 'import.meta.url' : 'globalThis.document?.currentScript?.src'
    const preamble = `import ${id} from ${literal(`${SCRIPT}:${name}`)}; const ${id}_base = ${base}`
    return { preamble, url: `new URL(${id}, ${id}_base || location.href).href` }
  }

  build.onResolve({ filter: UNFOLD_LIKE }, async (args) => {
    try {
      const id = await core.resolveId(args.path, importerOf(args), { resolve })
      return id ? { path: id, namespace: NAMESPACE } : undefined
    } catch (error) {
      return { errors: [{ text: messageOf(error), detail: error }] }
    }
  })
  // Before `external` is looked at, which may cover all of node_modules.
  build.onResolve({ filter: /[\\/]runtime[\\/]\w+\.js$|^\.\/chunk-\w+\.js$/ }, ({ path, resolveDir }) => {
    const file = resolvePath(resolveDir, path)
    return isInRuntime(file) ? { path: file, sideEffects: false } : undefined
  })
  build.onLoad({ filter: /./, namespace: NAMESPACE }, ({ path }) =>
    watching(async (watch) => {
      const { code, map } = await core.load(path, {
        watch,
        resolve,
        emitScript,
        settings: await (settings ??= settingsOf(build, root)),
        environment: compilerKey(build),
        treat: (file) => treatmentOf(build, root, file),
        // To esbuild it is text like any other, which loses a byte-order mark.
        typeWith: (_, query) => (query === 'raw' ? 'text' : undefined),
      })
      return {
        contents: withMap(code, map && JSON.stringify(map)),
        loader: 'js',
        resolveDir: dirname(path.replace(/\?.*/, '')),
      }
    }),
  )

  build.onResolve({ filter: /^unfold-script:/ }, ({ path }) => ({
    path: path.slice(SCRIPT.length + 1),
    namespace: SCRIPT,
  }))
  build.onLoad({ filter: /./, namespace: SCRIPT }, ({ path }) => ({
    contents: scripts.get(path),
    loader: 'file',
  }))

  build.onLoad({ filter: /\.[cm]?[jt]sx?$/, namespace: 'file' }, ({ path }) =>
    watching(async (watch) => {
      const result = await core.transform(readFileSync(path, 'utf8'), path, watch)
      const extension = extname(path)
      return (
        result && {
          contents: withMap(result.code, result.map),
          loader: loader?.[extension] ?? (extension.replace(/^\.[cm]?/, '') as Loader),
        }
      )
    }),
  )
  build.onEnd(() => core.finish())
}
