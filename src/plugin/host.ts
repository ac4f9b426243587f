import type { Surroundings } from '../build/project.ts'
import type { EmitContext } from '../emit/modules.ts'

/** What one call of a hook can ask of its bundler. Each host's file makes one. */
export interface Host
  extends
    Pick<Surroundings, 'watch' | 'environment' | 'settings' | 'treat' | 'typeWith' | 'definers'>,
    Required<Pick<EmitContext, 'emitScript'>> {
  resolve: NonNullable<Surroundings['resolve']>
}

/** What is known about the build as a whole, once the host has read its configuration. */
export interface HostConfig {
  root: string
  isDevServer: boolean
  /** Modules can be replaced while they run. */
  isHot: boolean
}

/** Files that may call `load()`. Also valid in Go, for esbuild. */
export const SCRIPT_FILE = /\.([cm]?[jt]sx?|vue|svelte|astro)($|\?)/

/** Code that may have an `?unfold` import. */
export const MENTIONS_UNFOLD = /[?&]unfold\b/
