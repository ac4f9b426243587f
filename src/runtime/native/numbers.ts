// Plain arrays of numbers, to the memory and back. Whole numbers have loops of their own, as V8 keeps those apart.
// All stop at a NaN, whose bits may be those of a handle, and at what is no number.
import { BOXED, HOLE, IS_NUMBER, type Layout } from './contract.ts'
import { Array, Object } from './globals.ts'

const LONG = 32
const { at: itemMethod } = Array.prototype

/**
 * Code that indexes arrays of several kinds makes V8 convert them all to the slowest, which the kernel's JavaScript then
 * has. `at` does not, but is too slow for long arrays, which are seldom of that kind.
 */
export const itemAt = (array: unknown[], index: number): unknown =>
  array.at === itemMethod ? array.at(index) : itemMethod.call(array, index)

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
    const value = to < LONG ? itemAt(array, i) : array[i]
    if (typeof value !== 'number' || value !== value) return i
    doubles[at + i] = value
  }
  return to
}

/** For an array as `new Array(n)` leaves it, where asking for each hole would take far longer. False for any other. */
export function readHoles(array: unknown[], words: Int32Array, at: number): boolean {
  if (0 in array || Object.getOwnPropertyNames(array).length > 1) return false
  for (let i = 0; i < array.length; i++) {
    words[at + 2 * i] = HOLE
    words[at + 2 * i + 1] = BOXED
  }
  return true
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
