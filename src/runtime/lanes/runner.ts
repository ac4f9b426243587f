import { allocateStocked } from '../values/allocate.ts'
import { isUnfoldError, messageOf } from '../errors.ts'
import { Failure, Witnessed } from './outcome.ts'
import { now } from '../platform.ts'
import { mapStack, type Factory, type Kernel, type Program } from '../program.ts'
import { clone, isTyped, measure } from '../values/values.ts'

/** Where a lane's calls go: to an instance on this thread, or by message to one on another. */
export interface Executor {
  /** The instance's state is unusable. */
  readonly failed: boolean
  /** A fresh instance would be faster, so the next seam is the place for one. */
  readonly isOutgrown?: boolean
  /** Goes on with a fresh instance. */
  restart(): void
  replay(args: unknown[]): void
  /** Delivers the frame's outcome. With `nextArgs` it also computes the next frame, for the guard. */
  compute(frame: number, args: unknown[], nextArgs?: unknown[]): void
}

/** By argument position, the values that stay the same for a whole stream. */
export type Constants = [position: number, value: unknown][]

// Compiling a kernel anew costs some 20 ms, which is more than a short stream does. So after a stream that
// was short, the next begins on the same code, though V8 then no longer specialises it.
const SHORT_STREAM_MS = 100
const WARM_MS = 30

/** One instance of the kernel, on this thread. It turns whatever the kernel throws into an outcome. */
export class Runner implements Executor {
  kernel: Kernel | undefined
  #failure: Failure | undefined
  #own: Constants | undefined
  #factory: Factory | undefined
  #began = 0
  #isWarm = false

  constructor(
    private readonly program: Program,
    private readonly constants: Constants,
    /** Gets each outcome. It must copy an output that it keeps, as the kernel may reuse the buffer. */
    private readonly deliver: (frame: number, outcome: unknown, words: number) => void,
    private readonly meetsSeams = false,
  ) {}

  get failed(): boolean {
    return this.#failure !== undefined
  }

  get isOutgrown(): boolean {
    return this.#isWarm && now() - this.#began > WARM_MS
  }

  restart(): void {
    this.kernel = this.#failure = this.#own = undefined
  }

  /** Makes the instance. Only a lane that will meet seams may take warm code, as only there can it leave it. */
  instantiate(): Kernel {
    const { program } = this
    if (!this.meetsSeams || program.text.isAsync) return (this.kernel = program.createNow())
    this.#isWarm = !this.#factory && !!program.warm
    this.#factory = (this.#isWarm && program.warm) || program.copyOfFactory()
    this.#began ||= now()
    program.warm = undefined
    return (this.kernel = this.#factory(program.text.data) as Kernel)
  }

  /** The stream is over. */
  retire(): void {
    if (this.#factory && now() - this.#began < SHORT_STREAM_MS) this.program.warm = this.#factory
    this.#factory = undefined
  }

  /** The profiler knows a replay by this name. */
  replay(args: unknown[]): void {
    this.#call(args, ' while replaying the frames before it')
  }

  compute(frame: number, args: unknown[], nextArgs?: unknown[]): void {
    const output = this.#call(args, '')
    const words = this.#measure(output)
    if (this.#failure) return this.deliver(frame, this.#failure, 0)
    if (!nextArgs) return this.deliver(frame, output, words)
    const kept = clone(output)
    const next = this.#call(nextArgs, '')
    const nextWords = this.#measure(next)
    // If the next frame fails, the lane that owns it reports that.
    if (this.failed) this.deliver(frame, kept, words)
    else this.deliver(frame, new Witnessed(kept, clone(next)), 1 + words + nextWords)
  }

  #call(args: unknown[], when: string): unknown {
    if (this.#failure) return
    try {
      const kernel = this.kernel ?? this.instantiate()
      const own = (this.#own ??= clone(this.constants))
      for (let i = 0; i < own.length; i++) if (own[i][0] < args.length) args[own[i][0]] = own[i][1]
      return kernel(...args)
    } catch (thrown) {
      const cause = mapStack(this.program.text, thrown)
      this.#failure =
        !this.kernel && isUnfoldError(thrown)
          ? new Failure(thrown.code, thrown.message)
          : new Failure('KERNEL_FAILED', `the kernel threw${when}: ${messageOf(thrown)}`, cause)
    }
  }

  #measure(output: unknown): number {
    try {
      return measure(output)
    } catch (error) {
      this.#failure = new Failure(isUnfoldError(error) ? error.code : 'KERNEL_FAILED', messageOf(error))
      return 0
    }
  }
}

/** An outcome that stays as it is when the kernel runs again. */
export function keep(program: Program, outcome: unknown): unknown {
  const isSafe =
    (program.text.freshOutput && isTyped(outcome)) ||
    outcome instanceof Witnessed ||
    outcome instanceof Failure
  return isSafe ? outcome : clone(outcome, allocateStocked)
}
