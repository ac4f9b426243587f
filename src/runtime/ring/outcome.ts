import { UnfoldError, type ErrorCode } from '../errors.ts'
import type { Snapshot } from '../state/snapshot.ts'

// What a lane makes of a frame is its output, or one of the two classes here. No output is a class
// instance, so they cannot be confused, and the usual case allocates nothing.

/** An output, with what the same instance gives for the next frame: the guard's truth for that seam. */
export class WithOverlap {
  constructor(
    readonly output: unknown,
    readonly next: unknown,
  ) {}
}

export class Failure {
  constructor(
    readonly code: ErrorCode,
    readonly message: string,
    readonly cause?: unknown,
    /** Which call of a batch it was. */
    public call = 0,
  ) {}

  toError(name: string, first: number): UnfoldError {
    const { code, message, cause } = this
    const frame = first + this.call
    return new UnfoldError(code, `${name}, frame ${frame}: ${message}`, { frame, cause })
  }
}

/** What a lane says of the state in which it computed a frame. See ring/protocol.ts. */
export interface Evidence {
  segment: number
  traits: number
  before?: Snapshot
  after?: Snapshot
}
