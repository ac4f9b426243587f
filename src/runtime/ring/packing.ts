// Outcomes as values that can cross threads.
import type { ErrorCode } from '../errors.ts'
import { clone, measure, type Fields } from '../values/values.ts'
import { Failure, WithOverlap } from './outcome.ts'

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
