import { UnfoldError, type ErrorCode } from '../errors.ts'
import type { Snapshot } from '../state/snapshot.ts'
import { clone, measure, type Fields } from '../values/values.ts'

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

export const OUTPUT = 0
const WITH_OVERLAP = 1
const THROWN_ERROR = 2
const THROWN_VALUE = 3

function portable(value: unknown): unknown {
  try {
    measure(value)
    return clone(value)
  } catch {
    return String(value)
  }
}

export function formOf(outcome: unknown): number {
  if (outcome instanceof WithOverlap) return WITH_OVERLAP
  if (!(outcome instanceof Failure)) return OUTPUT
  return outcome.cause instanceof Error ? THROWN_ERROR : THROWN_VALUE
}

/** An outcome as a value that can cross threads. */
export function pack(outcome: unknown): unknown {
  if (outcome instanceof WithOverlap) return [outcome.output, outcome.next]
  if (!(outcome instanceof Failure)) return outcome
  const { code, message, cause, call } = outcome
  if (!(cause instanceof Error)) return [code, message, portable(cause), call]
  const keys = ['name', ...Object.getOwnPropertyNames(cause)]
  return [
    code,
    message,
    Object.fromEntries(keys.map((key) => [key, portable(Reflect.get(cause, key))])),
    call,
  ]
}

export function unpack(form: number, packed: unknown): unknown {
  if (form === OUTPUT) return packed
  if (form === WITH_OVERLAP) return new WithOverlap(...(packed as [unknown, unknown]))
  const [code, message, cause, call] = packed as [ErrorCode, string, Fields, number]
  if (form === THROWN_VALUE) return new Failure(code, message, cause, call)
  const type = [RangeError, TypeError, ReferenceError, SyntaxError].find(({ name }) => name === cause.name)
  const { message: text, stack, name, ...fields } = cause
  const error = Object.assign(new (type ?? Error)(text as string), { stack }, fields)
  if (error.name !== name) error.name = name as string
  return new Failure(code, message, error, call)
}
