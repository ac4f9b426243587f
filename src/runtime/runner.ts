import { allocateStocked } from './allocate.ts'
import { isUnfoldError, messageOf } from './errors.ts'
import { Failure, Witnessed } from './outcome.ts'
import { mapStack, type Kernel, type Program } from './program.ts'
import { clone, isTyped, measure } from './values.ts'

/** Where a lane's calls go: to an instance on this thread, or by message to one on another. */
export interface Executor {
  /** The instance's state is unusable. */
  readonly failed: boolean
  /** Goes on with a fresh instance. */
  restart(): void
  replay(args: unknown[]): void
  /** Delivers the frame's outcome. With `nextArgs` it also computes the next frame, for the guard. */
  compute(frame: number, args: unknown[], nextArgs?: unknown[]): void
}

/** By argument position, the values that stay the same for a whole stream. */
export type Constants = [position: number, value: unknown][]

/** One instance of the kernel, on this thread. It turns whatever the kernel throws into an outcome. */
export class Runner implements Executor {
  #failure: Failure | undefined
  #own: Constants | undefined

  constructor(
    private readonly program: Program,
    private readonly constants: Constants,
    /** Gets each outcome. It must copy an output that it keeps, as the kernel may reuse the buffer. */
    private readonly deliver: (frame: number, outcome: unknown, words: number) => void,
    public kernel?: Kernel,
  ) {}

  get failed(): boolean {
    return this.#failure !== undefined
  }

  restart(): void {
    this.kernel = this.#failure = this.#own = undefined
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
      const kernel = (this.kernel ??= this.program.createNow())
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
