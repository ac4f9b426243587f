import { commonKeys, distance } from '../runtime/values/compare.ts'
import { isRun } from '../runtime/values/samples.ts'
import type { Fields } from '../runtime/values/values.ts'

/** Gets each difference: its size on the scale of `tolerance`, and its sample out of how many. */
export type OnError = (error: number, index: number, length: number) => void

export function eachError(expected: unknown, actual: unknown, onError: OnError): void {
  if (typeof expected !== 'object' || expected === null) {
    if (!Object.is(expected, actual)) onError(distance(expected, actual), 0, 1)
    return
  }
  const keys = commonKeys(expected, actual)
  if (!keys) return onError(Infinity, 0, 1)
  if (!isRun(expected)) {
    for (const key of keys) eachError((expected as Fields)[key], (actual as Fields)[key], onError)
    return
  }
  const other = actual as unknown[]
  for (let i = 0; i < expected.length; i++) {
    if (Object.is(expected[i], other[i])) continue
    if (typeof expected[i] === 'object') eachError(expected[i], other[i], onError)
    else onError(distance(expected[i], other[i]), i, expected.length)
  }
}

export function largestError(expected: unknown, actual: unknown): number {
  let largest = 0
  eachError(expected, actual, (error) => (largest = Math.max(largest, error)))
  return largest
}

/** Whether any number in a value passes a test. */
export function hasNumber(value: unknown, test: (number: number) => boolean): boolean {
  if (typeof value === 'number') return test(value)
  if (typeof value !== 'object' || value === null) return false
  for (const member of isRun(value) ? value : Object.values(value)) if (hasNumber(member, test)) return true
  return false
}
