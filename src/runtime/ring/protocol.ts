// The protocol between a stream's caller and its lanes, and the words of shared memory that it uses.
//
// PUBLISH  The caller stores a frame's arguments, makes its cell pending, and moves PUBLISHED past it.
// CLAIM    A lane moves UNCLAIMED past a run of frames, by compare-and-swap. The run is then its own.
// COMMIT   A lane fills a region that only it holds, and swaps the cell from pending to done. That one step
//          is all that others see, so a lane may stop for good anywhere, and a late one changes nothing.
// VERIFY   An outcome names its segment: an unbroken series of frames on one instance. The first of a segment
//          has the state before it, the last has the state after it, and some in between have checkpoints.
//          The caller accepts a frame if it goes on with the segment of the frame before, if it began in the
//          state in which that frame ended, or if it is exact. Nothing else decides what is handed out.
// REPAIR   Otherwise the caller reopens the cells up to a checkpoint, for exact outcomes only, and posts an
//          order. One lane takes it, loads the anchor, which is a verified state, and replays from there: its
//          outcomes are exact. The checkpoint is then a seam like any other. An order that reaches past
//          UNCLAIMED moves that too, so the other lanes rest.
// DECLINE  A lane that cannot load the anchor gives the order back, and wakes the others and the caller.
// SKIP     A lane advances the kernel's clocks over the frames of others, from its own state or from the LATEST
//          anchor. That is only a better guess: it makes nothing exact.
// REST     Where one lane is faster than all, the caller moves UNCLAIMED past frames that are still to come, and has them
//          computed as a repair. Its fallback lane may also compute them with no cell and no record. A lane that
//          was exact before such a gap cannot replay across it, and so stays exact only by loading a later anchor.
// SEIZE    The caller may close a pending cell. Live audio does so for a late frame whose state is trusted.
// LOSS     The caller keeps every input since the anchor, and a fallback lane: an instance of its own that can always
//          reach the anchor. It computes what is overdue as a repair, so a lost lane only costs time.
// REUSE    A worker touches the heap only while it is counted in PRESENT, and only if it then found the stream open.
//          So once a stream is closed and that count is 0, another may have its heap.
//
// A cell:  pending (tag) ──commit──▶ done (−region) ──hand out──▶ FREE ──publish──▶ pending (a later tag)
//          pending or done ──reopen──▶ reopened (tag + REOPENED) ──exact commit──▶ done
//          pending or reopened ──seize──▶ FREE
import { createHeapBuffer, sizeClass } from './heap.ts'
import type { Replay, Seams } from '../plan.ts'
import type { Guard } from '../types.ts'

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
  /** Absent where the replay is trusted. */
  seams?: Seams
}

// Shared memory names a frame by its tag: its number modulo 2^28, which stays a small integer in every
// engine. Tags start just below the wrap, so that every stream tests it.
const TAG_MASK = 2 ** 28 - 1
const FIRST_TAG = TAG_MASK - 40

export const advance = (tag: number, frames: number): number => (tag + frames) & TAG_MASK
export const tagOf = (number: number): number => advance(FIRST_TAG, number)
export const framesBetween = (from: number, to: number): number => ((to - from) << 4) >> 4

/** Words that different threads write sit on different cache lines. */
export const LINE = 16

/** The first frame that is not published yet. */
export const PUBLISHED = 0
export const CLOSED = 1
/** The oldest frame whose arguments are kept. A lane asks after reading: by then they may be overwritten. */
export const OLDEST = LINE
/** The serial number of the open order, negated once a lane has taken it; or 0. */
export const ORDER = 3
/** Whole frames to replay, where seams have failed after less. */
export const REPLAY_FRAMES = 4
/** That of the last order, or 0 while its words change. A lane that reads it twice alike has read them whole. */
export const SERIAL = 6
export const ORDER_TAG = 7
export const ORDER_FRAMES = 8
/** The anchor's snapshot, or 0 for the initial state; and how many frames before the order it is. */
export const ANCHOR = 9
export const ANCHOR_AGE = 10
/** The newest anchor's snapshot, from which a lane takes its clocks; and a count that moves before the last is let go. */
export const LATEST = 3 * LINE
export const LATEST_COUNT = LATEST + 1
/** The first frame that no lane has claimed. */
export const UNCLAIMED = 2 * LINE
/** The lanes that sleep on NEXT_BELL until a frame is published. Only they change it, so none is missed. */
export const HOLDERS_ASLEEP = 4 * LINE
/** The number of lanes that sleep on BELL until there is a run to claim. */
export const IDLE_LANES = HOLDERS_ASLEEP + 1
export const BELL = HOLDERS_ASLEEP + 2
export const NEXT_BELL = HOLDERS_ASLEEP + 3
/** The last order whose anchor a lane could not load. */
export const DECLINED = HOLDERS_ASLEEP + 4
/** How many lanes have joined, which gives each its own numbers for segments. */
export const JOINED = HOLDERS_ASLEEP + 5
/** The workers that may touch the heap. One that dies is counted for good. */
export const PRESENT = HOLDERS_ASLEEP + 6
/** The cell that the caller waits for. It sleeps on its bell, as a declined order changes no cell. */
export const AWAITED = 6 * LINE
export const CALLER_BELL = AWAITED + 1
export const HEAP_TOP = 7 * LINE
/** The least that the kernel has lately taken for a frame, or 0. */
export const KERNEL_NS = 5 * LINE
/** A line for each lane, then one for each cell. */
export const LANES = 8 * LINE

/** What a lane reports instead of the tag of the frame it is working on. */
export const ABSENT = -1
export const IDLE = -2

// A cell's words: its state, the record of its arguments, and a region that is free for its outcome.
export const INPUT = 1
export const SPARE = 2
/** The caller wants the state after this frame. */
export const SHOWS = 3
export const REOPENED = 2 ** 28
export const FREE = 2 ** 29

// An outcome's region: its capacity, then these, then the value.
export const FORM = 1
export const LANE = 2
export const SEGMENT = 3
export const TRAITS = 4
export const BEFORE = 5
export const AFTER = 6
export const VALUE = 7

/** The segment began in the initial state at the start of the stream, or in the anchor. */
export const EXACT = 1

export function createLayout(
  window: number,
  shared: boolean,
  rest: Omit<RingLayout, 'control' | 'heap' | 'cells'>,
  heap = createHeapBuffer(shared),
): RingLayout {
  const cells = 2 ** sizeClass(window + 2)
  const control = new (shared ? SharedArrayBuffer : ArrayBuffer)(4 * (LANES + (rest.lanes + cells) * LINE))
  const words = new Int32Array(control)
  words[PUBLISHED] = words[UNCLAIMED] = words[OLDEST] = FIRST_TAG
  for (let lane = 0; lane < rest.lanes; lane++) words[LANES + lane * LINE] = ABSENT
  return { ...rest, cells, control, heap }
}
