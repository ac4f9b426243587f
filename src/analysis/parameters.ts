// The values in a call that can be changed one at a time, and what the examples have for each.
import { isRun, longestRun } from '../runtime/values/samples.ts'
import { digest, keyOf, type Allowed } from '../runtime/tested.ts'
import { isFields, isTyped, setField, step, type Fields } from '../runtime/values/values.ts'
import type { Fill } from './defaults.ts'
import type { Setting, Signals } from './signals.ts'

export type List = ArrayLike<unknown> & object

/** An argument, or a field of one. An array is one parameter. */
export interface Parameter {
  position: number
  path: string[]
  /** It is filled with made-up signals, which cover it. */
  isSignal: boolean
  /** Its value in each example. */
  examples: unknown[]
  /** No example gives it a value. It then takes `fallback`, if its default is known. */
  isOmitted: boolean
  fallback?: unknown
  /** Begins as what the examples have. Probes widen it. */
  allowed: Allowed
}

/** With more values than this in the examples, a parameter carries data and selects no mode. */
const MOST_MODES = 16
const MOST_CORNERS = 8

export const isList = (value: unknown): value is List => isTyped(value) || Array.isArray(value)
const numbersIn = (values: unknown[]): number[] =>
  values.filter((value): value is number => Number.isFinite(value))

export function nameOf({ position, path }: Parameter): string {
  return `argument ${position + 1}${path.map(step).join('')}`
}

function distinct<T>(values: T[], key: (value: T) => unknown): T[] {
  return [...new Map(values.map((value) => [key(value), value])).values()]
}

/** Strings and bigints have no neighbours to try. */
function hasWords(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return /^(string|bigint)$/.test(typeof value)
  return !isTyped(value) && Object.values(value).some(hasWords)
}

/** Whether an array may hold only what it does in the examples. The first argument is the frame, and is free. */
export function isFixedList(lists: List[], position: number): boolean {
  return position > 0 && lists.some(hasWords) && distinct(lists, digest).length <= MOST_MODES
}

function boundsOf(lists: List[]): NonNullable<Allowed['array']> {
  return {
    length: Math.max(...lists.map((list) => list.length)),
    longest: lists.every(isRun) ? undefined : Math.max(...lists.map(longestRun)),
    digests: distinct(lists.map(digest), Number),
  }
}

/** Allows these values, and the numbers between them. */
export function allow(allowed: Allowed, values: unknown[], isFrame = false): void {
  const [numbers, lists] = [numbersIn(values), values.filter(isList)]
  if (numbers.length) allowed.range = [Math.min(...numbers), Math.max(...numbers)]
  if (lists.length) allowed.array = boundsOf(lists)
  const singles = distinct(
    values.filter((value) => Object(value) !== value && !Number.isFinite(value)),
    keyOf,
  )
  const data = isFrame || singles.length > MOST_MODES ? singles.filter(hasWords) : []
  const add = (known: string[] = [], more: string[]): string[] | undefined =>
    known.length + more.length ? [...new Set([...known, ...more])] : undefined
  allowed.types = add(
    allowed.types,
    data.map((value) => typeof value),
  )
  allowed.values = add(allowed.values, singles.filter((value) => !data.includes(value)).map(keyOf))
}

/** Every parameter, and by argument what the examples allow. */
export function survey(
  { examples, carriers }: Signals,
  fill: Fill,
): { parameters: Parameter[]; args: Allowed[] } {
  const parameters: Parameter[] = []
  const visit = (position: number, path: string[], values: unknown[], filled: unknown): Allowed => {
    const allowed: Allowed = {}
    const isOmitted = values.every((value) => value === undefined)
    allow(allowed, values, position === 0 && !path.length)
    const isSignal =
      carriers.includes(position) && (values.some(isList) || (!path.length && typeof values[0] === 'number'))
    const fallback = isOmitted ? filled : undefined
    parameters.push({ position, path, isSignal, examples: values, isOmitted, fallback, allowed })
    const given = values.filter(isFields)
    const all = isFields(filled) ? [...given, filled] : given
    const member = (fields: Fields, key: string): unknown =>
      Object.hasOwn(fields, key) ? fields[key] : undefined
    if (all.length) {
      allowed.fields = [...new Set(all.flatMap(Object.keys))].map((key) => [
        key,
        visit(
          position,
          [...path, key],
          given.map((fields) => member(fields, key)),
          isFields(filled) ? member(filled, key) : undefined,
        ),
      ])
    }
    return allowed
  }
  const filled = fill(examples[0])
  const length = Math.max(filled.length, ...examples.map((call) => call.length))
  const args = Array.from({ length }, (_, i) =>
    visit(
      i,
      [],
      examples.map((call) => call[i]),
      filled[i],
    ),
  )
  return { parameters, args }
}

function replace(value: unknown, [key, ...rest]: string[], by: unknown): unknown {
  if (key === undefined) return by
  if (!isFields(value)) return value
  const copy = { ...value }
  setField(copy, key, replace(value[key], rest, by))
  return copy
}

/** Gives a parameter one value in every frame. */
export function setTo({ position, path }: Parameter, value: unknown, fill: Fill): Setting {
  return (args) => {
    const changed = [...args]
    // A field's neighbours keep their defaults.
    changed[position] = replace(path.length ? fill(args)[position] : undefined, path, value)
    return [...changed]
  }
}

export function together(...settings: (Setting | undefined)[]): Setting {
  return (args) => settings.reduce((changed, setting) => setting?.(changed) ?? changed, args)
}

function extremesOf({ examples }: Parameter): unknown[] {
  const ends = <T>(values: T[], size: (value: T) => number): T[] => {
    const sorted = values.toSorted((a, b) => size(a) - size(b))
    return values.length ? [sorted[0], sorted.at(-1)!] : []
  }
  const lists = examples.filter(isList)
  const modes = distinct(
    examples.filter((value) => Object(value) !== value && !Number.isFinite(value)),
    keyOf,
  )
  const numbers = ends(numbersIn(examples), Number)
  return [
    ...new Set(numbers[0] < 0 && numbers[1] > 0 ? [numbers[0], 0, numbers[1]] : numbers),
    ...distinct([...ends(lists, digest), ...ends(lists, longestRun)], digest),
    ...(modes.length > MOST_MODES ? [] : modes),
  ]
}

/** The parameters that the examples vary, held at their ends: in every combination, or alone and all at once. */
export function cornersOf(signals: Signals, fill: Fill, areMadeUp: boolean): Setting[] {
  // If the state depends on a number that was made up, there is no answer anyway.
  const choices = survey(signals, fill)
    .parameters.filter(
      ({ isSignal, allowed }) => !isSignal && !(areMadeUp && (allowed.range || allowed.array)),
    )
    .map((parameter) => extremesOf(parameter).map((value) => setTo(parameter, value, fill)))
    .filter((each) => each.length > 1)
  if (!choices.length) return []
  if (choices.reduce((count, each) => count * each.length, 1) <= MOST_CORNERS)
    return choices.reduce((all, each) => all.flatMap((some) => each.map((one) => together(some, one))))
  const atOnce = [0, -1].map((end) => together(...choices.map((each) => each.at(end))))
  return [...atOnce, ...choices.flat()]
}
