// `process` on a long signal: each lane has one contiguous part of it.
//
// A part's outputs and checkpoints are those of one unbroken instance, and only the first part is known to begin in the
// true state. A part that reaches the next compares states with it. If they are the same, the two become one part.
// If not, it goes on into the next, overwriting its outputs, and compares again further on. The signal is done when the
// first part is the only one, and has reached the end.
import { now } from '../platform.ts'
import type { Snapshot } from '../state/snapshot.ts'
import type { Threaded } from '../threaded/types.ts'
import { LEAST_REPLAYS } from './blocks.ts'
import { Part, type Whole } from './part.ts'
import { Slices } from './slices.ts'
import { noCounts, type Counts } from './stream.ts'

/** A batch takes about this long at most, so that a slow kernel's lane does not seem stuck. */
const BATCH_MS = 2
const FEWEST_TIMED = 64
/** A part that is cut later must be worth a new instance's warming up. */
const LEAST_MS = 40
/** A part is given up once the repair has gone so many replays into it, and such a share of it. */
const PATIENCE = 8
const PATIENT_SHARE = 1 / 8

export class Parts {
  readonly #whole: Whole
  readonly #counts: Counts
  /** In the order of the signal. */
  readonly #parts: Part[]
  /** By frame, 1 more than the lane whose output the joiner has, or 0. */
  readonly #lanes: Uint16Array
  readonly #mostBatch: number
  /** When the first output came, and how many have. */
  #began = 0
  #outputs = 0
  /** The latest state that is known to be true. */
  #base: Snapshot | undefined

  constructor(
    whole: Omit<Whole, 'marks' | 'onOutput'>,
    /** In frames. It grows when a part is given up. */
    private replay: number,
    private readonly threaded: Threaded,
  ) {
    const { engine, count } = whole
    this.#whole = {
      ...whole,
      batch: 1,
      marks: new Set(),
      onOutput: (frame, lane) => this.#count(frame, lane),
    }
    this.#counts = engine.stats = noCounts(engine.settings.threads)
    this.#mostBatch = whole.batch
    this.#lanes = new Uint16Array(count)
    this.#parts = [new Part(this.#whole, 0, 0)]
  }

  /** Resolves when the joiner has every true output. */
  async run(): Promise<void> {
    const { engine, job, count } = this.#whole
    const parts = this.#parts
    const slices = new Slices()
    try {
      while (parts[0].taken < count) {
        await engine.program.prepare()
        if (job.signal?.aborted) throw job.signal.reason
        const frameMs = this.#frameMs()
        this.#whole.batch = Math.min(this.#mostBatch, Math.ceil(BATCH_MS / frameMs) || 1)
        while (this.#split(frameMs));
        let hasMoved = false
        for (let i = 0; i < parts.length; i++) {
          if (parts[i].step(this.#endOf(i))) hasMoved = true
          while (this.#meet(i)) hasMoved = true
        }
        if (parts[0].failure) throw parts[0].failure.error
        if (!hasMoved) await Promise.race(parts.flatMap((part) => part.wait() ?? []))
        if (slices.isOver) await slices.next()
      }
      job.reporter.report()
    } finally {
      for (const part of parts) part.close()
    }
  }

  #endOf(index: number): number {
    return this.#parts[index + 1]?.from ?? this.#whole.count
  }

  /** What a lane takes for a frame, once that is known. */
  #frameMs(): number {
    const lanes = this.#whole.engine.settings.threads
    return this.#outputs > FEWEST_TIMED * lanes ? (lanes * (now() - this.#began)) / this.#outputs : Infinity
  }

  /** Gives an idle lane the end of the part that has most left to do. Returns whether it did. */
  #split(frameMs: number): boolean {
    const parts = this.#parts
    const { engine, marks, size } = this.#whole
    const { threads } = engine.settings
    const busy = parts.flatMap(({ isOpen, lane }) => (isOpen ? lane : []))
    if (busy.length === threads) return false
    const left = parts.map(({ isOpen, taken }, i) => (isOpen ? this.#endOf(i) - taken : 0))
    const index = left.indexOf(Math.max(...left))
    const end = this.#endOf(index)
    const fair = Math.min(left[index] / 2, left.reduce((sum, each) => sum + each) / threads)
    const first = Math.max(parts[index].pushed, parts[index].from) + 1
    const length = Math.min(Math.floor(fair - this.replay / 2), end - first)
    if (!(length >= LEAST_REPLAYS * this.replay && length * frameMs >= LEAST_MS)) return false
    const from = end - length
    const farthest = Math.min(length - 1, Math.max(PATIENCE * this.replay, PATIENT_SHARE * length))
    const retreats: number[] = []
    for (let step = Math.ceil(this.replay / 4); step <= farthest; step *= 2) retreats.push(from + step)
    for (const mark of [from, ...retreats]) marks.add(mark)
    let lane = 0
    while (busy.includes(lane)) lane++
    const frames = from - this.replay
    const start = { frames, samples: frames * size, size, base: this.#base }
    parts.splice(index + 1, 0, new Part(this.#whole, lane, from, retreats, start))
    return true
  }

  /** If a part has reached the next, settles the seam between them. Returns whether it did. */
  #meet(index: number): boolean {
    const parts = this.#parts
    const [part, next] = [parts[index], parts.at(index + 1)]
    if (!next || part.taken !== next.from || (next.isOpen && next.taken < next.from)) return false
    const seam = next.from
    const [before, after] = [part.checkpoints.get(seam), next.checkpoints.get(seam)]
    if (!index && before) this.#base = this.threaded.copyAt(before, seam, seam * this.#whole.size)
    if (before && after && this.threaded.isSameState(before, after)) {
      const { from, retreats, checkpoints, isInRepair } = part
      // Only the checkpoints of the frames that it owned are the next part's.
      for (const [mark, state] of next.checkpoints) if (mark > seam) checkpoints.set(mark, state)
      Object.assign(next, { from, retreats, checkpoints, isInRepair })
      parts.splice(index, 1)[0].close()
      return true
    }
    if (!next.isInRepair) this.#counts.repairs++
    next.isInRepair = true
    next.from = next.retreats.shift() ?? Infinity
    if (next.from < this.#endOf(index + 1) && (next.isOpen || next.from <= next.taken)) return true
    parts.splice(index + 1, 1)[0].close()
    this.replay *= 4
    return true
  }

  #count(frame: number, lane: number): void {
    const counts = this.#counts
    const earlier = this.#lanes[frame]
    this.#lanes[frame] = lane + 1
    if (!this.#outputs++) this.#began = now()
    counts.framesByLane[lane]++
    if (earlier) return void counts.framesByLane[earlier - 1]--
    counts.frames++
    this.#whole.job.reporter.count()
  }
}
