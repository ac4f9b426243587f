import { NUMBER } from '../ring/history.ts'
import { advance, JOINED, REOPENED, SERIAL, SHOWS, UNCLAIMED } from '../ring/protocol.ts'
import type { Ring } from '../ring/ring.ts'
import type { Snapshot } from '../state/snapshot.ts'
import type { AllocatorFor } from '../values/allocate.ts'
import { Cursor, type Frame } from './cursor.ts'
import { readOrder } from './order.ts'
import type { Executor } from './executor.ts'

/** The lane number of the calling thread, which nobody watches for stalls. */
export const CALLER = -1
/** With `guard=sample`, a lane computes one frame twice in this many. */
const GUARD_INTERVAL = 128

/** Claims runs of frames, and has its executor compute each after the replay that it needs. */
export class Lane {
  /** The tag of the next frame of the claimed run, and how many are left of it. */
  next = 0
  left = 0
  readonly cursor: Cursor
  /** The segment that it is in, how many frames that has, and the number of the frame that would go on with it. */
  segment: { id: number; frames: number; end: number }
  #segments: number
  #sinceCheck = GUARD_INTERVAL
  /** The last order from which it has learnt the state. */
  #serial = 0
  // Three with the cursor's, as the arguments of all three calls are held at once.
  readonly #forFrame: AllocatorFor
  readonly #forNext: AllocatorFor

  constructor(
    readonly ring: Ring,
    readonly index: number,
    private readonly executor: Executor,
    createAllocator: () => AllocatorFor,
    /** Takes the adjacent run, which needs no replay, even before it is published. For lanes that never rest. */
    private readonly reserves = false,
  ) {
    this.cursor = new Cursor(ring, executor, createAllocator())
    this.#forFrame = createAllocator()
    this.#forNext = createAllocator()
    this.#segments = 2 ** 36 * Atomics.add(ring.control, JOINED, 1)
    this.segment = { id: 0, frames: 0, end: -1 }
  }

  /** Computes one frame, claiming a run first if need be. Returns false if there is nothing to do yet. */
  step(): boolean {
    const { ring } = this
    while (!this.left) {
      const unclaimed = ring.get(UNCLAIMED)
      if (!ring.isPublished(unclaimed)) return false
      this.#claim(unclaimed)
    }
    const tag = this.next
    if (!ring.isPublished(tag)) return false
    this.next = advance(tag, 1)
    const endsRun = --this.left === 0
    const frame = this.read(tag, tag)
    if (!frame) return true
    const overlaps = endsRun && this.#checkIsDue() && this.#seamFollows()
    if (!this.begin(frame)) return true
    // As late as can be, so that other lanes have had their chance. Without a seam, no snapshot is needed.
    if (!this.left && this.reserves && !overlaps) this.#claim(this.next)
    this.end(tag, frame, !this.left, overlaps)
    return true
  }

  /** The call for a cell, unless its state is no longer `state`: the caller has then taken the frame back. */
  read(tag: number, state: number): Frame | undefined {
    const { ring } = this
    const cell = ring.cell(tag)
    if (this.index !== CALLER) ring.report(this.index, tag)
    const record = ring.input(tag)
    const number = ring.heap.reach(record).words[record + NUMBER]
    // While the state holds, the cell has not been given to another frame, so the number is this one's.
    return ring.get(cell) === state ? this.cursor.read(record, number, this.#forFrame) : undefined
  }

  /** Calls the kernel for a frame, after a replay if the instance is elsewhere. Returns false if it is too late. */
  begin(frame: Frame): boolean {
    const { ring, cursor, executor } = this
    const { seams } = ring.layout
    const isElsewhere = frame.number !== cursor.position || executor.failed
    if (isElsewhere) {
      // Only the caller goes back to an earlier frame, so only it needs to outlive a trusted failure.
      if (executor.isOutgrown || (executor.failed && this.index === CALLER && !seams)) {
        cursor.restart()
        this.#serial = 0
      }
      this.segment.end = -1
      if (!cursor.guess(frame, this.#newBase())) return false
    }
    this.call(frame)
    return true
  }

  /** The same for an instance that is at the frame. */
  call({ args, number, size }: Frame): void {
    const { ring } = this
    const { seams } = ring.layout
    if (number !== this.segment.end) this.segment = { id: ++this.#segments, frames: 0, end: number }
    const done = this.segment.frames++
    this.segment.end++
    // Checkpoints let a repair end early, and the caller let go of inputs. Early ones are the likelier to meet.
    const interval = seams?.interval ?? 0
    const isCheckpoint = done % interval === 0 || (8 * done >= interval && !(done & (done - 1)))
    this.executor.compute(args, size, seams && isCheckpoint ? (done ? 'checkpoint' : 'seam') : undefined)
    if (this.executor.sampledMs) ring.reportTime(this.executor.sampledMs)
    this.cursor.moved(1)
  }

  /** Commits the frame that was called last. With `overlaps`, the next must be published. */
  end(tag: number, { number }: Frame, endsSegment: boolean, overlaps: boolean): void {
    const { ring, cursor } = this
    const record = overlaps ? ring.input(advance(tag, 1)) : 0
    // While this frame is not done, the next one's cell is still its own.
    const isOwed = record && (ring.get(ring.cell(tag)) | REOPENED) === (tag | REOPENED)
    const next = isOwed ? cursor.read(record, number + 1, this.#forNext) : undefined
    this.#sinceCheck = next ? 0 : Math.min(this.#sinceCheck + 1, GUARD_INTERVAL)
    if (next) cursor.moved(1)
    const showsAfter = !!ring.layout.seams && (endsSegment || !!ring.control[ring.cell(tag) + SHOWS])
    this.executor.commit(tag, this.segment.id, showsAfter, next?.args, next?.size)
  }

  /** After a repair the anchor is the better guess: it has the latches, the modes and the counters as they are. */
  #newBase(): Snapshot | undefined {
    const order = this.ring.get(SERIAL) === this.#serial ? undefined : readOrder(this.ring)
    if (order) this.#serial = order.serial
    return order?.anchor
  }

  #claim(tag: number): boolean {
    const { run } = this.ring.layout
    if (!this.ring.swap(UNCLAIMED, tag, advance(tag, run))) return false
    this.next = tag
    this.left = run
    return true
  }

  /** A seam that cannot be checked yet is avoided, by claiming the next run as well. */
  #seamFollows(): boolean {
    // A lane that overlaps a frame and then claims it must go back, which at the start takes a new instance.
    const mayGoBack = !this.reserves && this.executor.isExact === false
    return (mayGoBack && this.ring.isPublished(this.next)) || !this.#claim(this.next)
  }

  #checkIsDue(): boolean {
    const { guard } = this.ring.layout
    return guard === 'strict' || (guard === 'sample' && this.#sinceCheck === GUARD_INTERVAL)
  }
}
