import { resolve } from 'node:path'
import { notCompiled } from '../analysis/native/types.ts'
import type { BundleContext } from '../compile/bundle/bundle.ts'
import type { HostView } from '../compile/bundle/settings.ts'
import {
  compileExamples,
  compileKernel,
  type CompiledExamples,
  type CompiledKernel,
} from '../compile/index.ts'
import type { KernelOptions, PluginOptions } from '../options/resolve.ts'
import { relativeTo } from '../paths.ts'
import { isUnfoldError, messageOf, UnfoldError } from '../runtime/errors.ts'
import { analyse, type Analysis, type Tools } from './analysis.ts'
import { Background } from './background.ts'
import type { Findings } from '../analysis/types.ts'
import { Cache } from './cache.ts'
import { Log } from './log.ts'
import { compileNative, type Native } from './native.ts'
import { Memo } from './memo.ts'
import { compilerLines, logAnalysis, problemOf } from './summary.ts'

/** What a front, the plugin or the command, adds to a request for a kernel. */
export interface Surroundings extends HostView, Pick<BundleContext, 'watch'> {
  /** Tells apart the bundles that one plugin serves, such as Vite's client and server. An object counts by its identity. */
  environment?: string | object
}

/** How far a kernel got. The report shows one for each. */
export interface Outcome {
  file: string
  options: KernelOptions
  analysis?: Analysis
  /** Why there is no analysis. */
  error?: string
}

const identities = new WeakMap<object, number>()
let identityCount = 0

/** For a key, where an object cannot be told by its content. */
function identityOf(value: unknown): unknown {
  if (typeof value !== 'object' || !value) return value
  if (!identities.has(value)) identities.set(value, ++identityCount)
  return identities.get(value)
}

const hostKey = ({ settings, environment, definers = [] }: Surroundings): string =>
  JSON.stringify([settings, [environment, ...definers].map(identityOf)])

/** What a kernel's bundle depends on, beside its files. */
const keyOf = (file: string, options: KernelOptions, around: Surroundings): string =>
  JSON.stringify([file, options.export, options.name, hostKey(around)])

/** What its examples depend on too. */
const examplesKey = ({ frameSize, sampleRate, workers }: KernelOptions): unknown[] => [
  frameSize,
  sampleRate,
  workers,
]

/** The pipeline from a file and its options to an analysed kernel. The plugin and the command are fronts on it. */
export class Project {
  readonly outcomes = new Map<string, Outcome>()
  readonly #cache: Cache
  readonly #kernels = new Memo<CompiledKernel>()
  readonly #madeExamples = new Memo<CompiledExamples>()
  readonly #natives = new Memo<Native>()
  readonly #analyses = new Memo<Analysis>()
  readonly #logged = new WeakSet<Native>()
  readonly #background = new Background()
  /** By request, the last findings that were complete and sound. */
  readonly #earlier = new Map<string, Findings>()

  constructor(
    readonly root: string,
    readonly options: PluginOptions,
    private readonly logsToStderr = false,
    /** Present in a dev server, which serves an edit first and analyses it afterwards. It is called when that is done. */
    private readonly onFollowedUp?: () => void,
  ) {
    this.#cache = new Cache(options.cacheDir && resolve(root, options.cacheDir))
  }

