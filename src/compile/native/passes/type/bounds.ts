// How large a term can be, if it is computed in integers.
import type { Term } from '../../ir/nodes.ts'
import { INT32 } from '../../ir/integers.ts'
import type { Element } from '../../ir/operations.ts'
import { BITWISE, TEST, operandsOf } from './choose.ts'

/** Up to here doubles hold every integer, so integer arithmetic gives what JavaScript's does. */
export const EXACT = 2 ** 53

const RANGES: Record<Element, number> = {
  Float64: Infinity,
  Float32: Infinity,
  Uint32: 2 * INT32,
  Int32: INT32,
  Handle: INT32,
  Uint16: 2 ** 16,
  Int16: 2 ** 15,
  Uint8: 2 ** 8,
  Uint8Clamped: 2 ** 8,
  Int8: 2 ** 7,
}

/** A value is from minus its bound up to it. `bounds` are those of the operands. */
export function combine(op: string, bounds: number[]): number {
  const [a, b] = bounds
  switch (op) {
    case 'add':
    case 'sub':
      return a + b
    case 'mul':
      return a * b + 1
    case 'neg':
    case 'abs':
      return a + 1
    case 'rem':
      return Math.min(a, b)
    case 'min':
    case 'max':
    case 'select':
      return Math.max(a, b)
    default:
      return Infinity
  }
}

/** Infinity unless the term is sure to be whole, and exactly so. */
export function boundOf(term: Term): number {
  const { op, value, variable, element } = term
  if (op === 'number')
    return Number.isSafeInteger(value) && !Object.is(value, -0) ? Math.abs(value!) + 1 : Infinity
  if (variable) return variable.type === 'i64' ? (variable.bound ?? INT32) : Infinity
  if (element) return RANGES[element]
  if (op === 'unbox' || op === 'narrow' || op === 'integer') return INT32
  const shift = term.args[1]?.op === 'number' ? term.args[1].value! & 31 : 0
  if (op === 'ushr') return (2 * INT32) / 2 ** shift
  if (op === 'shr') return INT32 / 2 ** shift
  if (op === 'and' && term.args[1].op === 'number' && term.args[1].value! >= 0 && term.args[1].value! < INT32)
    return Math.floor(term.args[1].value!) + 1
  if (BITWISE.test(op)) return INT32
  if (TEST.test(op)) return 2
  const bounds = operandsOf(term).map(boundOf)
  const bound = bounds.includes(Infinity) ? Infinity : combine(op, bounds)
  return bound < EXACT ? bound : Infinity
}

export const isWhole = (term: Term): boolean => boundOf(term) < Infinity
