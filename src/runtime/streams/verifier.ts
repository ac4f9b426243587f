import type { Frame } from '../lanes/cursor.ts'
import type { Lane } from '../lanes/lane.ts'
import { FRAME_WORDS } from '../limits.ts'
import type { Seams } from '../plan.ts'
import { PREVIOUS, SIZE } from '../ring/history.ts'
import { AFTER, BEFORE, EXACT, SEGMENT, tagOf, TRAITS } from '../ring/protocol.ts'
import { SNAPSHOT, type Ring } from '../ring/ring.ts'
import type { Window } from '../ring/window.ts'
import { FLAGS, HIDDEN, isSameState, LOCAL, SAMPLES, sizeOf, type Snapshot } from '../state/snapshot.ts'
import { Pace } from './pace.ts'

/** A verified state: its snapshot's region, or 0 for the initial state, and the frame that it is before. */
interface Mark extends Omit<Frame, 'args' | 'size' | 'start'> {
  region: number
}

/** The anchor moves on in steps of at least so many frames, which costs less than at every seam. */
const ANCHOR_STEP = 8

/** Decides which outcomes are the stream's, and has the others repaired. See ring/protocol.ts. */
export class Verifier {
  /** Seams that have failed. */
  repairs = 0
  readonly anchor: Omit<Mark, 'previous'> = { region: 0, number: 0 }
  /** The end of the open order, and whether it is the fallback lane's. */
  until = 0
  isFallback = false
  /** The fallback lane has the orders before this frame. */
  fallbackUntil = 0
  /** A newer verified state, which is not the anchor yet. */
  readonly #next: Mark = { region: 0, number: 0, previous: 0 }
  /** Of the frame that was accepted last: its segment, and the region of the state after it. */
  #segment = -1
  #after = 0
  #accepted = -1
  /** A frame was dropped, and there is no anchor yet. */
  #lacksAnchor = false
  readonly #ring: Ring
  readonly #seams: Seams
  readonly #pace: Pace

  constructor(
    private readonly window: Window,
    /** An instance on this thread that only ever has true states. Live audio has none. */
    private readonly fallback?: Lane,
    /** It does every repair. */
    private readonly repairsOnCaller = false,
  ) {
    this.#ring = window.ring
    this.#seams = window.ring.layout.seams!
    this.#pace = new Pace(window.ring)
  }

