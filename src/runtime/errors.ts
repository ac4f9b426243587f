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

/** No message of this package's own has a longer word, or is longer. */
const WORD_LENGTH = 300
const MESSAGE_LENGTH = 4000
/** Of the text of another's error. It leaves room for the place and the remedy. */
const QUOTE_LENGTH = 1000

/** Keeps both ends, as the cause tends to come first and the place or the remedy last. */
function elide(text: string, length: number): string {
  if (text.length <= length) return text
  const kept = (length - 40) / 2
  return `${text.slice(0, kept)}…[${text.length - 2 * kept} characters]…${text.slice(-kept)}`
}

/** A message may quote anything: a data URL, a line of minified code, an array. */
function bounded(text: string, length: number): string {
  return elide(
    text.replace(/\S+/g, (word) => elide(word, WORD_LENGTH)),
    length,
  )
}

/** Every error of this package. Each bundle has its own copy of the class, so test `name` and `code`. */
export class UnfoldError extends Error {
  override readonly name = 'UnfoldError'
  declare readonly code: ErrorCode
  /** The frame it happened on, counted from 0, where there is one. */
  declare readonly frame?: number

  constructor(code: ErrorCode, message: string, details: { frame?: number; cause?: unknown } = {}) {
    super(bounded(message, MESSAGE_LENGTH))
    Object.assign(this, { code }, details)
  }
}

export function isUnfoldError(error: unknown): error is UnfoldError {
  return error instanceof Error && error.name === 'UnfoldError'
}

/** Short enough to be quoted. The whole of it is in the error's `cause`, where there is one. */
export function messageOf(error: unknown): string {
  const text = String(error instanceof Error ? error.message : error)
  return bounded(text, isUnfoldError(error) ? MESSAGE_LENGTH : QUOTE_LENGTH)
}
