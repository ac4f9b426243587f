// Asks esbuild itself, in small builds on the side, what it makes of a file.
import { basename, resolve } from 'node:path'
import type { BuildOptions, Loader, Metafile, Plugin, PluginBuild } from 'esbuild'
import type { Rewritten } from '../../compile/bundle/rewrite.ts'
import { FILE_TYPES, type FileType, type Settings, type Treatment } from '../../compile/bundle/settings.ts'
import { warnOnce } from '../../warn.ts'
import { bannerCaveats, definitions, objectsIn, sharedSettings } from './settings.ts'

const COMPILING = [
  ...(['absWorkingDir', 'tsconfig', 'tsconfigRaw', 'preserveSymlinks', 'loader'] as const),
  ...(['jsx', 'jsxFactory', 'jsxFragment', 'jsxImportSource', 'jsxDev'] as const),
]

function onTheSide({ initialOptions }: PluginBuild, keys: readonly (keyof BuildOptions)[]): BuildOptions {
  const given = Object.fromEntries(keys.map((key) => [key, initialOptions[key]]))
  return { ...given, write: false, outdir: 'unused', logLevel: 'silent' }
}

/** A build, as only that looks for the tsconfig. Without `bundle` it keeps `const`, and without `target` all syntax. */
async function compile(build: PluginBuild, file: string, contents: string): Promise<Rewritten> {
  const { outputFiles } = await build.esbuild.build({
    ...onTheSide(build, COMPILING),
    entryPoints: [file],
    // Else it would define NODE_ENV.
    platform: 'node',
    supported: { decorators: false },
    sourcemap: 'external',
    plugins: [
      {
        name: 'source',
        setup: (side) => side.onLoad({ filter: /./ }, () => ({ contents, loader: 'default' })),
      },
    ],
  })
  const [map, code] = [true, false].map(
    (isMap) => outputFiles!.find(({ path }) => path.endsWith('.map') === isMap)!.text,
  )
  return { code, map }
}

/** The file that is injected, and its exports. Its imports are followed for the sake of `export *`. */
async function readInjected(
  build: PluginBuild,
  entry: string,
): Promise<Metafile['outputs'][string] | undefined> {
  const asHost: Plugin = {
    name: 'host',
    setup: (side) =>
      side.onResolve({ filter: /./ }, async ({ path, resolveDir, kind }) => {
        const found = await build.resolve(path, { resolveDir, kind })
        if (found.namespace === 'file' && !found.external) return { path: found.path }
        return kind === 'entry-point' ? undefined : { path, external: true }
      }),
  }
  const options = { ...onTheSide(build, COMPILING), entryPoints: [entry], plugins: [asHost] }
  try {
    const { metafile } = await build.esbuild.build({
      ...options,
      bundle: true,
      format: 'esm',
      metafile: true,
    })
    return Object.values(metafile.outputs).find(({ entryPoint }) => entryPoint)
  } catch {
    warnOnce(
      `The exports of ${entry}, in the option inject, cannot be read without other plugins, so they do not reach a kernel. A plain import may give other results.`,
    )
  }
}

/** Each export of an injected file stands for the global of its name. */
async function injections(build: PluginBuild, root: string): Promise<Settings['inject']> {
  const inject: Settings['inject'] = {}
  for (const entry of build.initialOptions.inject ?? []) {
    const { entryPoint = entry, exports = [] } = (await readInjected(build, entry)) ?? {}
    for (const name of exports) inject[name] = [resolve(root, entryPoint), name]
  }
  return inject
}

/** Tells apart the builds that one plugin serves. */
export const compilerKey = (build: PluginBuild): string => JSON.stringify(onTheSide(build, COMPILING))

export async function settingsOf(build: PluginBuild, root: string): Promise<Settings> {
  const define = definitions(build.initialOptions)
  const inject = await injections(build, root)
  const { caveats = [], ...shared } = sharedSettings(build.initialOptions)
  return {
    ...shared,
    caveats: [...caveats, ...bannerCaveats(build.initialOptions)],
    define,
    objects: objectsIn(define),
    inject,
    ignoresAnnotations: build.initialOptions.ignoreAnnotations,
    isForNode: build.initialOptions.platform === 'node',
  }
}

function typeOf(loader: Loader | undefined): FileType | undefined {
  return /^(file|copy|dataurl)$/.test(loader ?? '') ? 'url' : FILE_TYPES.find((type) => type === loader)
}

export function treatmentOf(build: PluginBuild, root: string, file: string): Treatment {
  const { loader = {}, tsconfig } = build.initialOptions
  // The longest extension wins, as in `.module.css`.
  const [extension] = Object.keys(loader)
    .filter((each) => basename(file).endsWith(each))
    .sort((a, b) => b.length - a.length)
  return {
    type: typeOf(loader[extension]),
    compiler: (code) => compile(build, file, code),
    tsconfig: tsconfig && resolve(root, tsconfig),
  }
}
