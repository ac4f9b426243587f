// JavaScript's operators and `Math`, as terms. What is exact in every engine is folded.
import { apply, number, type Term } from './ir/nodes.ts'
import type { ScriptOp } from './ir/operations.ts'

const FOLDS = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: (a, b) => a * b,
  div: (a, b) => a / b,
  rem: (a, b) => a % b,
  and: (a, b) => a & b,
  or: (a, b) => a | b,
  xor: (a, b) => a ^ b,
  shl: (a, b) => a << b,
  shr: (a, b) => a >> b,
  ushr: (a, b) => a >>> b,
  lt: (a, b) => +(a < b),
  le: (a, b) => +(a <= b),
  gt: (a, b) => +(a > b),
  ge: (a, b) => +(a >= b),
  eq: (a, b) => +(a === b),
  ne: (a, b) => +(a !== b),
  neg: (a) => -a,
  not: (a) => +!a,
  square: (a) => a * a,
  min: Math.min,
  max: Math.max,
  imul: Math.imul,
  abs: Math.abs,
  sqrt: Math.sqrt,
  floor: Math.floor,
  ceil: Math.ceil,
  trunc: Math.trunc,
  round: Math.round,
  sign: Math.sign,
  fround: Math.fround,
  clz32: Math.clz32,
  inside: (index, length) => +(Number.isInteger(index) && index >= 0 && index < length),
  integer: (a) => Math.max(-(2 ** 31), Math.min(2 ** 31 - 1, Math.trunc(a) || 0)),
} satisfies Partial<Record<ScriptOp, (a: number, b: number) => number>>

export type Folding = keyof typeof FOLDS

const IS_TEST = /^(lt|le|gt|ge|eq|ne|not|inside|isNumber)$/

export const valueOf = ({ op, value }: Term): number | undefined => (op === 'number' ? value : undefined)

export function compute(op: Folding, ...operands: (Term | number)[]): Term {
  const args = operands.map((each) => (typeof each === 'number' ? number(each) : each))
  const [first] = args
  if (op === 'not' && first.op === 'not' && IS_TEST.test(first.args[0].op)) return first.args[0]
  if (args.some((each) => each.op !== 'number')) return apply(op, ...args)
  return number(FOLDS[op](...(args.map(valueOf) as [number, number])))
}

export function select(test: Term, a: Term, b: Term): Term {
  if (test.op === 'number') return test.value ? a : b
  return a.op === 'number' && b.op === 'number' && Object.is(a.value, b.value)
    ? a
    : apply('select', test, a, b)
}

/** Of conditions, which are 0 or 1. */
export const allHold = (...tests: Term[]): Term =>
  tests.reduce((a, b) => (b.op === 'number' ? select(b, a, b) : select(a, b, number(0))), number(1))
export const anyHolds = (...tests: Term[]): Term =>
  tests.reduce((a, b) => (b.op === 'number' ? select(b, b, a) : select(a, number(1), b)), number(0))

export const OPERATORS: Record<string, Folding> = {
  '+': 'add',
  '-': 'sub',
  '*': 'mul',
  '/': 'div',
  '%': 'rem',
  '&': 'and',
  '|': 'or',
  '^': 'xor',
  '<<': 'shl',
  '>>': 'shr',
  '>>>': 'ushr',
  '<': 'lt',
  '<=': 'le',
  '>': 'gt',
  '>=': 'ge',
}

/** Engines may round these as they like, so the engine's own are called. */
const IMPORTED = /^(a?(sin|cos|tan)h?|cbrt|exp|expm1|log(1p|2|10)?)$/
/** The runtime can apply these to a run of values. The others are rare, or take far longer than a call. */
export const GATHERED = /^(sin|cos|exp|log(2|10)?|tanh|atan2)$/
const EXACT = /^(abs|sqrt|floor|ceil|trunc|round|sign|fround|clz32)$/

const MOST_OPERANDS = 8

const imported = (name: string, ...args: Term[]): Term => ({ op: 'math', name, args })

/** Every engine gives the product for a square, and powers of two exactly. */
export function power(a: Term, b: Term): Term {
  const exponent = valueOf(b)!
  if (valueOf(a) === 2 && Number.isInteger(exponent) && Math.abs(exponent) < 1000)
    return number(2 ** exponent)
  return exponent === 2 ? compute('square', a) : imported('pow', a, b)
}

export function mathCall(name: string, args: Term[]): Term | undefined {
  if (name === 'min' || name === 'max')
    return args.length ? args.reduce((a, b) => compute(name, a, b)) : number(Math[name]())
  if (args.length && EXACT.test(name)) return compute(name as Folding, args[0])
  if (args.length && IMPORTED.test(name)) return imported(name, args[0])
  if (name === 'hypot' && args.length && args.length <= MOST_OPERANDS) return imported(name, ...args)
  if (args.length !== 2) return
  if (name === 'pow') return power(args[0], args[1])
  if (name === 'imul') return compute(name, ...args)
  return name === 'atan2' ? imported(name, ...args) : undefined
}
