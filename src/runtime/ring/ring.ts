import { allocateStocked } from '../values/allocate.ts'
import { read, write } from './codec.ts'
import { messageOf } from '../errors.ts'
import { createHeapBuffer, Heap, sizeClass } from './heap.ts'
import { Failure, formOf, OUTPUT, pack, unpack } from '../lanes/outcome.ts'
import type { Replay } from '../plan.ts'
import type { Guard } from '../types.ts'
import { measure } from '../values/values.ts'

/** All that a thread needs to join a stream. It is posted once. */
export interface RingLayout {
  control: ArrayBufferLike
  heap: ArrayBufferLike
  /** A power of two, larger than the frames in flight. */
  cells: number
  lanes: number
  /** Lanes from this number on have no core of their own. */
  cores: number
  /** The frames that a lane claims at once: one or more adjacent blocks. */
  run: number
  replay: Replay
  marked: number[]
  guard: Guard
  /** The longest busy wait, in loads. */
  spin: number
}

// Shared memory names a frame by its tag: its number modulo 2^28, which stays a small integer in every
// engine. Tags start just below the wrap, so that every stream tests it.
const TAG_MASK = 2 ** 28 - 1
export const FIRST_TAG = TAG_MASK - 40

export function advance(tag: number, frames: number): number {
  return (tag + frames) & TAG_MASK
}

export function framesBetween(from: number, to: number): number {
  return ((to - from) << 4) >> 4
}

// Words that different threads write sit on different cache lines.
const LINE = 16
/** The first frame that is not published yet. */
export const PUBLISHED = 0
export const CLOSED = 1
/** The first frame that no lane has claimed. */
export const UNCLAIMED = 2 * LINE
/** The lanes that sleep until the next frame of their run is published. Only they change it, so none is missed. */
export const HOLDERS_ASLEEP = 4 * LINE
/** The number of lanes that sleep on BELL until there is a run to claim. */
export const IDLE_LANES = HOLDERS_ASLEEP + 1
export const BELL = HOLDERS_ASLEEP + 2
/** The cell that the caller sleeps on. */
const AWAITED = 6 * LINE
const HEAP_TOP = 7 * LINE
const LANES = 8 * LINE

/** What a lane reports instead of the tag of the frame it is working on. */
export const ABSENT = -1
export const IDLE = -2

// A cell's first word is its state: the frame's tag while it is pending, minus the outcome's address when it
// is done, and SEIZED once the caller takes it back. No state waits for a lane, so a lane may stop anywhere.
const INPUT = 1
const REGION = 2
const SEIZED = 2 ** 29

// An outcome's region: its capacity, the outcome's form, the lane that made it, then the value.
const FORM = 1
const LANE = 2
export const VALUE = 3

