import { basename, extname } from 'node:path'
import { closest, distance } from 'fastest-levenshtein'
import { QUANTUM } from '../runtime/audio/latency.ts'
import { ASSUMED_RATE } from '../runtime/audio/rate.ts'
import { UnfoldError } from '../runtime/errors.ts'
import { MAX_LATENCY } from '../runtime/limits.ts'
import { latencyOf } from '../runtime/plan.ts'
import { KERNEL_OPTIONS, PLUGIN_OPTIONS, type Row } from './table.ts'

type Values<Table> = { [Key in keyof Table]: Table[Key] extends Row<infer T> ? T : never }
export type KernelOptions = Omit<Values<typeof KERNEL_OPTIONS>, 'verbose'> & {
  verbose?: boolean
  /** Of the context that the build assumes for `?unfold=audio`. It is no option of the user's. */
  sampleRate?: number
}
type BuildValues = Values<typeof PLUGIN_OPTIONS>
export type PluginOptions = Omit<BuildValues, 'dts' | 'report'> &
  Partial<Pick<BuildValues, 'dts' | 'report'>> & { defaults: Partial<KernelOptions> }

/** One instance sees every frame, so there is no state to look for. */
const IN_WORKLET = { threads: 1, repetition: 1, state: Infinity, frames: false }

export function suggest(word: string, known: readonly string[]): string {
  if (!known.length || word.length > 100) return ''
  const lower = known.map((each) => each.toLowerCase())
  const nearest = closest(word.toLowerCase(), lower)
  const isNear =
    distance(word.toLowerCase(), nearest) <= Math.max(2, nearest.length / 2) && !/^[\d.-]+$/.test(word)
  return isNear ? ` Did you mean ${known[lower.indexOf(nearest)]}?` : ''
}

/** Checks each entry against a table. An undefined value is left out. */
function parseWith<Table extends Record<string, Row<unknown>>>(
  table: Table,
  entries: Iterable<[string, unknown]>,
): Partial<Values<Table>> {
  const values: Record<string, unknown> = {}
  for (const [key, value] of entries) {
    if (!Object.hasOwn(table, key)) {
      const keys = Object.keys(table)
      const remedy = Object.hasOwn(PLUGIN_OPTIONS, key)
        ? ' Set it on the plugin, not in a query.'
        : `${suggest(key, keys)} The options are ${keys.join(', ')}.`
      throw new UnfoldError('BAD_OPTION', `Unknown option ${JSON.stringify(key)}.${remedy}`)
    }
    if (value === undefined) continue
    const { kind, bare } = table[key]
    const parsed = value === '' ? bare : kind.parse(value)
    if (parsed === undefined) {
      const hint = suggest(String(value), kind.words)
      throw new UnfoldError(
        'BAD_OPTION',
        `${key}=${String(value)} is not allowed.${hint} Use ${kind.allowed}.`,
      )
    }
    if (key in values) throw new UnfoldError('BAD_OPTION', `${key} is given twice. Remove one.`)
    values[key] = parsed
  }
  return values as Partial<Values<Table>>
}

function fallbacks<Table extends Record<string, Row<unknown>>>(table: Table): Values<Table> {
  return Object.fromEntries(Object.entries(table).map(([key, row]) => [key, row.fallback])) as Values<Table>
}

export function parseKernelOptions(entries: Iterable<[string, unknown]>): Partial<KernelOptions> {
  return parseWith(KERNEL_OPTIONS, entries)
}

export function resolvePluginOptions(options: object = {}): PluginOptions {
  const entries = Object.entries(parseWith({ ...KERNEL_OPTIONS, ...PLUGIN_OPTIONS }, Object.entries(options)))
  const of = (table: object): object => Object.fromEntries(entries.filter(([key]) => key in table))
  return { ...fallbacks(PLUGIN_OPTIONS), ...of(PLUGIN_OPTIONS), defaults: of(KERNEL_OPTIONS) }
}

/** Query beats plugin option beats default. */
export function resolveKernelOptions(
  file: string,
  query: Partial<KernelOptions>,
  defaults: Partial<KernelOptions>,
  isDevServer: boolean,
  isAudio = false,
): KernelOptions {
  if (query.workers === false && !isAudio) {
    const remedy = 'For the kernel on the calling thread, import ?unfold=st.'
    throw new UnfoldError('BAD_OPTION', `workers=false is for ?unfold=audio only. ${remedy}`)
  }
  const given = { ...defaults, ...query }
  const options: KernelOptions = { ...fallbacks(KERNEL_OPTIONS), ...given }
  if (!isAudio) options.workers = true
  else options.sampleRate = ASSUMED_RATE
  if (!options.workers) Object.assign(options, IN_WORKLET, { frameSize: given.frameSize ?? QUANTUM })
  options.frames ??= options.state === 'auto' && 'auto'
  options.name ??= basename(file, extname(file))
  options.analyze ??= isDevServer ? 'warn' : 'error'
  const { threads, repetition, maxLatency } = options
  const least = latencyOf(threads === 'auto' ? 1 : threads, repetition === 'auto' ? 1 : repetition)
  if (least > MAX_LATENCY) {
    throw new UnfoldError('LIMIT', `A latency of ${least} frames is over ${MAX_LATENCY}. Lower repetition.`)
  }
  if (repetition === 'auto' && least > maxLatency) {
    const message = `maxLatency=${maxLatency} is below the ${least} frames that threads=${threads} needs.`
    throw new UnfoldError('BAD_OPTION', `${message} Raise it, or lower threads.`)
  }
  return options
}
