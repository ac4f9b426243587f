// JavaScript's operators and `Math`, as terms.
import { apply, number, type Term } from '../form.ts'

export const ARITHMETIC: Record<string, [op: string, fold: (a: number, b: number) => number]> = {
  '+': ['add', (a, b) => a + b],
  '-': ['sub', (a, b) => a - b],
  '*': ['mul', (a, b) => a * b],
  '/': ['div', (a, b) => a / b],
  '%': ['rem', (a, b) => a % b],
  '&': ['and', (a, b) => a & b],
  '|': ['or', (a, b) => a | b],
  '^': ['xor', (a, b) => a ^ b],
  '<<': ['shl', (a, b) => a << b],
  '>>': ['shr', (a, b) => a >> b],
  '>>>': ['ushr', (a, b) => a >>> b],
}

export const COMPARISONS: Record<string, string> = {
  '<': 'lt',
  '<=': 'le',
  '>': 'gt',
  '>=': 'ge',
  '==': 'eq',
  '===': 'eq',
  '!=': 'ne',
  '!==': 'ne',
}

/** Engines may round these as they like, so the engine's own are called. */
const IMPORTED = /^(a?(sin|cos|tan)h?|cbrt|exp|expm1|log(1p|2|10)?)$/
const EXACT = /^(abs|sqrt|floor|ceil|trunc|round|sign|fround|clz32)$/

export const imported = (name: string, ...args: Term[]): Term => apply(`call ${name}`, ...args)

export function arithmetic(operator: string, a: Term, b: Term): Term | undefined {
  // Every engine gives the product for a square.
  if (operator === '**') return b.op === 'number' && b.value === 2 ? square(a) : imported('pow', a, b)
  if (!Object.hasOwn(ARITHMETIC, operator)) return
  const [op, fold] = ARITHMETIC[operator]
  return a.op === 'number' && b.op === 'number' ? number(fold(a.value!, b.value!)) : apply(op, a, b)
}

const square = (a: Term): Term => (a.op === 'number' ? number(a.value! * a.value!) : apply('square', a))

export function mathCall(name: string, args: Term[]): Term | undefined {
  if (/^(min|max)$/.test(name) && args.length > 1) return args.reduce((a, b) => apply(name, a, b))
  if (args.length === 1 && EXACT.test(name)) return apply(name, args[0])
  if (args.length === 1 && IMPORTED.test(name)) return imported(name, args[0])
  if (args.length !== 2) return
  if (name === 'pow') return arithmetic('**', args[0], args[1])
  if (name === 'imul') return apply(name, ...args)
  return /^(atan2|hypot)$/.test(name) ? imported(name, ...args) : undefined
}

const signed = (value: Term, bits: number): Term =>
  apply('shr', apply('shl', value, number(32 - bits)), number(32 - bits))

/** By an array's type, what it holds once a value is stored. */
export const STORED: Record<string, (value: Term) => Term> = {
  Array: (value) => value,
  Float64Array: (value) => value,
  Float32Array: (value) => apply('fround', value),
  Int8Array: (value) => signed(value, 8),
  Int16Array: (value) => signed(value, 16),
  Int32Array: (value) => apply('or', value, number(0)),
  Uint8Array: (value) => apply('and', value, number(0xff)),
  Uint16Array: (value) => apply('and', value, number(0xffff)),
  Uint32Array: (value) => apply('ushr', value, number(0)),
  Uint8ClampedArray: (value) => apply('clamp', value),
}
