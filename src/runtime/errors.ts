export type ErrorCode =
  | 'BAD_OPTION'
  | 'BAD_KERNEL'
  | 'BAD_ARGUMENT'
  | 'BAD_DATA_FILE'
  | 'LIMIT'
  | 'TIMEOUT'
  | 'MISMATCH'
  | 'KERNEL_FAILED'
  | 'WORKER_LOST'

/** Every error of this package. Each bundle has its own copy of the class, so test `name` and `code`. */
export class UnfoldError extends Error {
  override readonly name = 'UnfoldError'
  declare readonly code: ErrorCode
  /** The frame it happened on, counted from 0, where there is one. */
  declare readonly frame?: number

  constructor(code: ErrorCode, message: string, details: { frame?: number; cause?: unknown } = {}) {
    super(message)
    Object.assign(this, { code }, details)
  }
}

export function isUnfoldError(error: unknown): error is UnfoldError {
  return error instanceof Error && error.name === 'UnfoldError'
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}
