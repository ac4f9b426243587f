// The options of Vite that change what code means: Rolldown's and Oxc's from version 8, and esbuild's before.
import type { TransformOptions as EsbuildOptions } from 'esbuild'
import type { Environment } from 'vite'
import type { Rewritten } from '../../compile/bundle/rewrite.ts'
import {
  namePattern,
  type Caveat,
  type HostView,
  type Settings,
  type Treatment,
} from '../../compile/bundle/settings.ts'
import { objectsIn, pureCaveats, sharedSettings } from '../esbuild/settings.ts'
import { rolldownSettings, rolldownTreatment } from '../rolldown-settings.ts'
import { definersAmong } from '../definers.ts'
import { definitions, ownDefinitions } from './define.ts'

type Config = Environment['config']
type View = Pick<HostView, 'settings' | 'treat' | 'definers'>
type Transform = (
  this: object,
  code: string,
  id: string,
) => Promise<{ code: string; map: object } | undefined>

const FROZEN_MODE: Caveat = {
  pattern: namePattern('process.env.NODE_ENV'),
  reason:
    "a kernel gets its value now, while the rest of a library leaves it to the app. Set it in Vite's define.",
}

function withRolldown(config: Config): Required<Omit<View, 'definers'>> {
  const given = config.command === 'build' ? config.build.rolldownOptions : {}
  const input = { ...given, tsconfig: config.tsconfig ?? given.tsconfig }
  const { typescript, decorator, assumptions, define, jsx } = config.oxc || {}
  const plainJsx = typeof jsx === 'object' ? { ...jsx, refresh: false } : jsx
  const compiler = config.oxc && {
    typescript,
    decorator,
    assumptions,
    define,
    jsx: plainJsx,
    tsconfig: config.tsconfig,
  }
  return {
    settings: rolldownSettings(input, [given.output ?? []].flat(), config.root),
    treat: (file) => ({ ...rolldownTreatment(input, config.root, file), compiler: compiler || undefined }),
  }
}

/** Vite's own plugin, as it has rules of its own for finding a tsconfig, and for what holds without one. */
async function compileWithEsbuild(
  config: Config,
  code: string,
  file: string,
): Promise<Rewritten | undefined> {
  const hook = config.plugins.find(({ name }) => name === 'vite:esbuild')?.transform
  const transform = (typeof hook === 'object' ? hook.handler : hook) as Transform | undefined
  const result = await transform?.call({ warn: () => {} }, code, file)
  return result && { code: result.code, map: JSON.stringify(result.map) }
}

function withEsbuild(config: Config, own: Settings['define']): Required<Omit<View, 'definers'>> {
  const { minify, target } = config.build
  // These reach JavaScript only where esbuild goes over the finished chunks.
  const seesChunks = config.command === 'build' && (minify === 'esbuild' || (target && target !== 'esnext'))
  const options = ((seesChunks && config.esbuild) || {}) as EsbuildOptions
  const { dropConsole, caveats = [] } = sharedSettings(options)
  const { treeshake } = config.build.rollupOptions
  caveats.push(
    ...pureCaveats(typeof treeshake === 'object' ? treeshake.manualPureFunctions : []),
    // By then Rollup has removed the labels that nothing jumps to.
    ...(options.dropLabels ?? []).map((label) => ({
      pattern: `(break|continue)\\s+${namePattern(label)}`,
      reason: "dropLabels reaches only a kernel's TypeScript.",
    })),
  )
  return {
    settings: { dropConsole, caveats, define: options.define ?? {}, objects: objectsIn(own) },
    treat: (file) => ({ compiler: (code) => compileWithEsbuild(config, code, file) }),
  }
}

/** `given` is the user's `define`, which Vitest takes out of the configuration. */
export function viteView(
  environment: Environment,
  given: Record<string, unknown>,
  isRolldown: boolean,
): View {
  const { config } = environment
  const own = ownDefinitions(environment, given)
  const { settings, treat } = isRolldown ? withRolldown(config) : withEsbuild(config, own)
  const define = { ...settings.define, ...definitions(environment, own) }
  const isFrozen =
    config.command === 'build' &&
    config.build.lib &&
    config.consumer === 'client' &&
    !own['process.env.NODE_ENV']
  // A page of the dev server gets its definitions as globals.
  const objects =
    config.command === 'serve' && config.consumer === 'client' ? objectsIn(own) : settings.objects
  const asAsset = (file: string): Treatment => (config.assetsInclude(file) ? { type: 'url' } : {})
  return {
    settings: {
      ...settings,
      define,
      objects,
      caveats: [...(settings.caveats ?? []), ...(isFrozen ? [FROZEN_MODE] : [])],
    },
    treat: (file) => ({ ...treat(file), ...asAsset(file) }),
    definers: definersAmong(environment.plugins),
  }
}
