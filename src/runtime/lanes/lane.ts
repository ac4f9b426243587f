import type { AllocatorFor } from '../values/allocate.ts'
import { readArguments } from '../ring/codec.ts'
import { ARGS, CAPACITY, NUMBER, PREVIOUS, SAMPLES } from '../ring/history.ts'
import { advance, UNCLAIMED, type Ring } from '../ring/ring.ts'
import type { Executor } from './runner.ts'
import { cutMarked } from '../values/samples.ts'
import { clone } from '../values/values.ts'

/** The lane number of the calling thread, whose inputs cannot be reused under it. */
export const CALLER = -1
/** With `guard=sample`, a lane computes one frame twice in this many. */
const GUARD_INTERVAL = 128

/** Claims runs of frames, and feeds its executor each frame after the replay that it needs. */
export class Lane {
  /** The tag of the next frame of the claimed run, and how many are left of it. */
  next = 0
  left = 0
  /** The number of the frame that the instance is to get next. */
  position = 0
  #sinceCheck = GUARD_INTERVAL
  #isPastStart = false
  // Three, as the arguments of all three calls are held at once.
  readonly #forFrame: AllocatorFor
  readonly #forNext: AllocatorFor
  readonly #forReplay: AllocatorFor

  constructor(
    private readonly ring: Ring,
    readonly index: number,
    private readonly executor: Executor,
    createAllocator: () => AllocatorFor,
    /** Takes the adjacent run, which needs no replay, even before it is published. For lanes that never rest. */
    private readonly reserves = false,
  ) {
    this.#forFrame = createAllocator()
    this.#forNext = createAllocator()
    this.#forReplay = createAllocator()
  }

  /** Computes one frame, claiming a run first if need be. Returns false if there is nothing to do yet. */
  step(): boolean {
    const { ring } = this
    while (!this.left) {
      const unclaimed = Atomics.load(ring.control, UNCLAIMED)
      if (!ring.isPublished(unclaimed)) return false
      this.#claim(unclaimed)
    }
    const tag = this.next
    if (!ring.isPublished(tag)) return false
    this.next = advance(tag, 1)
    const endsRun = --this.left === 0
    // The caller has taken this frame back.
    if (!ring.isPending(tag)) return true
    this.compute(tag, endsRun && this.#checkIsDue() && this.#seamFollows())
    if (!this.left && this.reserves) this.#claim(this.next)
    return true
  }

  /** Computes any frame in flight. With `witness`, the next frame must be published. */
  compute(tag: number, witness: boolean): void {
    const { ring } = this
    if (this.index !== CALLER) ring.report(this.index, tag)
    const record = ring.input(tag)
    const args = this.#read(tag, record, this.#forFrame)
    const number = ring.heap.words[record + NUMBER]
    const nextArgs = witness ? this.#read(tag, ring.input(advance(tag, 1)), this.#forNext) : undefined
    if (!args || this.#isLate(tag)) return
    if ((number !== this.position || this.executor.failed) && !this.#replay(tag, record, number)) return
    this.position = number + (nextArgs ? 2 : 1)
    this.#sinceCheck = nextArgs ? 0 : Math.min(this.#sinceCheck + 1, GUARD_INTERVAL)
    this.executor.compute(tag, args, nextArgs)
  }

  #claim(tag: number): boolean {
    if (!this.ring.claim(tag)) return false
    this.next = tag
    this.left = this.ring.layout.run
    return true
  }

  /** A seam that cannot be checked yet is avoided, by claiming the next run as well. */
  #seamFollows(): boolean {
    // A lane that witnesses a frame and then claims it must go back, which at the start takes a new instance.
    const mayGoBack = !this.reserves && this.#isPastStart
    return (mayGoBack && this.ring.isPublished(this.next)) || !this.#claim(this.next)
  }

  #checkIsDue(): boolean {
    const { guard } = this.ring.layout
    return guard === 'strict' || (guard === 'sample' && this.#sinceCheck === GUARD_INTERVAL)
  }

  /** Asked after reading: once the frame is no longer pending, what was read may have been overwritten. */
  #isLate(tag: number): boolean {
    return this.index !== CALLER && !this.ring.isPending(tag)
  }

  #read(tag: number, record: number, allocatorFor: AllocatorFor): unknown[] | undefined {
    const { heap } = this.ring
    try {
      heap.cover(record + ARGS)
      return readArguments(heap, record + ARGS, record + heap.words[record + CAPACITY], allocatorFor)
    } catch (error) {
      if (!this.#isLate(tag)) throw error
    }
  }

  /** Brings the instance to frame `number`. Returns false if the frame was taken back meanwhile. */
  #replay(tag: number, record: number, number: number): boolean {
    const { ring, executor } = this
    const { replay, marked } = ring.layout
    // Only the caller goes back to an earlier frame, so only it needs to outlive a failure.
    if ((executor.failed && this.index === CALLER) || executor.isOutgrown) this.#restart()
    const records: number[] = []
    let samples = 0
    let from = number
    const isCovered = (): boolean => records.length >= replay.frames && samples >= replay.samples
    while (from > 0 && from !== this.position && !isCovered()) {
      record = ring.heap.words[record + PREVIOUS]
      ring.heap.cover(record + ARGS)
      samples += ring.heap.words[record + SAMPLES]
      if (this.#isLate(tag)) return false
      records.push(record)
      from--
    }
    // A replay that reaches the start of the stream needs the initial state.
    if (from !== this.position && !isCovered()) this.#restart()
    let skip = marked.length && isCovered() ? samples - replay.samples : 0
    this.#isPastStart ||= isCovered()
    while (records.length) {
      let args = this.#read(tag, records.pop()!, this.#forReplay)
      if (!args || this.#isLate(tag)) return false
      if (skip) args = clone(cutMarked(args, marked, skip), this.#forReplay(-1))
      skip = 0
      executor.replay(args)
      // If the frame is taken back, a later one goes on from here: a lane that began anew might never catch up.
      this.position = ++from
    }
    return true
  }

  #restart(): void {
    this.executor.restart()
    this.position = 0
  }
}
