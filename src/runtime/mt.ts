import { closer } from './weak.ts'
import { Crew } from './workers/crew.ts'
import { Pool } from './workers/pool.ts'
import { canGain, override, settle, usesThreads, type Plan } from './plan.ts'
import { countCores, hasSharedMemory, hasThreads } from './platform.ts'
import type { Kernel, Program } from './program.ts'
import { createForms, type Shapes } from './streams/forms.ts'
import { checkOptions } from './streams/options.ts'
import { noCounts, Stream, type Engine } from './streams/stream.ts'
import type { Threading } from './threaded/types.ts'
import type { Mt, Overrides } from './types.ts'
import { zerosLike } from './values/values.ts'

/** What a generated module knows beside the kernel and its plan. */
export interface Extras extends Shapes {
  threading: Threading
  /** The URL of the worker's script, with `worker: 'file'`. */
  workerFile?: () => string
  /** The type of the examples' first argument, if that is an array of floats. */
  floats?: string
}

const crews = /* @__PURE__ */ new WeakMap<Program, Crew>()

/** The synchronous call: a stream that runs `latency` frames behind. */
class DelayedStream {
  readonly #stream: Stream
  /** The first output, which is computed at once so that the zeros before it have its shape. */
  #first: { output: unknown } | { error: unknown } | undefined
  #calls = 0
  #failure: unknown

  constructor(
    engine: Engine,
    private readonly zeros: () => unknown,
  ) {
    this.#stream = new Stream(engine, true)
  }

  call(args: unknown[]): unknown {
    const stream = this.#stream
    if (this.#failure) throw this.#failure
    // After a failure on frame 0 the stream is closed, but the calls that owe nothing yet still succeed.
    if (!this.#first || 'output' in this.#first) stream.push(args)
    if (this.#calls >= stream.window) return this.#take()
    if (this.#calls++ === 0) {
      try {
        this.#first = { output: stream.take() }
      } catch (error) {
        this.#first = { error }
      }
    }
    return 'output' in this.#first! ? zerosLike(this.#first.output) : this.zeros()
  }

  flush(): unknown[] {
    if (this.#failure) throw this.#failure
    const outputs: unknown[] = []
    try {
      while (this.#first || this.#stream.owed) outputs.push(this.#take())
    } catch (error) {
      throw Object.assign(error as Error, { outputs })
    }
    return outputs
  }

  close(): void {
    this.#stream.close()
  }

  #take(): unknown {
    const first = this.#first
    this.#first = undefined
    try {
      if (!first) return this.#stream.take()
      if ('output' in first) return first.output
      throw first.error
    } catch (error) {
      throw (this.#failure = error)
    }
  }
}

export function createMt(program: Program, plan: Plan, extras: Extras): Mt<Kernel> {
  const cores = countCores()
  const settings = settle(plan, cores)
  const { threads, repetition, latency, state, marked, replay, seams } = settings
  const crew = crews.get(program) ?? new Crew()
  crews.set(program, crew)
  const { threading, floats } = extras
  const worker = { script: threading.script, file: extras.workerFile }
  const pool = new Pool(program.text, worker, threads, Math.max(cores, threads), crew)
  const engine: Engine = { program, settings, pool, threading, cores, floats, stats: noCounts(threads) }
  // Stops the workers of an instance that is dropped without `close()`.
  // Every method and stream holds the engine, and nothing that a worker's listener can reach does.
  closer?.register(engine, pool)
  let stream: DelayedStream | undefined
  const gains = canGain(settings, threads, repetition)

  const end = (): void => {
    stream?.close()
    stream = undefined
  }
  const reset = (): void => {
    end()
    engine.stats = noCounts(threads)
  }
  const close = (): void => {
    reset()
    pool.close()
  }
  const mt = (...args: unknown[]): unknown => (stream ??= new DelayedStream(engine, extras.zeros)).call(args)
  const members = {
    latency,
    info: Object.freeze({
      threads,
      repetition,
      latency,
      state,
      unit: marked.length ? 'samples' : 'frames',
      // Only when these are asked for, as a policy that forbids eval or WebAssembly reports each attempt.
      get parallel() {
        return usesThreads(settings) && hasSharedMemory() && !!threading.load(plan.name)
      },
      verified: !!seams,
      replay,
      get native() {
        return program.isNative() && !crew.lacksMemory
      },
    }),
    get stats() {
      return { ...engine.stats, framesByLane: [...engine.stats.framesByLane] }
    },
    async start(): Promise<void> {
      const lanes = gains || (seams && (replay < Infinity || seams.mayMeet)) ? threads : 1
      await Promise.all([program.prepare(), hasThreads() && threading.load(plan.name) && pool.start(lanes)])
    },
    flush(): unknown[] {
      const outputs = stream?.flush() ?? []
      end()
      return outputs
    },
    reset,
    close,
    [Symbol.dispose ?? Symbol.for('Symbol.dispose')]: close,
    // For hot reload, in hot.ts.
    [Symbol.for('unfold.stopWorkers')]: () => pool.close(),
    create: (overrides?: Overrides) => createMt(program, override(plan, overrides), extras),
    ...createForms(engine, extras),
    with: (options: unknown) => createForms(engine, extras, checkOptions(options)),
  }
  return Object.defineProperties(mt, Object.getOwnPropertyDescriptors(members)) as Mt<Kernel>
}
