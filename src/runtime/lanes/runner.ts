import { isUnfoldError, messageOf } from '../errors.ts'
import { FRAME_WORDS, INPUT_PER_STATE } from '../limits.ts'
import { warnOnce } from '../log.ts'
import type { Seams } from '../plan.ts'
import { now } from '../platform.ts'
import { mapStack, type Factory, type Kernel, type Program } from '../program.ts'
import { EXACT } from '../ring/protocol.ts'
import { keysOf, residenceOf, skipping, type Residence } from '../state/hooks.ts'
import type { ArrayKeys } from '../state/keys.ts'
import type { Snapshot } from '../state/snapshot.ts'
import { State } from '../state/state.ts'
import { allocatePooled, allocateStocked, type AllocatorFor } from '../values/allocate.ts'
import { hasRepeats } from '../values/samples.ts'
import { clone, isTyped, measure } from '../values/values.ts'
import { Failure, WithOverlap, type Evidence } from '../ring/outcome.ts'
import type { Before, Executor } from './executor.ts'

/** By argument position, the values that stay the same for a whole stream. */
export type Constants = [position: number, value: unknown][]

/** Gets each outcome. It must copy what it keeps: the kernel may reuse its buffer, and snapshots are lent. */
export type Deliver = (tag: number, outcome: unknown, words: number, evidence: Evidence) => void

// Compiling a kernel anew costs some 20 ms, which is more than a short stream does. So after a stream that
// was short, the next begins on the same code, though V8 then no longer specialises it.
const SHORT_STREAM_MS = 100
const WARM_MS = 30

/** All the input since the last checkpoint is kept, so they are never more words apart than this. */
const MOST_SPACING = 2 ** 25

/** One frame in so many is timed. */
const SAMPLING = 8

const UNPROVED =
  'runs on one lane, as its module makes other objects here than in the build. A state= with guard=off runs it on threads, on trust.'

/** One instance of the kernel, on this thread. It turns whatever the kernel throws into an outcome. */
export class Runner implements Executor {
  isExact = true
  sampledMs = 0
  /** Of the outcome of the last `run`. */
  words = 0
  /** Where seams are verified. */
  state: State | undefined
  #kernel: Kernel | undefined
  #keys: ArrayKeys | undefined
  #residence: Residence | undefined
  #failure: Failure | undefined
  #own: Constants = []
  #factory: Factory | undefined
  #origin = { frames: 0, samples: 0 }
  #allocatorFor: AllocatorFor | undefined
  #began = 0
  #computed = 0
  #isWarm = false
  /** The input since the state before a frame was last shown, in words. */
  #sinceBefore = 0
  #output: unknown
  readonly #evidence: Evidence = { segment: 0, traits: 0, before: undefined, after: undefined }

  constructor(
    private readonly program: Program,
    private readonly constants: Constants,
    private readonly deliver: Deliver = () => {},
    private readonly seams?: Seams,
    private readonly meetsSeams = false,
  ) {}

  get failed(): boolean {
    return this.#failure !== undefined
  }

  get isOutgrown(): boolean {
    return this.#isWarm && now() - this.#began > WARM_MS
  }

  get hasInstance(): boolean {
    return this.#kernel !== undefined
  }

  restart(frames: number, samples: number): void {
    this.#origin = { frames, samples }
    this.#kernel = this.#failure = this.state = undefined
    this.isExact = true
  }