  /** The region of the owed frame's outcome once it is verified, or else 0. */
  poll(): number {
    const { window } = this
    const { owed } = window
    const region = window.finished(owed)
    if (this.#accepted === owed) return region
    if (region && this.#holds(region)) this.#accept(region)
    else if (region || (owed >= this.until && this.#flagsOf(this.#after) & HIDDEN)) {
      this.repairs++
      this.#order(this.#checkpointFrom(owed + this.#pace.fail(owed, window.pushed, this.#weight())), false)
    } else if (owed >= this.until && owed < window.reopenedUntil)
      this.#order(
        owed < this.fallbackUntil ? this.fallbackUntil : window.reopenedUntil,
        owed < this.fallbackUntil,
      )
    else if (owed < this.until && !this.isFallback && this.fallback && window.isDeclined) this.rescue()
    if (this.until && owed >= this.until) {
      window.withdraw()
      this.until = 0
    }
    return this.#accepted === owed ? region : 0
  }

  /** A copy of the state after the frame that was accepted last, if its lane showed that. */
  stateAfter(): Snapshot | undefined {
    return this.#after ? this.#ring.snapshot(this.#after).slice() : undefined
  }

  /** The owed frame is overdue. Has the rest of its run computed anew, by the fallback lane if there is one. */
  rescue(): void {
    this.#order(this.#checkpointFrom(this.window.owed + 1), true)
  }

  /** Has the fallback lane compute the owed frame. Returns false if it cannot reach the true state. */
  repair(): boolean {
    const fallback = this.fallback!
    const { owed } = this.window
    const tag = tagOf(owed)
    const frame = fallback.read(tag, this.#ring.get(this.#ring.cell(tag)))
    // A lane that had an earlier order has just finished it.
    if (!frame || this.window.finished(owed)) return true
    if (fallback.cursor.position !== owed) fallback.segment.end = -1
    if (!fallback.cursor.reach(frame, this.anchor.number, this.#snapshotOf(this.anchor))) return false
    fallback.call(frame)
    fallback.end(tag, frame, owed + 1 === this.until, false)
    return true
  }

  /** Drops the owed frame, unless it is being repaired. Until there is a new anchor, the replay is trusted. */
  drop(): boolean {
    const { window } = this
    if (window.owed < window.reopenedUntil) return false
    this.#lacksAnchor = true
    this.#setAfter(0)
    this.#offer(0, 0, 0)
    window.pass()
    return true
  }

  /** The fallback lane has computed a frame outside the ring, so no lane's outcome can go on from the last one in it. */
  skip(): void {
    this.#segment = -1
    this.#setAfter(0)
  }

  /** Gives up the state: the stream begins anew at the owed frame. */
  restart(): void {
    this.#segment = -1
    this.#setAfter(0)
    this.#offer(0, this.window.owed, 0)
    this.#promote()
    this.rescue()
  }

  #holds(region: number): boolean {
    const ring = this.#ring
    const { words } = ring.heap
    const traits = words[region + TRAITS]
    if (traits & EXACT || this.#lacksAnchor || words[region + SEGMENT] === this.#segment) return true
    const before = words[region + BEFORE]
    if (!before || !this.#after) return false
    return isSameState(ring.snapshot(this.#after), ring.snapshot(before), this.#seams.bound)
  }

  #accept(region: number): void {
    const ring = this.#ring
    const { words } = ring.heap
    const { owed } = this.window
    const [segment, before, after] = [words[region + SEGMENT], words[region + BEFORE], words[region + AFTER]]
    const record = ring.input(tagOf(owed))
    if (segment !== this.#segment && !(words[region + TRAITS] & EXACT)) this.#pace.hold()
    this.#accepted = owed
    this.#segment = segment
    this.#setAfter(after)
    if (after) this.#consider(after, owed + 1, record)
    else if (before) this.#consider(before, owed, words[record + PREVIOUS])
    const next = this.#next
    if (!next.region) return
    const isDear = this.fallback && this.#flagsOf(next.region) & (LOCAL | HIDDEN)
    if (!isDear || next.number - this.anchor.number >= this.#seams.interval) this.#promote()
  }

  /** Offers a verified state, before frame `number`, if it would serve as the anchor and a new one is due. */
  #consider(region: number, number: number, previous: number): void {
    const { owed } = this.window
    const flags = this.#flagsOf(region)
    // A hidden state cannot be loaded. Only the fallback lane, or the lane that is repairing, can have it.
    const isInRepair = owed < this.until
    if (flags & HIDDEN && !this.fallback && !isInRepair) return
    const isDue = this.#lacksAnchor || flags & (LOCAL | HIDDEN) || owed - this.anchor.number >= ANCHOR_STEP
    if (isDue) this.#offer(region, number, previous)
  }

  #offer(region: number, number: number, previous: number): void {
    const next = this.#next
    this.#ring.hold(region, 1)
    this.#ring.hold(next.region, -1)
    next.region = region
    next.number = number
    next.previous = previous
  }

  /** Makes the newer state the anchor. If only some instances can load it, the fallback lane first becomes one of them. */
  #promote(): void {
    const { anchor } = this
    const next = this.#next
    const cursor = this.fallback?.cursor
    if (cursor && this.#flagsOf(next.region) & (LOCAL | HIDDEN) && cursor.position < next.number) {
      const state = this.#snapshotOf(next)!
      this.fallback!.segment.end = -1
      const frame = { ...next, start: state[SAMPLES], size: 0 }
      if (!cursor.reach(frame, anchor.number, this.#snapshotOf(anchor), state)) return
    }
    if (this.#seams.hasClocks) this.window.announceLatest(next.region)
    this.#ring.hold(anchor.region, -1)
    anchor.region = next.region
    anchor.number = next.number
    next.region = 0
    this.#lacksAnchor = false
  }

  #order(until: number, isOverdue: boolean): void {
    const { window, anchor } = this
    if (this.#next.region) this.#promote()
    this.until = until
    this.isFallback =
      !!this.fallback && (isOverdue || this.repairsOnCaller || !!(this.#flagsOf(anchor.region) & HIDDEN))
    window.reopen(until)
    window.post(anchor.region, anchor.number, this.isFallback ? 0 : until - window.owed)
  }

  /** The first frame from `least` on at which another segment can take over. */
  #checkpointFrom(least: number): number {
    const { run } = this.#ring.layout
    for (let number = least; ; number++) {
      const region = this.window.finished(number)
      if (!region) return Math.ceil(number / run) * run
      if (this.#ring.heap.words[region + BEFORE]) return number
    }
  }

  /** The size of the last verified state, in frames like the owed one. */
  #weight(): number {
    const ring = this.#ring
    const region = this.#after || this.anchor.region
    const size = ring.heap.words[ring.input(tagOf(this.window.owed)) + SIZE]
    return region && Math.floor(sizeOf(ring.snapshot(region)) / (size + FRAME_WORDS))
  }

  #setAfter(region: number): void {
    this.#ring.hold(region, 1)
    this.#ring.hold(this.#after, -1)
    this.#after = region
  }

  #flagsOf(region: number): number {
    return region && this.#ring.heap.reach(region).words[region + SNAPSHOT + FLAGS]
  }

  #snapshotOf({ region }: Pick<Mark, 'region'>): Snapshot | undefined {
    return region ? this.#ring.snapshot(region) : undefined
  }
}
