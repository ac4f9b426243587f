import type { Snapshot } from '../state/snapshot.ts'
import type { Allocate } from '../values/values.ts'

/** Gets frames computed, and hands back their outcomes in order. */
export interface Transport {
  /** The lane that computed the outcome taken last. */
  readonly lane: number
  /** Where seams are verified. */
  readonly verifier?: { repairs: number; stateAfter(): Snapshot | undefined }
  /** Copies the arguments, which have been measured as `words`. With `showsState`, the verifier gets the state after the frame. */
  push(args: unknown[], words: number, samples: number, showsState?: boolean): void
  /** Whether `take` would return without waiting for another thread. */
  canTake(): boolean
  /** The oldest outcome. It blocks if need be. `allocate` makes the arrays of an output that has to be copied. */
  take(allocate?: Allocate): unknown
  /** Resolves when `canTake` is worth asking again; with `forRun`, once for each run rather than each frame. */
  wait(forRun: boolean): Promise<void>
  close(): void
}
