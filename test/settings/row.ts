// A row of the table: a setting that changes what a module's code means, with a kernel that shows it.
import type webpack from 'webpack'
import type { Host } from '../support/hosts.ts'

/** What is merged into a host's configuration. */
type Change = object | ((library: typeof webpack, root: string) => object)

export interface Row {
  name: string
  /** The kernel is src/k.ts or src/k.js. */
  files: Record<string, string>
  /** By hosts, with commas between them. */
  hosts: Partial<Record<Host | `${Host},${string}`, Change>>
  /** What a plain import gives. It shows that the setting took effect, where the hosts agree on it. */
  gives?: string
  /** The setting cannot be honoured, and the build says this. */
  warns?: RegExp
}

export const VITE = 'vite,vite 7'
export const PACKS = 'webpack,rspack'

export const js = (expression: string, before = '') => ({
  'src/k.js': `${before}\nexport default () => ${expression}`,
})
export const rules = (...list: object[]) => ({ module: { rules: list } })
export const inViteBuild = (rollupOptions: object) => ({ build: { rollupOptions } })
