import { inspect } from 'node:util'

/** All that a call returns, throws or changes. */
export function outcomeOf(kernel, given: unknown[]) {
  const args = structuredClone(given)
  try {
    return { result: kernel(...args), args }
  } catch (error) {
    return { thrown: error.name, args }
  }
}

/** NaN matches NaN, and −0 is not 0. */
export function firstDifference(a, b, path = '') {
  if (typeof a !== 'object' || typeof b !== 'object')
    return Object.is(a, b) ? undefined : `${path}: ${inspect(a)}, but natively ${inspect(b)}`
  for (const key of Object.keys({ ...a, ...b })) {
    const found = Object.is(a[key], b[key]) ? undefined : firstDifference(a[key], b[key], `${path}.${key}`)
    if (found) return found
  }
}
