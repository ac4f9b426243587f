import { format } from 'node:util'
import { vi } from 'vitest'
import { BUILDERS } from './builders.mjs'
import type { Project } from './project.ts'

export interface Build {
  options?: object
  format?: 'es' | 'cjs' | 'iife'
  minify?: boolean
  sourcemap?: boolean
  alias?: Record<string, string>
  preserveSymlinks?: boolean
  /** Parts of the paths to leave out. */
  external?: string[]
  define?: Record<string, string>
  /** Changes the host's own configuration. `library` is webpack or Rspack. */
  configure?(config: object, library: object): void
}

export { outputName, runWebpack, webpackConfig } from './builders.mjs'
export type Host = keyof typeof BUILDERS
export const HOSTS = Object.keys(BUILDERS) as Host[]

/** Runs work and returns what it logs. */
export async function logOf(work: () => unknown) {
  let log = ''
  const spies = (['log', 'warn'] as const).map((method) =>
    vi.spyOn(console, method).mockImplementation((...values) => void (log += `${format(...values)}\n`)),
  )
  try {
    await work()
    return log
  } finally {
    spies.forEach((spy) => spy.mockRestore())
  }
}

/** Builds `src/main.js` into `dist`, and returns the log. */
export const buildWith = (host: Host, project: Project, build: Build = {}) =>
  logOf(() => BUILDERS[host](project, build))
