import type { Snapshot } from '../state/snapshot.ts'

/** Why the state before a frame is wanted. A checkpoint may be left out. */
export type Before = 'seam' | 'checkpoint'

/** Where a lane's calls go: to an instance on this thread, or by message to one on another. */
export interface Executor {
  /** The kernel has thrown, and is not called again until a restart, a jump or a load. */
  readonly failed?: boolean
  /** A fresh instance would be faster, so the next seam is the place for one. */
  readonly isOutgrown?: boolean
  /** The instance's state is known to be the stream's. */
  readonly isExact?: boolean
  /** How long the kernel took for the frame that was computed last, if that was timed. */
  readonly sampledMs?: number
  /** Goes on with a fresh instance, where the stream begins. */
  restart(frames: number, samples: number): void
  /** Takes the instance to be at another point of the stream. Its state is then a guess. */
  jump(frames: number, samples: number): void
  /** Returns whether the instance now has that state. */
  load(snapshot: Snapshot): boolean
  /** Advances only its clocks over a frame. A jump must follow. */
  skip(args: unknown[]): void
  replay(args: unknown[], size: number): void
  /** Calls the kernel. */
  compute(args: unknown[], size: number, before?: Before): void
  /** Delivers the outcome of that call. With `nextArgs` it computes the next frame too, for the guard. */
  commit(tag: number, segment: number, showsAfter: boolean, nextArgs?: unknown[], nextSize?: number): void
}
