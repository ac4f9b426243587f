// Typed terms on whole numbers. Constants are folded, so that later passes can read steps and strides off them.
import { apply, type Check, type Term } from './nodes.ts'
import type { Op } from './operations.ts'

/** Every whole variable of the source is from minus this up to it. */
export const INT32 = 2 ** 31

export const integer = (value: number): Term => ({ op: 'i64.const', args: [], value: value + 0 })
export const double = (value: number): Term => ({ op: 'f64.const', args: [], value })
export const constantOf = ({ op, value }: Term): number | undefined =>
  op === 'i64.const' ? value : undefined

function folded(op: Op, a: Term, b: Term, fold: (a: number, b: number) => number): Term {
  const value = fold(constantOf(a) ?? NaN, constantOf(b) ?? NaN)
  return Number.isSafeInteger(value) ? integer(value) : apply(op, a, b)
}

export function plus(a: Term, b: Term): Term {
  if (constantOf(a) === 0) return b
  return constantOf(b) === 0 ? a : folded('i64.add', a, b, (x, y) => x + y)
}

export const minus = (a: Term, b: Term): Term =>
  constantOf(b) === 0 ? a : folded('i64.sub', a, b, (x, y) => x - y)

export function times(a: Term, b: Term): Term {
  if (constantOf(a) === 0 || constantOf(b) === 1) return a
  if (constantOf(b) === 0 || constantOf(a) === 1) return b
  return folded('i64.mul', a, b, (x, y) => x * y)
}

export const less = (a: Term, b: Term): Term => apply('i64.lt_s', a, b)
export const least = (a: Term, b: Term): Term => apply('select', a, b, less(a, b))
export const most = (a: Term, b: Term): Term => apply('select', a, b, less(b, a))
export const not = (test: Term): Term => (test.op === 'i32.eqz' ? test.args[0] : apply('i32.eqz', test))
export const both = (a: Term, b: Term): Term => apply('i32.and', a, b)
export const either = (a: Term, b: Term): Term => apply('i32.or', a, b)

/** `k < n / 2` as `k < ceil(n / 2)`, and so on, for a limit that `isFixed`. They are the same if the second test holds. */
export function inIntegers(
  { op, args }: Term,
  isFixed: (term: Term) => boolean,
): [test: Term, fits: Term] | undefined {
  const side = args.findIndex((each) => each.op === 'f64.convert_i64_s' && !isFixed(each))
  if (!/^f64\.l[te]$/.test(op) || side < 0 || !isFixed(args[1 - side])) return
  const [limit, [counter]] = [args[1 - side], args[side].args]
  const whole = apply(
    'i64.trunc_sat_f64_s',
    apply((op === 'f64.lt') === !side ? 'f64.ceil' : 'f64.floor', limit),
  )
  return [
    apply(op === 'f64.lt' ? 'i64.lt_s' : 'i64.le_s', ...(side ? [whole, counter] : [counter, whole])),
    apply('f64.lt', apply('f64.abs', limit), double(INT32)),
  ]
}

export const check = (value: Term, bailout: Check['bailout']): Check => ({ kind: 'check', value, bailout })

/** From 0 up to `length`. Every range check has this shape, so one pass can move them all. */
export const checkBelow = (value: Term, length: Term, bailout: Check['bailout']): Check =>
  check(apply('i64.lt_u', value, length), bailout)

export const checkFits = (value: Term): Check =>
  checkBelow(plus(value, integer(INT32)), integer(2 * INT32), 'number')
