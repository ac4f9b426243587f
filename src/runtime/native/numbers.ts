// Plain arrays of numbers, to the memory and back. V8 specialises a loop for the kinds of array that it has met, so each
// kind has its own. All stop at a NaN, whose bits may be those of a handle, and at what is no number.
import { IS_NUMBER, type Layout } from './contract.ts'
import { Array, Object } from './globals.ts'

/** It may also have holes and other primitives, but they are taken to be rare. */
export const holdsNumbers = ({ shape, elements }: Layout): boolean =>
  shape === 'array' && !!(elements!.kinds & IS_NUMBER) && !elements!.layouts.length

/** V8 boxes what it reads from a Float64Array. One such integer in a field would make the kernel's JavaScript compute in doubles. */
export const narrowed = (value: number): number => (Object.is(value | 0, value) ? value | 0 : value)

/** Returns the index at which it stops. */
export function readNumbers(
  array: unknown[],
  from: number,
  to: number,
  doubles: Float64Array,
  at: number,
): number {
  for (let i = from; i < to; i++) {
    const value = array[i]
    if (typeof value !== 'number' || value !== value) return i
    doubles[at + i] = value
  }
  return to
}

function writeIntegers(
  array: unknown[],
  from: number,
  to: number,
  doubles: Float64Array,
  at: number,
): number {
  for (let i = from; i < to; i++) {
    const value = doubles[at + i]
    if (!Object.is(value | 0, value)) return i
    array[i] = value | 0
  }
  return to
}

function writeDoubles(array: unknown[], from: number, to: number, doubles: Float64Array, at: number): number {
  for (let i = from; i < to; i++) {
    const value = doubles[at + i]
    if (value !== value) return i
    array[i] = value
  }
  return to
}

/** Returns the index at which it stops. */
export const writeNumbers = (
  array: unknown[],
  from: number,
  to: number,
  doubles: Float64Array,
  at: number,
): number => writeDoubles(array, writeIntegers(array, from, to, doubles, at), to, doubles, at)

/** Undefined if it would stop. */
export function arrayOfNumbers(doubles: Float64Array, at: number, length: number): number[] | undefined {
  let whole = 0
  while (whole < length && Object.is(doubles[at + whole] | 0, doubles[at + whole])) whole++
  if (whole === length) {
    const integers = new Array<number>(length)
    for (let i = 0; i < length; i++) integers[i] = doubles[at + i] | 0
    return integers
  }
  const fractions = new Array<number>(length)
  for (let i = 0; i < length; i++) {
    const value = doubles[at + i]
    if (value !== value) return
    fractions[i] = value
  }
  return fractions
}