  /** Takes a fresh instance, or makes one. */
  instantiate(kernel = this.#create()): Kernel {
    this.#own = clone(this.constants)
    this.#keys = keysOf(kernel)
    this.#residence = residenceOf(kernel)
    if (this.#residence && !this.#own.length) this.#residence.isPrivate = true
    this.state =
      this.seams && Object.assign(new State(kernel, this.program.text, this.seams, this.#own), this.#origin)
    // Only the caller's own instance for repairs says so, or every thread would.
    if (this.state?.census.isProved === false && !this.meetsSeams)
      warnOnce(this.program.text.name, 'proof', UNPROVED)
    return (this.#kernel = kernel)
  }

  /** The stream is over. */
  retire(): void {
    if (this.#factory && now() - this.#began < SHORT_STREAM_MS) this.program.warm = this.#factory
    this.#factory = undefined
  }

  jump(frames: number, samples: number): void {
    this.isExact = false
    if (!this.#prepare() || !this.state) return
    this.#failure = undefined
    this.state.jump(frames, samples)
  }

  load(snapshot: Snapshot): boolean {
    const isLoaded = this.#prepare() && this.state!.load(snapshot)
    if (isLoaded !== false) this.isExact = !!isLoaded
    if (isLoaded) this.#failure = undefined
    return !!isLoaded
  }

  skip(args: unknown[]): void {
    this.isExact = false
    if (this.#prepare()) skipping(() => this.#enter(this.#addConstants(args)))
  }

  /** The profiler knows a replay by this name. */
  replay(args: unknown[], size: number): void {
    this.#call(args, size, ' while replaying the frames before it')
  }

  compute(args: unknown[], size: number, before?: Before): void {
    const evidence = this.#evidence
    // Checkpoints thin out as the state grows, or the time would go with the square of the stream's length.
    const isDue = this.#sinceBefore >= Math.min(MOST_SPACING, INPUT_PER_STATE * (this.state?.size ?? 0))
    const showsBefore = before === 'seam' || (before && isDue)
    this.#sinceBefore = (showsBefore ? 0 : this.#sinceBefore) + size + FRAME_WORDS
    evidence.before = showsBefore && this.#prepare() && !this.#failure ? this.state!.capture() : undefined
    const start = ++this.#computed % SAMPLING ? 0 : now()
    this.#output = this.#call(args, size, '')
    this.sampledMs = start && now() - start
    // That one lane of several has no instance is no error of the stream's.
    const isExact = this.isExact && (this.hasInstance || !this.meetsSeams)
    evidence.traits = isExact ? EXACT : 0
  }

  commit(tag: number, segment: number, showsAfter: boolean, nextArgs?: unknown[], nextSize = 0): void {
    const output = this.#output
    const evidence = this.#evidence
    const words = this.#measure(output)
    evidence.segment = segment
    evidence.after = showsAfter && !this.#failure ? this.state!.capture() : undefined
    if (this.#failure) return this.deliver(tag, this.#failure, 0, evidence)
    if (!nextArgs) return this.deliver(tag, output, words, evidence)
    const kept = clone(output)
    const next = this.#call(nextArgs, nextSize, '')
    const nextWords = this.#measure(next)
    // If the next frame fails, the lane that owns it reports that.
    if (this.failed) this.deliver(tag, kept, words, evidence)
    else this.deliver(tag, new WithOverlap(kept, clone(next)), 1 + words + nextWords, evidence)
  }

  /** One call, with arguments that stay the caller's. Returns an outcome that stays as it is, and sets `words`. */
  run(args: unknown[], size: number): unknown {
    const mayLend = this.#prepare() && !this.#own.length && this.#residence?.onlyReads && !hasRepeats(args)
    const residence = mayLend ? this.#residence : undefined
    if (residence) residence.copy = this.#copy
    const output = this.#call(residence ? args : this.#copy(args), size, '')
    if (residence) residence.copy = undefined
    this.words = this.#measure(output)
    return this.#failure ?? this.keep(output)
  }

  /** The outcome that was delivered last, in a form that stays as it is when the kernel runs again. */
  keep(outcome: unknown): unknown {
    const isSafe =
      (this.program.text.freshOutput && isTyped(outcome)) ||
      this.#residence?.isResultNew ||
      this.seams?.part ||
      outcome instanceof WithOverlap ||
      outcome instanceof Failure
    return isSafe ? outcome : clone(outcome, allocateStocked)
  }

  readonly #copy = (args: unknown[]): unknown[] => {
    const allocatorFor = (this.#allocatorFor ??= this.program.createAllocator())
    return args.map((value, i) => clone(value, allocatorFor(isTyped(value) ? i : -1)))
  }

  /** Only a lane that will meet seams may take warm code, as only there can it leave it. */
  #create(): Kernel {
    const { program } = this
    if (!this.meetsSeams || program.text.isAsync) return program.createNow()
    this.#isWarm = !this.#factory && !!program.warm
    this.#factory = (this.#isWarm && program.warm) || program.copyOfFactory()
    this.#began ||= now()
    program.warm = undefined
    return program.instantiate(this.#factory) as Kernel
  }

  /** Returns whether there is an instance. */
  #prepare(): boolean {
    try {
      if (!this.#kernel && !this.#failure) this.instantiate()
    } catch (thrown) {
      this.#failure = isUnfoldError(thrown)
        ? new Failure(thrown.code, thrown.message)
        : this.#threw(thrown, '')
    }
    return this.hasInstance
  }

  #call(args: unknown[], size: number, when: string): unknown {
    if (!this.#prepare() || this.#failure) return
    const { state } = this
    if (state) {
      state.frames++
      state.samples += size
    }
    try {
      return this.seams?.part
        ? this.#callEach(args as unknown[][], when)
        : this.#enter(this.#addConstants(args))
    } catch (thrown) {
      this.#failure = this.#threw(thrown, when)
    }
  }

  #callEach(calls: unknown[][], when: string): unknown[] {
    const start = this.state!.frames === 1 && this.seams!.part!.start
    const outputs: unknown[] = []
    try {
      for (const args of calls) {
        const output = this.#enter(this.#addConstants(args))
        this.#measure(output)
        if (this.#failure) break
        const isNew = this.#residence?.isResultNew || (this.program.text.freshOutput && isTyped(output))
        outputs.push(isNew ? output : clone(output, allocatePooled))
        // The first call may make the objects that hold the counters.
        if (start && outputs.length === 1) this.state!.enter(start)
      }
    } catch (thrown) {
      this.#failure = this.#threw(thrown, when)
    }
    if (this.#failure) this.#failure.call = outputs.length
    return outputs
  }

  #enter(args: unknown[]): unknown {
    const kernel = this.#kernel!
    if (!this.#keys) return kernel(...args)
    try {
      return kernel(...args)
    } finally {
      this.#keys.rethrow()
    }
  }

  #addConstants(args: unknown[]): unknown[] {
    const own = this.#own
    for (let i = 0; i < own.length; i++) if (own[i][0] < args.length) args[own[i][0]] = own[i][1]
    return args
  }

  #threw(thrown: unknown, when: string): Failure {
    const cause = mapStack(this.program.text, thrown)
    return new Failure('KERNEL_FAILED', `the kernel threw${when}: ${messageOf(thrown)}`, cause)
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
