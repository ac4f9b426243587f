// The values that a parameter is tried at, from the examples' outward.
import { isRun } from '../runtime/values/samples.ts'
import { allocateOwn, clone, isTyped, kindOf, mapMembers } from '../runtime/values/values.ts'
import type { Step } from './probes.ts'

/** Its `factor` says how many times further from zero than the start it is, or nearer to it. */
export interface Rung extends Step<number> {
  /** It is 0, or has the other sign. */
  isPastZero?: boolean
}

// The first step is small, as a delay that is far too long may be refused, or wrap around to a short one.
const FULL = {
  near: [1.01, 1.25, 2, 4, 16, 64],
  far: [1000, 15_000],
  /** For a start of at most 1, which says nothing of a parameter's scale. */
  absolute: [0.001, 0.03, 0.25, 1, 2, 3, 4, 16, 64, 1000, 15_000, 250_000],
}
const BRIEF = { near: [1.01, 4, 64], far: [15_000], absolute: [0.25, 1, 4, 1000, 250_000] }
/** A whole number up to this may select a mode. */
const MOST_MODE = 4

/** Counts stay whole. 0 and 1 may be gains. */
const isCount = (value: number): boolean => Number.isInteger(value) && Math.abs(value) > 1
const rounded = (value: number): number => +value.toPrecision(4)

function outward(start: number, { near, far, absolute }: typeof FULL): number[] {
  if (!start) return absolute
  const values = [...near, ...far].map((factor) => (isCount(start) ? Math.ceil : rounded)(start * factor))
  if (start > 1) return values
  const small = values.filter((value, i) => !i || (value < 1 && i < near.length))
  return [...small, ...absolute.filter((value) => value > small.at(-1)!)]
}

function inward(start: number, { near }: typeof FULL): number[] {
  const values = near.map((factor) => start / factor)
  return isCount(start) ? [...values.map((value) => Math.max(1, Math.floor(value))), 1] : values.map(rounded)
}

/** The values above `start` (direction 1) or below it (-1). A brief ladder is for a kernel that is slow. */
export function ladder(start: number, direction: 1 | -1, isBrief: boolean): Rung[] {
  const sign = Math.sign(start) || direction
  const size = Math.abs(start)
  const sizes = [...new Set((sign === direction ? outward : inward)(size, isBrief ? BRIEF : FULL))]
  const ratio = (a: number, b: number): number => Math.max(a / b, b / a)
  const isMode = (value: number): boolean => Number.isInteger(value) && value <= MOST_MODE
  const rungs = sizes.map((value, i) => ({
    value: sign * value,
    factor: size ? ratio(value, size) : Math.max(1, value),
    stride: isMode(size) && isMode(value) ? Infinity : ratio(value, sizes[i - 1] ?? size),
  }))
  const past = [0, -start].map((value) => ({ value, factor: 1, stride: Infinity, isPastZero: true }))
  return sign === direction ? rungs : [...rungs, ...past]
}

/** Even steps away from zero. A filter is as slow to forget near half the sample rate as it is near 0 Hz. */
export function staircase(start: number, isBrief: boolean): Rung[] {
  const [rise, count] = isBrief ? [1, 7] : [0.5, 62]
  return Array.from({ length: count }, (_, i) => ({
    value: rounded(start * (1 + rise * (i + 1))),
    factor: 1,
    stride: 1,
  }))
}

/** Every number in a value times `factor`. 0 and 1, which may be flags or gains, move too. */
export function scale(value: unknown, factor: number): unknown {
  if (typeof value === 'number') {
    if (!value) return Math.abs(1 - factor)
    return isCount(value) ? Math.ceil(value * factor) : value * factor
  }
  if (typeof value === 'boolean') return factor < 0.5 ? !value : value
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

/** Every array in a value, `factor` times as long: repeated, or cut short. */
export function resize(value: unknown, factor: number): unknown {
  if (typeof value !== 'object' || value === null) return value
  const resized = (member: unknown): unknown => resize(member, factor)
  if (!isTyped(value) && !Array.isArray(value)) return mapMembers(value, resized)
  const items = isRun(value) ? value : (mapMembers(value, resized) as unknown[])
  const length = Math.ceil(factor * items.length)
  const result = isTyped(value) ? allocateOwn(kindOf(value), length) : []
  for (let i = 0; i < length; i++) result[i] = items[i % items.length] as number
  return result
}
