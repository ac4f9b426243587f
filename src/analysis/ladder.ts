// The values that a parameter is tried at, from the examples' outward.
import { isRun } from '../runtime/samples.ts'
import { allocateOwn, clone, isTyped, kindOf, mapMembers } from '../runtime/values.ts'

export interface Rung {
  value: number
  /** How many times further from zero, or nearer to it, than the start. */
  factor: number
  /** It may turn something on, such as an echo, that no rung below gives a hint of. */
  isSwitch: boolean
}

// The first step is small, as a delay that is far too long may be refused, or wrap around to a short one.
const FACTORS = [1.01, 1.25, 2, 4, 16, 64]
const FEW_FACTORS = [1.01, 4, 64]
/** For a start of at most 1, which says nothing of a parameter's scale. */
const WHOLE = [1, 2, 3, 4, 16, 64, 1000]
const FEW_WHOLE = [1, 4, 1000]
const MOST_MODE = 4

/** Counts stay whole. 0 and 1 may be gains. */
const isCount = (value: number): boolean => Number.isInteger(value) && Math.abs(value) > 1

function magnitudes(start: number, isOutward: boolean, isBrief: boolean): number[] {
  const factors = isBrief ? FEW_FACTORS : FACTORS
  const whole = isBrief ? FEW_WHOLE : WHOLE
  if (!start) return [...(isBrief ? [0.25] : [0.001, 0.03, 0.25]), ...whole]
  const values = factors.map((factor) => (isOutward ? start * factor : start / factor))
  // Never 0 or past it: as a step or a hop, that would not return.
  if (isCount(start))
    return isOutward ? values.map(Math.ceil) : [...values.map((value) => Math.max(1, Math.floor(value))), 1]
  const rounded = values.map((value) => +value.toPrecision(4))
  if (!isOutward || start > 1) return rounded
  const near = rounded.filter((value, i) => !i || value < 1)
  return [...near, ...whole.filter((value) => value > near.at(-1)!)]
}

/** The values above `start` (direction 1) or below it (-1). A brief ladder is for a kernel that is slow. */
export function ladder(start: number, direction: 1 | -1, isBrief: boolean): Rung[] {
  const sign = Math.sign(start) || direction
  const size = Math.abs(start)
  const isMode = Number.isInteger(start) && size <= MOST_MODE
  return [...new Set(magnitudes(size, sign === direction, isBrief))].map((value, i) => ({
    value: sign * value,
    factor: size ? Math.max(value / size, size / value) : Math.max(1, value),
    isSwitch: isMode && (Number.isInteger(value) ? value <= MOST_MODE : !size && !i),
  }))
}

/** Every number in a value times `factor`. 0 and 1, which may be flags or gains, move too. */
export function scale(value: unknown, factor: number): unknown {
  if (typeof value === 'number') {
    if (!value) return Math.abs(1 - factor)
    return isCount(value) ? Math.ceil(value * factor) : value * factor
  }
  if (typeof value === 'boolean') return factor < 0.6 ? !value : value
  if (isTyped(value))
    return typeof value[0] === 'number' ? value.map((sample) => sample * factor) : clone(value)
  if (typeof value !== 'object' || value === null) return value
  // Coefficients keep their proportions, so that a stable filter stays stable.
  const isCoefficients =
    Array.isArray(value) && value.some((each) => !Number.isInteger(each) && typeof each === 'number')
  return mapMembers(value, (member) =>
    isCoefficients && typeof member === 'number' ? member * factor : scale(member, factor),
  )
}

/** Every array of samples with none of them small: taps that end in zeros have less state than others as long. */
export function flatten(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value
  if (!isRun(value)) return mapMembers(value, flatten)
  if (typeof value[0] !== 'number') return value
  const samples = value as number[]
  const peak = samples.reduce((most, sample) => Math.max(most, Math.abs(sample)), 0) || 1
  return samples.map((sample) => (sample < 0 ? -peak : peak))
}

/** Every array in a value, four times over. */
export function lengthen(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value
  if (!isTyped(value) && !Array.isArray(value)) return mapMembers(value, lengthen)
  const items = isRun(value) ? value : (mapMembers(value, lengthen) as unknown[])
  const longer = isTyped(value) ? allocateOwn(kindOf(value), 4 * value.length) : []
  for (let i = 0; i < 4 * items.length; i++) longer[i] = items[i % items.length] as number
  return longer
}
