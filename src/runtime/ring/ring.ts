import type { Snapshot } from '../state/snapshot.ts'
import { Heap } from './heap.ts'
import {
  BELL,
  CLOSED,
  NEXT_BELL,
  HEAP_TOP,
  LANES,
  LINE,
  PUBLISHED,
  framesBetween,
  INPUT,
  KERNEL_NS,
  type RingLayout,
} from './protocol.ts'

// A snapshot's region: its capacity, how many hold it, its length, then the snapshot.
const HOLDS = 1
export const LENGTH = 2
export const SNAPSHOT = 3
const INT32 = 2

/** One thread's view of a stream: a cell for each frame in flight, over a heap that holds the values. */
export class Ring {
  readonly control: Int32Array<ArrayBufferLike>
  readonly heap: Heap
  readonly #firstCell: number
  readonly #cellMask: number

  constructor(readonly layout: RingLayout) {
    this.control = new Int32Array(layout.control)
    this.heap = new Heap(layout.heap, this.control.subarray(HEAP_TOP))
    this.#firstCell = LANES + layout.lanes * LINE
    this.#cellMask = layout.cells - 1
  }

  /** Whether a new instance can be brought to any frame. */
  get canRebuild(): boolean {
    const { seams, replay } = this.layout
    return !!seams || replay.frames + replay.samples < Infinity
  }

  get(word: number): number {
    return Atomics.load(this.control, word)
  }

  set(word: number, value: number): void {
    Atomics.store(this.control, word, value)
  }

  /** Of two threads that both saw `from`, only one succeeds. */
  swap(word: number, from: number, to: number): boolean {
    return Atomics.compareExchange(this.control, word, from, to) === from
  }

  /** Wakes threads. The word changes, so that one which is about to sleep on it does not. */
  ring(bell: number, count?: number): void {
    Atomics.add(this.control, bell, 1)
    Atomics.notify(this.control, bell, count)
  }

  cell(tag: number): number {
    return this.#firstCell + (tag & this.#cellMask) * LINE
  }

  isPublished(tag: number): boolean {
    return framesBetween(tag, this.get(PUBLISHED)) > 0
  }

  input(tag: number): number {
    return this.control[this.cell(tag) + INPUT]
  }

  report(lane: number, activity: number): void {
    // Only a hint for finding stalled lanes, so it needs no ordering.
    this.control[LANES + lane * LINE] = activity
  }

  /** Only a hint for the caller's `Governor`, so a write that is lost does no harm. */
  reportTime(ms: number): void {
    const time = Math.min(2 ** 30, Math.ceil(1e6 * ms))
    if (time < (this.control[KERNEL_NS] || Infinity)) this.control[KERNEL_NS] = time
  }

  activity(lane: number): number {
    return this.get(LANES + lane * LINE)
  }

  close(): void {
    this.set(CLOSED, 1)
    for (const bell of [BELL, NEXT_BELL]) this.ring(bell)
    Atomics.notify(this.control, CLOSED)
  }

  /** A view of the snapshot in a region. */
  snapshot(region: number): Snapshot {
    const { words } = this.heap.reach(region)
    return words.subarray(region + SNAPSHOT, region + SNAPSHOT + words[region + LENGTH])
  }

  /** Counts those who need a snapshot, and returns how many did. Its lane writes there again only after 0. */
  hold(region: number, change: number): number {
    return (
      region &&
      Atomics.add(this.heap.reach(region).view(INT32) as never as Int32Array, 2 * (region + HOLDS), change)
    )
  }
}
