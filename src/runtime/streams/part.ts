import type { Snapshot } from '../state/snapshot.ts'
import type { Start } from '../state/state.ts'
import { refillingAll } from '../values/allocate.ts'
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
  /** The most frames in a batch, and the batches that a part has in flight. */
  batch: number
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
  readonly #lend = refillingAll()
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
    const settings = { ...engine.settings, threads: 1, seams: { ...engine.settings.seams!, part: { start } } }
    const blocks = { settings, block: Math.ceil(window / 2), window, hasWaited: true }
    // With one core to its name, its lane does not spin on one that another part needs.
    this.#stream = new Stream({ ...engine, settings, cores: 1 }, false, blocks)
    this.taken = this.pushed = start?.frames ?? 0
  }

  /** Pushes a batch of frames before `end` and takes one, where it can. Returns whether it did either. */
  step(end: number): boolean {
    if (!this.isOpen) return false
    const stream = this.#stream
    const pushes = this.pushed < end && stream.owed <= stream.window && !this.#refusal
    if (pushes) this.#push(end)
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

  /** A batch ends at a mark, as only there can a lane show its state. */
  #push(end: number): void {
    const { job, marks, batch } = this.whole
    const calls: unknown[][] = []
    let frame = this.pushed
    try {
      do calls.push(job.argumentsFor(frame, frame))
      while (++frame < end && calls.length < batch && !marks.has(frame))
      this.#stream.pushBatch(calls, marks.has(frame))
      this.pushed = frame
    } catch (error) {
      this.#refusal = { error }
    }
  }

  #take(): void {
    const { job, joiner, marks, onOutput } = this.whole
    const { from } = this
    try {
      const outputs = this.#stream.take(this.#lend(), this.taken)
      for (const output of outputs as unknown[]) {
        const frame = this.taken
        if (frame >= from) joiner.put(frame, job.convert ? job.convert(output, frame) : output)
        if (frame >= from) onOutput(frame, this.lane)
        this.taken++
      }
    } catch (error) {
      return void (this.failure = { error })
    }
    const state = marks.has(this.taken) && this.#stream.stateAfter()
    if (state) this.checkpoints.set(this.taken, state)
  }
}
