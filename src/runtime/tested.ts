// The calls for which a detected state length is known to hold, and the check of a call against them.
import { UnfoldError } from './errors.ts'
import type { Plan } from './plan.ts'
import { longestRun } from './values/samples.ts'
import { isFields, isTyped, step, type Fields } from './values/values.ts'

/** What was tried for an argument, or for a field of one. Nothing else is allowed. */
export interface Allowed {
  /** The types of which any value will do. */
  types?: string[]
  /** Single values, by `keyOf`. */
  values?: string[]
  /** Single values that are not allowed, but need no more of the past than a replay rebuilds. */
  alone?: string[]
  range?: [low: number, high: number]
  /** An array counts as a whole: the bounds of its length, the longest array in it, and its content by `digest`. */
  array?: { shortest?: number; length?: number; longest?: number; digests?: number[] }
  fields?: [key: string, allowed: Allowed][]
  /** A number or an array past these bounds still needs no more of the past than a replay rebuilds. */
  needsNoPast?: boolean
}

export interface Tested {
  /** Frame sizes are multiples of this... */
  multiple: number
  /** ...and at least this long. */
  shortest: number
  args: Allowed[]
}

/** What a detected state length is not known to hold for. */
export interface Doubt {
  what: string
  /** The call may need more of the past than a replay rebuilds. */
  reachesBack?: boolean
}

export const keyOf = (value: unknown): string => typeof value + String(value)

/** Values with one digest are, for all practical purposes, equal. */
export function digest(value: unknown): number {
  if (typeof value === 'string') return digest([...value].map((letter) => letter.codePointAt(0)))
  if (typeof value !== 'object' || value === null) return Number(value ?? 0) || 0
  let sum = 0
  let weight = 1
  for (const member of isTyped(value) ? value : Object.values(value))
    sum += digest(member) * (weight += 0.618)
  return sum + weight
}

/** A doubt about a value. Its path is filled in as the stack unwinds, so allowed values pay nothing. */
interface Stray extends Doubt {
  path: string
}

/** What no example has must be left out. */
const OMITTED: Allowed = { types: ['undefined'] }

const worse = <T extends Doubt>(a: T | undefined, b: T | undefined): T | undefined =>
  a?.reachesBack ? a : (b ?? a)

function strayField(fields: NonNullable<Allowed['fields']>, value: Fields): Stray | undefined {
  let worst: Stray | undefined
  let known = 0
  for (const [key, allowed] of fields) {
    const isThere = Object.hasOwn(value, key)
    const found = stray(allowed, isThere ? value[key] : undefined)
    if (isThere) known++
    if (found) worst = worse(worst, { ...found, path: step(key) + found.path })
  }
  const keys = Object.keys(value)
  const extra =
    keys.length > known
      ? keys.find((key) => value[key] !== undefined && !fields.some(([each]) => each === key))
      : undefined
  return extra === undefined ? worst : { what: '', path: step(extra), reachesBack: true }
}

function stray(allowed: Allowed, value: unknown): Stray | undefined {
  const { types, values, alone, range, array, fields, needsNoPast } = allowed
  if (types?.includes(typeof value)) return
  if (range && typeof value === 'number') {
    if (value >= range[0] && value <= range[1]) return
    return { what: ` (tried: ${[...new Set(range)].join(' to ')})`, path: '', reachesBack: !needsNoPast }
  }
  if (array && (isTyped(value) || Array.isArray(value))) {
    const { shortest = 0, length = Infinity, longest = Infinity, digests } = array
    const most =
      value.length > length ? length : longest < Infinity && longestRun(value) > longest ? longest : undefined
    if (most === undefined && value.length >= shortest && (!digests || digests.includes(digest(value))))
      return
    return { what: most === undefined ? '' : ` (longer than ${most})`, path: '', reachesBack: !needsNoPast }
  }
  if (fields && isFields(value)) return strayField(fields, value)
  const key = Object(value) === value ? '' : keyOf(value)
  if (!values?.includes(key)) return { what: '', path: '', reachesBack: !alone?.includes(key) }
}

/** Why no seam after this call is safe. A constant counts only in the first. */
export function untested(
  { tested, constants }: Plan,
  args: readonly unknown[],
  size: number,
  isFirst: boolean,
): Doubt | undefined {
  if (!tested) return
  let doubt: Doubt | undefined
  if (size % tested.multiple || size < tested.shortest) doubt = { what: `frames of ${size} samples` }
  for (let i = 0; i < args.length || i < tested.args.length; i++) {
    const found = isFirst || !constants.includes(i) ? stray(tested.args[i] ?? OMITTED, args[i]) : undefined
    if (found)
      doubt = worse(doubt, { ...found, what: `this value of argument ${i + 1}${found.path}${found.what}` })
  }
  return doubt
}

export function refusal({ what }: Doubt): UnfoldError {
  return new UnfoldError(
    'BAD_ARGUMENT',
    `The state is unknown for ${what}. Begin a new stream with it, cover it in args, or set state.`,
  )
}