export function createLayout(
  window: number,
  shared: boolean,
  rest: Omit<RingLayout, 'control' | 'heap' | 'cells'>,
): RingLayout {
  const cells = 2 ** sizeClass(window + 2)
  const control = new (shared ? SharedArrayBuffer : ArrayBuffer)(4 * (LANES + (rest.lanes + cells) * LINE))
  const words = new Int32Array(control)
  words[PUBLISHED] = words[UNCLAIMED] = FIRST_TAG
  for (let lane = 0; lane < rest.lanes; lane++) words[LANES + lane * LINE] = ABSENT
  return { ...rest, cells, control, heap: createHeapBuffer(shared) }
}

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

  cell(tag: number): number {
    return this.#firstCell + (tag & this.#cellMask) * LINE
  }

  isPublished(tag: number): boolean {
    return framesBetween(tag, Atomics.load(this.control, PUBLISHED)) > 0
  }

  /** While a frame is pending, the caller keeps its input and all that its replay needs. */
  isPending(tag: number): boolean {
    return Atomics.load(this.control, this.cell(tag)) === tag
  }

  input(tag: number): number {
    return this.control[this.cell(tag) + INPUT]
  }

  /** Any lane. Of two lanes that saw the same run unclaimed, only one gets it. */
  claim(tag: number): boolean {
    return Atomics.compareExchange(this.control, UNCLAIMED, tag, advance(tag, this.layout.run)) === tag
  }

  report(lane: number, activity: number): void {
    // Only a hint for finding stalled lanes, so it needs no ordering.
    this.control[LANES + lane * LINE] = activity
  }

  activity(lane: number): number {
    return Atomics.load(this.control, LANES + lane * LINE)
  }

  /** A worker's lane. Stores an outcome unless the caller has given up on it. */
  commit(tag: number, lane: number, outcome: unknown, words: number): void {
    if (!this.isPending(tag)) return
    const { control, heap } = this
    const cell = this.cell(tag)
    const form = formOf(outcome)
    const value = form === OUTPUT ? outcome : pack(outcome)
    const needed = VALUE + (words || measure(value))
    // Taken out of the cell, so that no other lane writes to it, however late this one is.
    let region = Atomics.exchange(control, cell + REGION, 0)
    heap.cover(region + VALUE)
    if (!region || heap.words[region] < needed) {
      try {
        const capacity = 2 ** sizeClass(needed)
        region = heap.allocate(capacity)
        heap.words[region] = capacity
      } catch (error) {
        if (outcome instanceof Failure) throw error
        return this.commit(tag, lane, new Failure('LIMIT', messageOf(error)), 0)
      }
    }
    heap.cover(region + needed)
    heap.words[region + FORM] = form
    heap.words[region + LANE] = lane
    write(heap, region + VALUE, value)
    // A late lane finds another state here, so it cannot overwrite a newer frame's outcome.
    if (Atomics.compareExchange(control, cell, tag, -region) !== tag) {
      Atomics.compareExchange(control, cell + REGION, 0, region)
      return
    }
    // The caller sets AWAITED before it checks the state, so one of us sees the other's write.
    if (Atomics.load(control, AWAITED) === cell) Atomics.notify(control, cell)
  }

  // The rest is for the caller alone, and allocates nothing but the outcome it returns.

  stage(tag: number, input: number): void {
    const cell = this.cell(tag)
    this.control[cell + INPUT] = input
    Atomics.store(this.control, cell, tag)
  }

  publish(tag: number, startsRun: boolean): void {
    const { control } = this
    Atomics.store(control, PUBLISHED, advance(tag, 1))
    // A lane announces its sleep before it checks PUBLISHED once more, so no wake-up is lost.
    if (Atomics.load(control, HOLDERS_ASLEEP)) Atomics.notify(control, PUBLISHED)
    // Each run that is not claimed yet wakes a lane, or a backlog would leave the others asleep.
    if (
      startsRun &&
      Atomics.load(control, IDLE_LANES) &&
      framesBetween(Atomics.load(control, UNCLAIMED), tag) >= 0
    ) {
      Atomics.add(control, BELL, 1)
      Atomics.notify(control, BELL, 1)
    }
  }

  /** The region that holds the frame's outcome, or 0 while there is none. */
  finished(tag: number): number {
    const state = Atomics.load(this.control, this.cell(tag))
    return state < 0 ? -state : 0
  }

  /** Takes a frame back from the lanes. Returns its region if it was finished after all. */
  seize(tag: number): number {
    const state = Atomics.exchange(this.control, this.cell(tag), SEIZED)
    return state < 0 ? -state : 0
  }

  /** Once a finished frame is read, keeps its region for the cell's next frame. */
  release(tag: number, region: number): void {
    Atomics.store(this.control, this.cell(tag) + REGION, region)
  }

  /** Makes a finished frame's region readable. Returns the lane that filled it. */
  open(region: number): number {
    this.heap.cover(region + VALUE)
    this.heap.cover(region + this.heap.words[region])
    return this.heap.words[region + LANE]
  }

  isOutput(region: number): boolean {
    return this.heap.words[region + FORM] === OUTPUT
  }

  outcome(region: number, allocate = allocateStocked): unknown {
    const { heap } = this
    return unpack(
      heap.words[region + FORM],
      read(heap, region + VALUE, region + heap.words[region], allocate),
    )
  }

  /** Asks to be notified on the frame's cell. Returns the state to wait on, which is negative if it is done. */
  expect(tag: number): number {
    Atomics.store(this.control, AWAITED, this.cell(tag))
    return Atomics.load(this.control, this.cell(tag))
  }

  close(): void {
    const { control } = this
    Atomics.store(control, CLOSED, 1)
    // Both words change, so that a lane which has read CLOSED and is about to sleep does not.
    Atomics.or(control, PUBLISHED, SEIZED)
    Atomics.add(control, BELL, 1)
    for (const word of [PUBLISHED, BELL, CLOSED]) Atomics.notify(control, word)
  }
}
