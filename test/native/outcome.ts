import { inspect } from 'node:util'

/** All that a call returns, throws or changes. */
export function outcomeOf(kernel, given: unknown[], copies = true) {
  const args = copies ? structuredClone(given) : given
  try {
    return { result: kernel(...args), args }
  } catch (error) {
    return { thrown: error.name, args }
  }
}

/** NaN matches NaN, and −0 is not 0. The order of keys counts, and so does which objects and buffers are the same. */
export function firstDifference(a, b, path = '', twins = new Map(), others = new Set()) {
  const differs = (what = '') =>
    `${path}: ${what}${inspect(a).slice(0, 300)}, but natively ${inspect(b).slice(0, 300)}`
  if (typeof a === 'function' && typeof b === 'function') return
  if (typeof a !== 'object' || typeof b !== 'object' || !a || !b)
    return Object.is(a, b) ? undefined : differs()
  if (twins.has(a) || others.has(b)) return twins.get(a) === b ? undefined : differs('another identity than ')
  twins.set(a, b)
  others.add(b)
  if (a.constructor?.name !== b.constructor?.name || a.length !== b.length) return differs()
  if (ArrayBuffer.isView(a)) {
    const at = a.findIndex?.((value, i) => !Object.is(value, b[i])) ?? -1
    if (at >= 0) return `${path}[${at}]: ${inspect(a[at])}, but natively ${inspect(b[at])}`
    if (a.byteOffset !== b.byteOffset || a.buffer.byteLength !== b.buffer.byteLength)
      return differs('another part than ')
    return firstDifference(a.buffer, b.buffer, `${path}.buffer`, twins, others)
  }
  if (`${Object.keys(a)}` !== `${Object.keys(b)}`) return differs('other keys than ')
  for (const key of Object.keys(a)) {
    const found = firstDifference(a[key], b[key], `${path}.${key}`, twins, others)
    if (found) return found
  }
}
