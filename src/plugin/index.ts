import { createUnplugin, createVitePlugin, type UnpluginContextMeta, type UnpluginOptions } from 'unplugin'
import type { Compiler } from 'webpack'
import { UNFOLD_QUERY } from '../options/query.ts'
import type { Options } from '../options/types.ts'
import { KERNEL_ENTRY } from '../paths.ts'
import { Core } from './core.ts'
import { setUpEsbuild } from './esbuild/index.ts'
import { MENTIONS_UNFOLD, SCRIPT_FILE } from './host.ts'
import { rolldownHooks } from './rolldown.ts'
import { kernelEntryHooks, REWRITTEN, rollupHooks } from './rollup.ts'
import { viteHooks } from './vite/index.ts'
import { packageHooks } from './vite/packages.ts'
import { webpackHooks } from './webpack/index.ts'

// The plugins are typed by their shape alone, so that these types need no bundler's, of any version.
type Factory<Plugin> = (options?: Options) => Plugin
type RollupPlugins = { name: string }[]
type EsbuildPlugin = { name: string; setup(build: unknown): void | Promise<void> }
type WebpackPlugin = { apply(compiler: unknown): void }

export interface Unplugin {
  vite: Factory<RollupPlugins>
  rollup: Factory<RollupPlugins>
  rolldown: Factory<RollupPlugins>
  esbuild: Factory<EsbuildPlugin>
  webpack: Factory<WebpackPlugin>
  rspack: Factory<WebpackPlugin>
}

function pluginsFor(core: Core, meta: UnpluginContextMeta): UnpluginOptions[] {
  if (meta.framework === 'esbuild') {
    return [{ name: 'unfold', esbuild: { setup: (build) => setUpEsbuild(core, build) } }]
  }
  const compiler =
    meta.framework === 'webpack'
      ? meta.webpack.compiler
      : meta.framework === 'rspack'
        ? meta.rspack.compiler
        : undefined
  const kernels: UnpluginOptions = {
    name: 'unfold',
    enforce: 'pre',
    buildEnd: () => core.finish(),
    ...(compiler && webpackHooks(core, compiler as Compiler)),
    vite: viteHooks(core, () => [createVitePlugin(() => pluginsFor(core, meta))({})].flat()),
    rollup: rollupHooks(core),
    rolldown: rolldownHooks(core),
  }
  // Apart from the first, as it must come after the plugins that compile components and check types.
  const data: UnpluginOptions = {
    name: 'unfold:load',
    enforce: compiler ? 'post' : undefined,
    transform: {
      filter: { id: { include: SCRIPT_FILE, exclude: UNFOLD_QUERY }, code: [KERNEL_ENTRY, MENTIONS_UNFOLD] },
      async handler(code, id) {
        const result = await core.transform(code, id, (file) => this.addWatchFile(file))
        return result && { ...result, meta: REWRITTEN }
      },
    },
    rollup: kernelEntryHooks,
  }
  return meta.framework === 'vite'
    ? [kernels, data, { name: 'unfold:packages', vite: packageHooks() }]
    : [kernels, data]
}

export const unplugin: Unplugin = /* @__PURE__ */ createUnplugin<Options | undefined, true>((options, meta) =>
  pluginsFor(new Core(options), meta),
)
