import { readArguments } from '../ring/codec.ts'
import { ARGS, CAPACITY, PREVIOUS, SIZE, START } from '../ring/history.ts'
import { framesBetween, OLDEST, REPLAY_FRAMES, tagOf } from '../ring/protocol.ts'
import type { Ring } from '../ring/ring.ts'
import { FRAMES, SAMPLES, type Snapshot } from '../state/snapshot.ts'
import type { AllocatorFor } from '../values/allocate.ts'
import { cutMarked } from '../values/samples.ts'
import { clone } from '../values/values.ts'
import { readLatest } from './order.ts'
import type { Executor } from './executor.ts'

/** A call, as a lane has read it from the caller's history. */
export interface Frame {
  args: unknown[]
  number: number
  /** The samples before it, and in it. */
  start: number
  size: number
  /** The record of the frame before. */
  previous: number
}

/** The caller may let go of the frames that a lane is skipping. It then begins again from a newer state, so many times. */
const CLOCK_TRIES = 3

/** Where in the stream an instance is, and the ways to bring it to another frame. */
export class Cursor {
  /** The number of the frame that the instance is to get next. */
  position = 0
  /** It has not been called yet, so what its first call makes is missing from its state. */
  #isFresh = true

  constructor(
    private readonly ring: Ring,
    private readonly executor: Executor,
    private readonly forReplay: AllocatorFor,
  ) {}

  /** Asked after reading a record: if the caller no longer keeps it, what was read may have been overwritten. */
  isKept(number: number): boolean {
    return framesBetween(this.ring.get(OLDEST), tagOf(number)) >= 0
  }

  /** Undefined if the record is no longer that of frame `number`. */
  read(record: number, number: number, allocatorFor = this.forReplay): Frame | undefined {
    const { words } = this.ring.heap.reach(record)
    try {
      const args = readArguments(
        this.ring.heap,
        record + ARGS,
        record + words[record + CAPACITY],
        allocatorFor,
      )
      const frame = {
        args,
        number,
        start: words[record + START],
        size: words[record + SIZE],
        previous: words[record + PREVIOUS],
      }
      if (this.isKept(number)) return frame
    } catch (error) {
      if (this.isKept(number)) throw error
    }
  }

  moved(frames: number): void {
    this.position += frames
    this.#isFresh = false
  }

