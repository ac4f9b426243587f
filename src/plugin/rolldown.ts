import type { InputOptions, NormalizedInputOptions, OutputOptions, Plugin } from 'rolldown'
import type { InputOptions as RollupOptions, PluginContext } from 'rollup'
import type { Core } from './core.ts'
import { definersAmong } from './definers.ts'
import type { Host } from './host.ts'
import { browserDefinitions, rolldownSettings, rolldownTreatment } from './rolldown-settings.ts'
import { keepingOwn, rollupHost, sharedHooks } from './rollup.ts'

export function rolldownHooks(core: Core): Partial<Plugin> {
  let input: InputOptions = {}
  let output: OutputOptions = {}
  let normalized: NormalizedInputOptions | undefined
  const hostOf = (context: PluginContext): Host => {
    const { root } = core.config
    const settings = rolldownSettings(input, [output], root)
    return {
      ...rollupHost(context),
      settings: {
        ...settings,
        isForNode: normalized?.platform === 'node',
        define: { ...browserDefinitions(normalized?.platform, output), ...settings.define },
      },
      // One plugin may serve several builds.
      environment: JSON.stringify(input.moduleTypes),
      treat: (file) => rolldownTreatment(input, root, file),
      definers: definersAmong((normalized?.plugins ?? []) as { name: string }[]),
    }
  }
  return {
    ...(sharedHooks(core, hostOf) as Partial<Plugin>),
    // After the plugins that add to the options.
    options: {
      order: 'post',
      handler(options) {
        input = options
        core.config = { ...core.config, root: options.cwd ?? process.cwd() }
        return keepingOwn(options as RollupOptions) as InputOptions | undefined
      },
    },
    // Unlike Rollup, it builds anew for each output, and knows that one's options first.
    outputOptions: { order: 'post', handler: (options) => void (output = options) },
    buildStart: (options) => void (normalized = options),
  }
}
