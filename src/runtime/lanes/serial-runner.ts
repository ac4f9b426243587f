import { isUnfoldError, messageOf } from '../errors.ts'
import { mapStack, type Kernel, type Program } from '../program.ts'
import { Failure, WithOverlap } from '../ring/outcome.ts'
import { allocateStocked } from '../values/allocate.ts'
import { hasRepeats } from '../values/samples.ts'
import { clone, measure } from '../values/values.ts'
import { KernelInstance, type Constants } from './instance.ts'

/** Runs every frame of a stream on one instance, on this thread. It turns whatever the kernel throws into an outcome. */
export class SerialRunner {
  /** Of the outcome of the last `run`. */
  words = 0
  protected instance: KernelInstance | undefined
  protected failure: Failure | undefined

  constructor(
    protected readonly program: Program,
    private readonly constants: Constants,
  ) {}

  get failed(): boolean {
    return this.failure !== undefined
  }

  get hasInstance(): boolean {
    return this.instance !== undefined
  }

  /** Takes a fresh instance, or makes one. */
  instantiate(kernel = this.create()): void {
    this.instance = new KernelInstance(this.program, kernel, this.constants)
  }

  /** One call, with arguments that stay the caller's. Returns an outcome that stays as it is, and sets `words`. */
  run(args: unknown[], size: number): unknown {
    this.words = 0
    if (!this.prepare()) return this.failure
    const { residence, constants, copy } = this.instance!
    const lends = residence?.onlyReads && !constants.length && !hasRepeats(args)
    if (lends) residence.copy = copy
    const output = this.call(lends ? args : copy(args), size, '')
    if (lends) residence.copy = undefined
    this.words = this.measure(output)
    return this.failure ?? this.keep(output)
  }

  /** The latest outcome, in a form that stays as it is when the kernel runs again. */
  keep(outcome: unknown): unknown {
    const isSafe =
      this.instance?.isNew(outcome) || outcome instanceof WithOverlap || outcome instanceof Failure
    return isSafe ? outcome : clone(outcome, allocateStocked)
  }

  protected create(): Kernel {
    return this.program.createNow()
  }

  /** Returns whether there is an instance. */
  protected prepare(): boolean {
    try {
      if (!this.instance && !this.failure) this.instantiate()
    } catch (thrown) {
      this.instance = undefined
      if (isUnfoldError(thrown)) this.failure = new Failure(thrown.code, thrown.message)
      else this.fail(thrown, '')
    }
    return this.hasInstance
  }

  /** `when` goes into the message of a failure. */
  protected call(args: unknown[], size: number, when: string): unknown {
    if (!this.prepare() || this.failure) return
    try {
      return this.enter(args, size, when)
    } catch (thrown) {
      this.fail(thrown, when)
    }
  }

  protected enter(args: unknown[], _size: number, _when: string): unknown {
    return this.instance!.call(args)
  }

  protected fail(thrown: unknown, when: string): void {
    const cause = mapStack(this.program.text, thrown)
    this.failure = new Failure('KERNEL_FAILED', `the kernel threw${when}: ${messageOf(thrown)}`, cause)
  }

  /** An output that cannot cross threads is a failure, even where it need not. */
  protected measure(output: unknown): number {
    try {
      return measure(output)
    } catch (error) {
      this.failure = new Failure(isUnfoldError(error) ? error.code : 'KERNEL_FAILED', messageOf(error))
      return 0
    }
  }
}
