/** Gets frames computed, and hands back their outcomes in order. */
export interface Transport {
  /** The lane that computed the outcome taken last. */
  readonly lane: number
  /** Where seams are verified. */
  readonly verifier?: { repairs: number }
  /** Copies the arguments, which have been measured as `words`. */
  push(args: unknown[], words: number, samples: number): void
  /** Whether `take` would return without waiting for another thread. */
  canTake(): boolean
  /** The oldest outcome. It blocks if need be. */
  take(): unknown
  /** Resolves when `canTake` is worth asking again; with `forRun`, once for each run rather than each frame. */
  wait(forRun: boolean): Promise<void>
  close(): void
}