  compile(file: string, options: KernelOptions, around: Surroundings): Promise<CompiledKernel> {
    return this.#kernels.get(keyOf(file, options, around), around, (around) => {
      around.watch(file)
      const context = this.#context(options, around)
      return compileKernel(file, options, context, (inputs, work) => this.#cache.remember(inputs, work))
    })
  }

  /** The kernel, compiled. `st` needs nothing more. */
  native(file: string, options: KernelOptions, around: Surroundings): Promise<Native> {
    if (!options.native) return this.compile(file, options, around).then(() => notCompiled())
    const key = JSON.stringify([keyOf(file, options, around), ...examplesKey(options)])
    return this.#natives.get(key, around, async (around) => {
      const kernel = await this.compile(file, options, around)
      const examples = await this.#examples(file, options, around).catch(() => undefined)
      if (!examples) return notCompiled()
      const tools = this.#tools(options)
      const native = await this.#background.aside(() => compileNative(kernel, examples, options, tools))
      if (native.failure)
        tools.log.warn(
          `Nothing is compiled. With native=false that is not tried. The cause: ${native.failure}`,
        )
      return native
    })
  }

  /** The same for `st`, which has no analysis to tell what is compiled. */
  async nativeAndLog(file: string, options: KernelOptions, around: Surroundings): Promise<Native> {
    const native = await this.native(file, options, around)
    this.#logCompiled(native, options)
    return native
  }

  /** Logs what it finds. A mismatch is part of the result; `assertSound` makes it an error. */
  analyse(file: string, options: KernelOptions, around: Surroundings): Promise<Analysis> {
    const key = JSON.stringify([file, { ...options, state: `${options.state}` }])
    const where = hostKey(around)
    return this.#analyses.get(key + where, around, async (around) => {
      const run = async (earlier?: Findings, signal?: AbortSignal): Promise<Analysis> => {
        try {
          const analysis = await this.#analyse(file, options, around, earlier, signal)
          this.outcomes.set(key, { file, options, analysis })
          if (analysis.isProvisional) this.#background.add(key + where, followUp)
          else if (problemOf(analysis)) this.#earlier.delete(key + where)
          else if (this.onFollowedUp) this.#earlier.set(key + where, analysis.findings)
          return analysis
        } catch (error) {
          if (!signal?.aborted) this.outcomes.set(key, { file, options, error: messageOf(error) })
          throw error
        }
      }
      const followUp = async (signal: AbortSignal): Promise<void> => {
        await run(undefined, signal)
          .then(assertSound)
          .catch((error: unknown) => signal.aborted || this.#log(options).warn(messageOf(error)))
        this.onFollowedUp!()
      }
      return this.#background.aside(() => run(this.#earlier.get(key + where)))
    })
  }

  /** Ends the work that nobody waits for. */
  close(): void {
    this.#background.close()
  }

  async #analyse(
    file: string,
    options: KernelOptions,
    around: Surroundings,
    earlier?: Findings,
    signal?: AbortSignal,
  ): Promise<Analysis> {
    const compiling = this.compile(file, options, around)
    const making = this.#examples(file, options, around)
    // Side by side, but the kernel's error is the one to report.
    await Promise.allSettled([compiling, making])
    const [kernel, examples] = [await compiling, await making]
    const tools = { ...this.#tools(options), signal }
    const native = this.native(file, options, around)
    const analysis = await analyse({ file, options, kernel, examples }, native, tools, earlier).catch(
      (error: unknown) => {
        throw isUnfoldError(error)
          ? new UnfoldError(error.code, `${relativeTo(this.root, file)}: ${error.message}`)
          : error
      },
    )
    this.#logCompiled(analysis.native, options)
    if (!analysis.isProvisional) logAnalysis(analysis, tools.log)
    return analysis
  }

  /** Once, however many imports share it. */
  #logCompiled(native: Native, options: KernelOptions): void {
    if (this.#logged.has(native)) return
    this.#logged.add(native)
    for (const line of compilerLines(native)) this.#log(options).info(line)
  }

  #examples(file: string, options: KernelOptions, around: Surroundings): Promise<CompiledExamples> {
    const key = JSON.stringify([keyOf(file, options, around), ...examplesKey(options)])
    return this.#madeExamples.get(key, around, (around) =>
      compileExamples(file, options, this.#context(options, around)),
    )
  }

  #tools(options: KernelOptions): Tools {
    return { cache: this.#cache, log: this.#log(options), timeout: this.options.timeout, root: this.root }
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
      warn: (message) => this.#log(options).warn(message),
    }
  }
}

export function assertSound(analysis: Analysis): Analysis {
  const problem = analysis.options.analyze === 'error' && problemOf(analysis)
  if (problem) throw new UnfoldError('MISMATCH', `${analysis.options.name}: ${problem}`)
  return analysis
}
