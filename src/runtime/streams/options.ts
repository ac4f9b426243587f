// The options of `mt.with`, checked.
import { UnfoldError } from '../errors.ts'
import { MAX_FRAME_BYTES } from '../limits.ts'
import type { AnyKernel, StreamOptions } from '../types.ts'
import { FORMATS } from './pcm.ts'

export type Options = StreamOptions<AnyKernel>

type Rule = [allowed: string, accepts: (value: unknown) => boolean, fields?: Record<string, Rule>]

const MOST_CHANNELS = 1024

const count = (most: number): Rule => [
  `a whole number from 1 to ${most}`,
  (value) => Number.isInteger(value) && (value as number) >= 1 && (value as number) <= most,
]
const FUNCTION: Rule = ['a function', (value) => typeof value === 'function']
const FORMAT: Rule = [
  Object.keys(FORMATS).join(', '),
  (value) => typeof value === 'string' && Object.hasOwn(FORMATS, value),
]
const bytes = (fields: Record<string, Rule>): Rule => [
  "an object such as { format: 's16le' }",
  (value) => !!(value as Options['input'])?.format,
  fields,
]

const RULES: Record<string, Rule> = {
  signal: [
    'an AbortSignal',
    (value) =>
      typeof (value as AbortSignal | null)?.addEventListener === 'function' && 'aborted' in (value as object),
  ],
  onProgress: FUNCTION,
  frameSize: count(MAX_FRAME_BYTES / 8),
  input: bytes({ format: FORMAT, channels: count(MOST_CHANNELS) }),
  output: bytes({ format: FORMAT }),
  readAhead: count(Number.MAX_SAFE_INTEGER),
  args: FUNCTION,
}

export const badOption = (message: string): UnfoldError => new UnfoldError('BAD_OPTION', `with(): ${message}`)

/** A copy, so that later changes to the caller's object do not count. */
function checked(given: object, rules: Record<string, Rule>, path: string): object {
  const entries = Object.entries(given).flatMap(([key, value]: [string, unknown]) => {
    if (!Object.hasOwn(rules, key))
      throw badOption(`there is no option ${path}${key}. Use ${Object.keys(rules).join(', ')}.`)
    const [allowed, accepts, fields] = rules[key]
    if (value === undefined) return []
    const shown = typeof value === 'object' && value ? 'that object' : String(value)
    if (!accepts(value)) throw badOption(`${path}${key} cannot be ${shown}. Use ${allowed}.`)
    return [[key, fields ? checked(value as object, fields, `${key}.`) : value]]
  })
  return Object.fromEntries(entries) as object
}

export function checkOptions(options: unknown): Options {
  if (typeof options !== 'object' || !options) throw badOption('it takes an object of options.')
  return checked(options, RULES, '')
}
