import { isRun } from '../runtime/values/samples.ts'
import { isTyped } from '../runtime/values/values.ts'
import type { Named } from '../compile/state/index.ts'
import type { Attempt, Unit } from './types.ts'

const MOST_MEMBERS = 6
const MOST_NAMED = 3

export function count(amount: number, unit: string): string {
  if (amount === Infinity) return 'Infinity'
  return `${amount} ${amount === 1 ? unit.replace(/s$/, '') : unit}`
}

export function unitOf(marked: readonly number[]): Unit {
  return marked.length ? 'samples' : 'frames'
}

export function describeState({ state, marked }: { state: number; marked: readonly number[] }): string {
  return count(state, unitOf(marked))
}

export const describeResult = ({ sufficient }: Attempt): string =>
  sufficient ? 'sufficient' : 'insufficient'

/** The first few, with their places. */
export function listNamed(names: Named[]): string {
  return names
    .slice(0, MOST_NAMED)
    .map(({ name, at }) => (at ? `${name} (${at})` : name))
    .join(', ')
}

/** A value's type and size, such as `Float64Array(2048)` or `{ peak: number, index: number }`. */
export function describeValue(value: unknown): string {
  if (typeof value !== 'object' || value === null) return value === null ? 'null' : typeof value
  if (isTyped(value)) return `${value[Symbol.toStringTag]}(${value.length})`
  if (Array.isArray(value)) {
    return value.length
      ? `${isRun(value) ? typeof value[0] : describeValue(value[0])}[${value.length}]`
      : '[]'
  }
  const fields = Object.entries(value).map(([key, member]) => `${key}: ${describeValue(member)}`)
  return `{ ${fields.slice(0, MOST_MEMBERS).join(', ')}${fields.length > MOST_MEMBERS ? ', …' : ''} }`
}

/** An expression for zeros in the shape of a value. */
export function zerosSource(value: unknown): string {
  if (isTyped(value)) return `new ${value[Symbol.toStringTag]}(${value.length})`
  if (Array.isArray(value)) {
    const items = value.map(zerosSource)
    const isUniform = items.length > MOST_MEMBERS && items.every((item) => item === items[0])
    return isUniform
      ? `Array.from({ length: ${items.length} }, () => (${items[0]}))`
      : `[${items.join(', ')}]`
  }
  if (typeof value !== 'object' || value === null) {
    return (
      { number: '0', bigint: 'BigInt(0)', boolean: 'false', string: '""' }[typeof value as string] ??
      String(value)
    )
  }
  // A computed key, as `__proto__` would otherwise set the prototype.
  return `{ ${Object.entries(value)
    .map(([key, member]) => `[${JSON.stringify(key)}]: ${zerosSource(member)}`)
    .join(', ')} }`
}
