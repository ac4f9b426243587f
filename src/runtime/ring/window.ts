import { unpack } from './packing.ts'
import { allocateStocked } from '../values/allocate.ts'
import { read } from './codec.ts'
import { History, SIZE, START } from './history.ts'
import * as word from './protocol.ts'
import { framesBetween, REOPENED, FREE, SPARE, tagOf } from './protocol.ts'
import type { Ring } from './ring.ts'

/** The frames in flight, as the caller sees them. Only it calls these methods, and none of them waits. */
export class Window {
  pushed = 0
  /** The number of the oldest frame that is owed. */
  owed = 0
  /** The frames before this one are for exact outcomes only. */
  reopenedUntil = 0
  readonly history: History
  /** Regions for the frames to come. There are more cells than frames in flight, and fresh memory is slow. */
  readonly #spares: number[] = []
  #serial = 0
  #anchor = 0
  #declined = 0

  constructor(readonly ring: Ring) {
    this.history = new History(ring)
  }

  /** With `publishes` false, only the caller will compute it. */
  push(args: unknown[], words: number, size: number, publishes = true, showsState = false): void {
    const { ring } = this
    const number = this.pushed
    const tag = tagOf(number)
    const cell = ring.cell(tag)
    ring.control[cell + word.INPUT] = this.history.add(number, args, words, size)
    ring.control[cell + word.SHOWS] = +showsState
    if (this.#spares.length && ring.swap(cell + SPARE, 0, this.#spares.at(-1)!)) this.#spares.pop()
    ring.set(cell, number < this.reopenedUntil ? tag + REOPENED : tag)
    this.pushed++
    if (!publishes) return
    ring.set(word.PUBLISHED, tagOf(number + 1))
    // A lane announces its sleep before it checks PUBLISHED once more, so no wake-up is lost.
    if (ring.get(word.HOLDERS_ASLEEP)) ring.ring(word.NEXT_BELL)
    // Each run that is not claimed yet wakes a lane, or a backlog would leave the others asleep.
    const startsRun = number % ring.layout.run === 0
    if (startsRun && ring.get(word.IDLE_LANES) && framesBetween(ring.get(word.UNCLAIMED), tag) >= 0)
      ring.ring(word.BELL, 1)
  }

  /** A frame that the caller computes by itself, while none is in flight. No lane can replay across it. */
  skip(size: number): void {
    this.history.skip(this.pushed, size)
    this.owed = ++this.pushed
  }

  /** The region that holds a frame's outcome, or 0 while there is none. */
  finished(number: number): number {
    const { ring } = this
    const state = number < this.pushed ? ring.get(ring.cell(tagOf(number))) : 0
    if (state >= 0) return 0
    ring.heap.reach(-state)
    return -state
  }

  outcome(region: number, allocate = allocateStocked): unknown {
    const { heap } = this.ring
    const value = read(heap, region + word.VALUE, region + heap.words[region], allocate)
    return unpack(heap.words[region + word.FORM], value)
  }

  /** Is done with the owed frame, finished or not. Keeps the inputs from frame `keepFrom` on, and those of a replay. */
  pass(keepFrom = Infinity): void {
    const { ring } = this
    const { replay } = ring.layout
    const record = ring.input(tagOf(this.owed))
    this.#change(this.owed++, FREE)
    const end = ring.heap.words[record + START] + ring.heap.words[record + SIZE]
    // A state that never ends is never replayed, so nothing is kept for it.
    if (!ring.canRebuild) return this.history.release(Math.min(keepFrom, this.owed), end)
    const frames = Math.max(replay.frames, ring.control[word.REPLAY_FRAMES])
    this.history.release(Math.min(keepFrom, this.owed - frames), end - replay.samples)
  }

  /** Takes the frames from the owed one up to `until` from the lanes that have them, or would claim them. */
  reopen(until: number): void {
    for (let number = this.owed; number < Math.min(until, this.pushed); number++)
      this.#change(number, tagOf(number) + REOPENED)
    this.reserve(until)
  }

  /** No lane claims the runs before frame `until`. Where seams are verified, they are for exact outcomes only. */
  reserve(until: number): void {
    const { ring } = this
    if (ring.layout.seams) this.reopenedUntil = Math.max(this.reopenedUntil, until)
    const first = tagOf(until - (until % ring.layout.run))
    // A lane may claim a run meanwhile, and UNCLAIMED must never move back.
    for (
      let seen;
      framesBetween((seen = ring.get(word.UNCLAIMED)), first) > 0 && !ring.swap(word.UNCLAIMED, seen, first);
    );
  }

  /** Tells the lanes of the anchor, at frame `first`. With `frames`, asks one of them to compute so many from the owed one on. */
  post(anchor: number, first: number, frames: number): void {
    const { ring } = this
    // No lane trusts what it reads of the order until the serial number is back.
    ring.set(word.SERIAL, 0)
    ring.hold(anchor, 1)
    ring.hold(this.#anchor, -1)
    ring.set(word.ANCHOR, (this.#anchor = anchor))
    ring.set(word.ANCHOR_AGE, this.owed - first)
    ring.set(word.ORDER_TAG, tagOf(this.owed))
    ring.set(word.ORDER_FRAMES, frames)
    ring.set(word.SERIAL, (this.#serial = (this.#serial % 2 ** 30) + 1))
    this.#announce(frames ? this.#serial : 0)
  }

  /** Before the anchor that it replaces is let go. */
  announceLatest(anchor: number): void {
    this.ring.set(word.LATEST, anchor)
    Atomics.add(this.ring.control, word.LATEST_COUNT, 1)
  }

  /** Lets the lane that has the order go. */
  withdraw(): void {
    if (this.ring.get(word.ORDER)) this.#announce(0)
  }

  get isDeclined(): boolean {
    return this.#serial > 0 && this.ring.get(word.DECLINED) === this.#serial
  }

  /** Asks to be woken for a frame. Returns the value of CALLER_BELL to sleep on, unless there is news already. */
  expect(number: number): number | undefined {
    const { ring } = this
    const cell = ring.cell(tagOf(number))
    // Read first: a lane that commits or declines after the checks below changes it, which cuts the sleep short.
    const bell = ring.get(word.CALLER_BELL)
    ring.set(word.AWAITED, cell)
    const known = this.#declined
    this.#declined = ring.get(word.DECLINED)
    return ring.get(cell) >= 0 && this.#declined === known ? bell : undefined
  }

  #announce(order: number): void {
    this.ring.set(word.ORDER, order)
    this.ring.ring(word.NEXT_BELL)
    this.ring.ring(word.BELL)
  }

  /** An outcome that a lane commits at the last moment is found here, so its snapshots and region are not lost. */
  #change(number: number, state: number): void {
    const { ring } = this
    const cell = ring.cell(tagOf(number))
    const region = -Atomics.exchange(ring.control, cell, state)
    if (region <= 0) return
    const { words } = ring.heap.reach(region)
    ring.hold(words[region + word.BEFORE], -1)
    ring.hold(words[region + word.AFTER], -1)
    if (state === FREE || !ring.swap(cell + SPARE, 0, region)) this.#spares.push(region)
  }
}
