import type { Mismatch } from '../types.ts'
import { isTyped, kindOf, step, type Fields } from './values.ts'

export interface Difference {
  path: string
  expected: unknown
  actual: unknown
}

/** How far apart two scalars are, on the scale of `tolerance`. NaN is no distance from NaN. */
export function distance(expected: unknown, actual: unknown): number {
  if (Object.is(expected, actual)) return 0
  if (typeof expected !== 'number' || typeof actual !== 'number') return Infinity
  const relative = Math.abs(actual - expected) / Math.max(1, Math.abs(expected))
  // 0 and -0 are not identical, but any tolerance covers them.
  return Number.isNaN(relative) ? Infinity : relative || Number.MIN_VALUE
}

/** The members of two containers of one type and size, or undefined if they are not that. */
export function commonKeys(a: object, b: unknown): Iterable<string | number> | undefined {
  if (typeof b !== 'object' || b === null) return
  if (isTyped(a)) return isTyped(b) && kindOf(a) === kindOf(b) && a.length === b.length ? a.keys() : undefined
  if (Array.isArray(a)) return Array.isArray(b) && a.length === b.length ? a.keys() : undefined
  const keys = Object.keys(a)
  const alike = !isTyped(b) && !Array.isArray(b) && Object.keys(b).length === keys.length
  return alike && keys.every((key) => Object.hasOwn(b, key)) ? keys : undefined
}

/** Where two values first differ by more than `tolerance`. */
export function difference(expected: unknown, actual: unknown, tolerance = 0): Difference | undefined {
  if (typeof expected !== 'object' || expected === null) {
    return distance(expected, actual) > tolerance ? { path: '', expected, actual } : undefined
  }
  const keys = commonKeys(expected, actual)
  if (!keys) return { path: '', expected, actual }
  if (isTyped(expected) && isTyped(actual)) {
    for (let i = 0; i < expected.length; i++) {
      if (!Object.is(expected[i], actual[i]) && distance(expected[i], actual[i]) > tolerance) {
        return { path: step(i), expected: expected[i], actual: actual[i] }
      }
    }
    return
  }
  for (const key of keys) {
    const found = difference((expected as Fields)[key], (actual as Fields)[key], tolerance)
    if (found) return { ...found, path: step(key) + found.path }
  }
}

export function mismatchAt(
  frame: number,
  expected: unknown,
  actual: unknown,
  tolerance: number,
): Mismatch | null {
  const found = difference(expected, actual, tolerance)
  return found ? { frame, ...found, path: `output${found.path}` } : null
}

function show(value: unknown): string {
  if (typeof value !== 'object' || value === null) return Object.is(value, -0) ? '-0' : String(value)
  return 'length' in value ? `${value.constructor.name}(${value.length})` : `{ ${Object.keys(value)} }`
}

export function describeMismatch({ frame, path, expected, actual }: Mismatch): string {
  return `outputs differ at frame ${frame}, ${path}: expected ${show(expected)}, got ${show(actual)}.`
}