  restart(frames = 0, samples = 0): void {
    if (!this.#isFresh || frames || this.executor.failed) this.executor.restart(frames, samples)
    this.position = frames
    this.#isFresh = true
  }

  /** A fresh instance may first need a call, with any frame, to have the closures that the snapshot has. */
  load(snapshot: Snapshot, anyFrame?: Frame): boolean {
    const isLoaded = this.executor.load(snapshot) || (this.#prime(anyFrame) && this.executor.load(snapshot))
    if (isLoaded) this.moved(snapshot[FRAMES] - this.position)
    return isLoaded
  }

  /**
   * Brings the instance to a frame by the stream's replay, which is a guess at its state. `base` is a better
   * state to begin from. Returns false if a trusted replay is no longer to be had.
   */
  guess(frame: Frame, base?: Snapshot, tries = CLOCK_TRIES): boolean {
    const { ring, executor } = this
    const { replay, marked, seams } = ring.layout
    if (base) {
      this.#prime(frame)
      if (!this.load(base)) this.position = -1
    }
    if (seams?.hasClocks && !this.#findClocks(frame)) return false
    const longer = ring.get(REPLAY_FRAMES)
    const frames = Math.max(replay.frames, longer)
    const goesOn = (from: number): boolean => from === this.position && !executor.failed
    const isCovered = (from: number, start: number): boolean =>
      frame.number - from >= frames && frame.start - start >= replay.samples
    const { records, from, start } = this.#walkBack(
      frame,
      (from, start) => goesOn(from) || isCovered(from, start),
    )
    let cut = 0
    if (!goesOn(from)) {
      if (!from && !seams) this.restart()
      else if (!seams && !isCovered(from, start)) return false
      else {
        if (seams?.hasClocks && !this.#skipUntil(from, frame) && tries)
          return this.guess(frame, undefined, tries - 1)
        if (seams) this.#prime(frame)
        if (marked.length && !longer && !seams?.isNeverCut)
          cut = Math.max(0, frame.start - start - replay.samples)
        executor.jump(from, start + cut)
        this.moved(from - this.position)
      }
    }
    return this.#replay(records, cut)
  }

  /**
   * Brings the instance to a frame in the stream's true state, from its own or from the anchor, which is at
   * frame `first`. `shortcut` is the true state at that frame, in case the instance comes to be able to load it.
   */
  reach(frame: Omit<Frame, 'args'> | Frame, first: number, anchor?: Snapshot, shortcut?: Snapshot): boolean {
    const { executor } = this
    if (shortcut && this.load(shortcut)) return true
    if (!executor.isExact || executor.failed || this.position < first || this.position > frame.number) {
      if (anchor && !this.load(anchor, 'args' in frame ? frame : undefined)) return false
      if (!anchor) this.restart(first, this.#walkBack(frame, (from) => from === first).start)
    }
    const { records, from } = this.#walkBack(frame, (from) => from === this.position)
    return from === this.position && this.#replay(records, 0, shortcut)
  }

  /**
   * An instance has the true clocks wherever it is. If the frames from there on are gone, it takes verified ones.
   * Returns false if those are past the frame, which is then done.
   */
  #findClocks(frame: Frame): boolean {
    const { executor, position } = this
    if (!executor.failed && position >= 0 && position <= frame.number && this.isKept(position)) return true
    const latest = readLatest(this.ring)
    if (latest) {
      this.#prime(frame)
      executor.load(latest)
      // Whether or not that worked: it is only a guess.
      executor.jump(latest[FRAMES], latest[SAMPLES])
      this.moved(latest[FRAMES] - this.position)
    } else this.restart()
    return this.position <= frame.number
  }

  /** Advances the clocks to frame `until`, which is not after `frame`. Returns false if the frames run out. */
  #skipUntil(until: number, frame: Frame): boolean {
    const { records, from } = this.#walkBack(frame, (from) => from <= this.position)
    while (from <= this.position && this.position < until) {
      const skipped = this.read(records.pop()!, this.position)
      if (!skipped) break
      // The first call may make objects, which a skip would leave unfinished.
      if (this.#isFresh) this.executor.replay(skipped.args, skipped.size)
      else this.executor.skip(skipped.args)
      this.moved(1)
    }
    return this.position >= until
  }

  #prime(frame: Frame | undefined): boolean {
    if (!this.#isFresh || !frame) return false
    this.executor.replay(clone(frame.args), frame.size)
    this.executor.jump(1, frame.size)
    // The state is that of no point in the stream.
    this.moved(-1 - this.position)
    return true
  }

  /** The records before a frame, the newest first, as far back as are kept or until there are enough. */
  #walkBack(
    frame: Omit<Frame, 'args'>,
    isEnough: (from: number, start: number) => boolean,
  ): { records: number[]; from: number; start: number } {
    const records: number[] = []
    let { number: from, start, previous: record } = frame
    while (from > 0 && !isEnough(from, start)) {
      const { words } = this.ring.heap.reach(record)
      const [earlier, before] = [words[record + START], words[record + PREVIOUS]]
      if (!this.isKept(from - 1)) break
      records.push(record)
      from--
      start = earlier
      record = before
    }
    return { records, from, start }
  }

  /** If the frames run out, a later replay goes on from here: a lane that began anew might never catch up. */
  #replay(records: number[], cut: number, shortcut?: Snapshot): boolean {
    for (let done = 1; records.length; done++, cut = 0) {
      const frame = this.read(records.pop()!, this.position)
      if (!frame) return false
      const { marked, seams } = this.ring.layout
      const args = cut ? clone(cutMarked(frame.args, marked, cut), this.forReplay(-1)) : frame.args
      if (cut && seams?.hasClocks) this.executor.skip(cutMarked(frame.args, marked, 0, cut))
      this.executor.replay(args, frame.size - cut)
      this.moved(1)
      if (shortcut && !(done & (done - 1)) && this.load(shortcut)) break
      if (shortcut && !this.executor.isExact) return false
    }
    return true
  }
}
