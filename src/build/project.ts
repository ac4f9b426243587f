import { resolve } from 'node:path'
import type { BundleContext } from '../compile/bundle/bundle.ts'
import { compileExamples, compileKernel, type CompiledKernel } from '../compile/index.ts'
import type { KernelOptions, PluginOptions } from '../options/resolve.ts'
import { relativeTo } from '../paths.ts'
import { isUnfoldError, messageOf, UnfoldError } from '../runtime/errors.ts'
import { analyse, type Analysis } from './analysis.ts'
import { Cache } from './cache.ts'
import { Log } from './log.ts'
import { Memo } from './memo.ts'
import { choiceLine, problemOf, seamsLine, summaryLine, warningsOf } from './summary.ts'

/** What a front, the plugin or the command, adds to a request for a kernel. */
export type Surroundings = Pick<BundleContext, 'watch' | 'resolve' | 'define'>

/** How far a kernel got. The report shows one for each. */
export interface Outcome {
  file: string
  options: KernelOptions
  analysis?: Analysis
  /** Why there is no analysis. */
  error?: string
}

/** The pipeline from a file and its options to an analysed kernel. The plugin and the command are fronts on it. */
export class Project {
  readonly outcomes = new Map<string, Outcome>()
  readonly #cache: Cache
  readonly #kernels = new Memo<CompiledKernel>()
  readonly #analyses = new Memo<Analysis>()

  constructor(
    readonly root: string,
    readonly options: PluginOptions,
    private readonly logsToStderr = false,
  ) {
    this.#cache = new Cache(options.cacheDir && resolve(root, options.cacheDir))
  }

  compile(file: string, options: KernelOptions, around: Surroundings): Promise<CompiledKernel> {
    const key = JSON.stringify([file, options.export, options.name, around.define])
    return this.#kernels.get(key, around.watch, (watch) => {
      watch(file)
      const context = this.#context(options, { ...around, watch })
      return compileKernel(file, options, context, (inputs, work) => this.#cache.remember(inputs, work))
    })
  }

  /** Logs what it finds. A mismatch is part of the result; `assertSound` makes it an error. */
  analyse(file: string, options: KernelOptions, around: Surroundings): Promise<Analysis> {
    const key = JSON.stringify([file, { ...options, state: `${options.state}` }])
    return this.#analyses.get(key + JSON.stringify(around.define), around.watch, async (watch) => {
      try {
        const analysis = await this.#analyse(file, options, { ...around, watch })
        this.outcomes.set(key, { file, options, analysis })
        return analysis
      } catch (error) {
        this.outcomes.set(key, { file, options, error: messageOf(error) })
        throw error
      }
    })
  }

  async #analyse(file: string, options: KernelOptions, around: Surroundings): Promise<Analysis> {
    const compiling = this.compile(file, options, around)
    const making = compileExamples(file, options, this.#context(options, around))
    // Side by side, but the kernel's error is the one to report.
    await Promise.allSettled([compiling, making])
    const [kernel, examples] = [await compiling, await making]
    const log = this.#log(options)
    const tools = { cache: this.#cache, log, timeout: this.options.timeout, root: this.root }
    const analysis = await analyse({ file, options, kernel, examples }, tools).catch((error: unknown) => {
      throw isUnfoldError(error)
        ? new UnfoldError(error.code, `${relativeTo(this.root, file)}: ${error.message}`)
        : error
    })
    if (analysis.measurement?.choice) log.info(choiceLine(analysis))
    log.info(seamsLine(analysis))
    log.info(summaryLine(analysis))
    const problem = problemOf(analysis)
    if (problem && options.analyze !== 'error') log.warn(problem)
    else if (problem) return analysis
    for (const warning of warningsOf(analysis)) log.warn(warning)
    return analysis
  }

  #log({ name, verbose }: KernelOptions): Log {
    return new Log(name, verbose, this.logsToStderr)
  }

  #context(options: KernelOptions, around: Surroundings): BundleContext {
    return {
      ...around,
      root: this.root,
      plugins: this.options.plugins,
      note: (message) => this.#log(options).info(message),
    }
  }
}

export function assertSound(analysis: Analysis): Analysis {
  const problem = analysis.options.analyze === 'error' && problemOf(analysis)
  if (problem) throw new UnfoldError('MISMATCH', `${analysis.options.name}: ${problem}`)
  return analysis
}
