import { realpathSync } from 'node:fs'
import { resolve } from 'node:path'
import type { Analysis } from '../build/analysis.ts'
import { Project, type Surroundings } from '../build/project.ts'
import { resolveKernelOptions, type PluginOptions } from '../options/resolve.ts'
import { toPosix } from '../paths.ts'
import { asFile } from '../plugin/core.ts'
import { UnfoldError } from '../runtime/errors.ts'

/** The command has no host: imports resolve as in Node, and through tsconfig paths. */
export const NO_HOST: Surroundings = { watch: () => {}, settings: { define: {} } }

/** As with dspunfold, the extension may be left out. */
export function kernelFile(path: string): string | undefined {
  return ['', '.ts', '.js', '.mts', '.mjs']
    .map((extension) => asFile(resolve(path + extension)))
    .find(Boolean)
}

export function findKernel(path: string): string {
  const file = kernelFile(path)
  if (!file)
    throw new UnfoldError(
      'BAD_KERNEL',
      `${path} cannot be found. Give the path of a kernel's file, or see unfold --help.`,
    )
  return toPosix(realpathSync(file))
}

export function analyseFile(project: Project, path: string): Promise<Analysis> {
  const file = findKernel(path)
  return project.analyse(file, resolveKernelOptions(file, {}, project.options.defaults, false), NO_HOST)
}

export function openProject(options: PluginOptions, logsToStderr: boolean): Project {
  return new Project(process.cwd(), options, logsToStderr)
}
