import { FRAME_WORDS, INPUT_PER_STATE } from '../limits.ts'
import { warnOnce } from '../log.ts'
import type { Seams } from '../plan.ts'
import { now } from '../platform.ts'
import type { Factory, Kernel, Program } from '../program.ts'
import { WithOverlap, type Evidence } from '../ring/outcome.ts'
import { EXACT } from '../ring/protocol.ts'
import { skipping } from '../state/hooks.ts'
import type { Snapshot } from '../state/snapshot.ts'
import { State } from '../state/state.ts'
import { allocatePooled } from '../values/allocate.ts'
import { clone } from '../values/values.ts'
import type { Before, Executor } from './executor.ts'
import type { Constants } from './instance.ts'
import { SerialRunner } from './serial-runner.ts'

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

/** A lane's instance, which can go on at another point of the stream, and show its state at a seam. */
export class Runner extends SerialRunner implements Executor {
  isExact = true
  sampledMs = 0
  /** Where seams are verified. */
  state: State | undefined
  #factory: Factory | undefined
  #origin = { frames: 0, samples: 0 }
  #began = 0
  #computed = 0
  #isWarm = false
  /** The input since the state before a frame was last shown, in words. */
  #sinceBefore = 0
  #output: unknown
  readonly #evidence: Evidence = { segment: 0, traits: 0, before: undefined, after: undefined }

  constructor(
    program: Program,
    constants: Constants,
    private readonly deliver: Deliver = () => {},
    private readonly seams?: Seams,
    private readonly meetsSeams = false,
  ) {
    super(program, constants)
  }

  get isOutgrown(): boolean {
    return this.#isWarm && now() - this.#began > WARM_MS
  }

  restart(frames: number, samples: number): void {
    this.#origin = { frames, samples }
    this.instance = this.failure = this.state = undefined
    this.isExact = true
  }

  override instantiate(kernel?: Kernel): void {
    super.instantiate(kernel)
    if (!this.seams) return
    const { text } = this.program
    const instance = this.instance!
    this.state = Object.assign(new State(instance.kernel, text, this.seams, instance.constants), this.#origin)
    // Only the caller's own instance for repairs says so, or every thread would.
    if (this.state.census.isProved === false && !this.meetsSeams) warnOnce(text.name, 'proof', UNPROVED)
  }

  /** The stream is over. */
  retire(): void {
    if (this.#factory && now() - this.#began < SHORT_STREAM_MS) this.program.warm = this.#factory
    this.#factory = undefined
  }

  jump(frames: number, samples: number): void {
    this.isExact = false
    if (!this.prepare() || !this.state) return
    this.failure = undefined
    this.state.jump(frames, samples)
  }

  load(snapshot: Snapshot): boolean {
    const isLoaded = this.prepare() && this.state!.load(snapshot)
    if (isLoaded !== false) this.isExact = !!isLoaded
    if (isLoaded) this.failure = undefined
    return !!isLoaded
  }

  skip(args: unknown[]): void {
    this.isExact = false
    if (this.prepare()) skipping(() => this.instance!.call(args))
  }

  /** The profiler knows a replay by this name. */
  replay(args: unknown[], size: number): void {
    this.call(args, size, ' while replaying the frames before it')
  }

  compute(args: unknown[], size: number, before?: Before): void {
    const evidence = this.#evidence
    // Checkpoints thin out as the state grows, or the time would go with the square of the stream's length.
    const isDue = this.#sinceBefore >= Math.min(MOST_SPACING, INPUT_PER_STATE * (this.state?.size ?? 0))
    const showsBefore = before === 'seam' || (before && isDue)
    this.#sinceBefore = (showsBefore ? 0 : this.#sinceBefore) + size + FRAME_WORDS
    evidence.before = showsBefore && this.prepare() && !this.failure ? this.state!.capture() : undefined
    const start = ++this.#computed % SAMPLING ? 0 : now()
    this.#output = this.call(args, size, '')
    this.sampledMs = start && now() - start
    // That one lane of several has no instance is no error of the stream's.
    const isExact = this.isExact && (this.hasInstance || !this.meetsSeams)
    evidence.traits = isExact ? EXACT : 0
  }

  commit(tag: number, segment: number, showsAfter: boolean, nextArgs?: unknown[], nextSize = 0): void {
    const output = this.#output
    const evidence = this.#evidence
    const words = this.measure(output)
    evidence.segment = segment
    evidence.after = showsAfter && !this.failure ? this.state!.capture() : undefined
    if (this.failure) return this.deliver(tag, this.failure, 0, evidence)
    if (!nextArgs) return this.deliver(tag, output, words, evidence)
    const kept = clone(output)
    const next = this.call(nextArgs, nextSize, '')
    const nextWords = this.measure(next)
    // If the next frame fails, the lane that owns it reports that.
    if (this.failed) this.deliver(tag, kept, words, evidence)
    else this.deliver(tag, new WithOverlap(kept, clone(next)), 1 + words + nextWords, evidence)
  }

  override keep(outcome: unknown): unknown {
    // The outputs of a batch are copies already.
    return this.seams?.part ? outcome : super.keep(outcome)
  }

  /** Only a lane that will meet seams may take warm code, as only there can it leave it. */
  protected override create(): Kernel {
    const { program } = this
    if (!this.meetsSeams || program.text.isAsync) return super.create()
    this.#isWarm = !this.#factory && !!program.warm
    this.#factory = (this.#isWarm && program.warm) || program.copyOfFactory()
    this.#began ||= now()
    program.warm = undefined
    return program.instantiate(this.#factory) as Kernel
  }

  protected override enter(args: unknown[], size: number, when: string): unknown {
    const { state } = this
    if (state) {
      state.frames++
      state.samples += size
    }
    return this.seams?.part ? this.#callEach(args as unknown[][], when) : this.instance!.call(args)
  }

  #callEach(calls: unknown[][], when: string): unknown[] {
    const instance = this.instance!
    const start = this.state!.frames === 1 && this.seams!.part!.start
    const outputs: unknown[] = []
    try {
      for (const args of calls) {
        const output = instance.call(args)
        this.measure(output)
        if (this.failure) break
        outputs.push(instance.isNew(output) ? output : clone(output, allocatePooled))
        // The first call may make the objects that hold the counters.
        if (start && outputs.length === 1) this.state!.enter(start)
      }
    } catch (thrown) {
      this.fail(thrown, when)
    }
    if (this.failure) this.failure.call = outputs.length
    return outputs
  }
}
