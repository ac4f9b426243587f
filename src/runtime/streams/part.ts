import type { Snapshot } from '../state/snapshot.ts'
import type { Start } from '../state/state.ts'
import type { Joiner } from './joiner.ts'
import type { Job } from './map.ts'
import { Stream, type Engine } from './stream.ts'

/** A signal that is cut into parts. Frames are numbered from its start. */
export interface Whole {
  engine: Engine
  job: Job
  joiner: Joiner
  /** Its frames, and the samples of one. */
  count: number
  size: number
  /** The frames that a part has in flight. */
  window: number
  /** The frames before which every part takes a checkpoint. */
  marks: Set<number>
  /** An output is in the joiner. */
  onOutput(frame: number, lane: number): void
}

/** A stream of one lane, which begins somewhere in a signal with a guess at the state there. */
export class Part {
  /** The next frame whose output it takes, and the next that it pushes. */
  taken: number
  pushed: number
  /** Its states at the marks that it has passed. */
  checkpoints = new Map<number, Snapshot>()
  /** It has failed at frame `taken`, which counts only if its state turns out to be the true one. */
  failure: { error: unknown } | undefined
  /** The seam before it has failed. */
  isInRepair = false
  isOpen = true
  readonly #stream: Stream
  #refusal: Part['failure']
  #waiting: Promise<void> | undefined

  constructor(
    private readonly whole: Whole,
    readonly lane: number,
    /** The first frame whose output is its own. Those before are its replay. */
    public from: number,
    /** Where `from` moves while the seam fails. After the last of them, the part is given up. */
    public retreats: number[] = [],
    start?: Start,
  ) {
    const { engine, window } = whole
    const settings = { ...engine.settings, threads: 1, seams: { ...engine.settings.seams!, start } }
    const blocks = { settings, block: Math.ceil(window / 2), window, hasWaited: true, isPart: true }
    // With one core to its name, its lane does not spin on one that another part needs.
    this.#stream = new Stream({ ...engine, settings, cores: 1 }, false, blocks)
    this.taken = this.pushed = start?.frames ?? 0
  }

  /** Pushes a frame before `end` and takes an output, where it can. Returns whether it did either. */
  step(end: number): boolean {
    if (!this.isOpen) return false
    const stream = this.#stream
    const pushes = this.pushed < end && stream.owed <= stream.window && !this.#refusal
    if (pushes) this.#push()
    const takes = stream.canTake()
    if (takes) this.#take()
    // Only now, so that a failure of an earlier frame comes first.
    if (!stream.owed) this.failure ??= this.#refusal
    if (this.failure || this.taken === this.whole.count) this.close()
    return pushes || takes
  }

  /** Resolves when `step` is worth trying again. Undefined if the part waits for no lane. */
  wait(): Promise<void> | undefined {
    if (!this.isOpen || !this.#stream.owed) return
    return (this.#waiting ??= this.#stream.wait().then(() => (this.#waiting = undefined)))
  }

  close(): void {
    if (this.isOpen) this.#stream.close()
    this.isOpen = false
  }

  #push(): void {
    const { job, marks } = this.whole
    try {
      this.#stream.push(job.argumentsFor(this.pushed, this.pushed), marks.has(this.pushed + 1))
      this.pushed++
    } catch (error) {
      this.#refusal = { error }
    }
  }

  #take(): void {
    const { job, joiner, marks, onOutput } = this.whole
    const frame = this.taken
    const isOwn = frame >= this.from
    try {
      const output = this.#stream.take(isOwn && !job.convert ? joiner.allocatorAt(frame) : undefined)
      if (isOwn) joiner.put(frame, job.convert ? job.convert(output, frame) : output)
    } catch (error) {
      return void (this.failure = { error })
    }
    const state = marks.has(++this.taken) && this.#stream.stateAfter()
    if (state) this.checkpoints.set(this.taken, state)
    if (isOwn) onOutput(frame, this.lane)
  }
}
