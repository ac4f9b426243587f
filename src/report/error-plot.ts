import { count, describeResult } from '../analysis/describe.ts'
import type { Attempt } from '../analysis/types.ts'
import type { Analysis } from '../build/analysis.ts'
import type { Decay } from '../profile/decay.ts'
import { markup, note, table, type Html } from './html.ts'
import { legend, Plot, steps, type Axis } from './plot.ts'
import { stateOf } from './verdict.ts'

const TITLE = 'Error against replay length'
/** A logarithmic axis has no 0 and no Infinity, so each gets a row of its own, this far out. */
const GAP = 0.14
/** Smaller errors are drawn at this power of ten, or a tail that fades to underflow would take the whole axis. */
const LEAST_POWER = -20

const errorText = (error: number): string =>
  error > 0 && error < Infinity ? error.toExponential(1) : `${error}`

const powerOf = (error: number): number => Math.max(LEAST_POWER, Math.log10(error))

function lengthAxis(longest: number, unit: string): Axis {
  const decades = Math.max(1, Math.ceil(Math.log10(longest || 1)))
  const powers = steps(0, decades, 5).map((power): [number, string] => [
    10 ** power,
    power > 4 ? `1e${power}` : `${10 ** power}`,
  ])
  return {
    label: `replay, in ${unit}`,
    scale: (length) => (length < 1 ? 0 : GAP + ((1 - GAP) * Math.log10(length)) / decades),
    ticks: [[0, '0'], ...powers],
  }
}

function errorAxis(errors: number[]): Axis {
  const powers = errors.filter((error) => error > 0 && error < Infinity).map(powerOf)
  const high = powers.length ? Math.ceil(Math.max(LEAST_POWER + 2, ...powers)) : 0
  const low = Math.max(LEAST_POWER, Math.floor(Math.min(high - 2, ...powers)))
  const hasInfinity = errors.some((error) => !(error < Infinity))
  const reach = 1 - GAP - (hasInfinity ? GAP : 0)
  const ticks = steps(low, high, 5).map((power): [number, string] => [
    10 ** power,
    power ? `1e${power}` : '1',
  ])
  if (hasInfinity) ticks.push([Infinity, '∞'])
  return {
    label: 'largest error',
    scale: (error) => (error < Infinity ? error && GAP + (reach * (powerOf(error) - low)) / (high - low) : 1),
    ticks: [[0, '0'], ...ticks],
  }
}

export function errorPlot(analysis: Analysis, decay: Decay): Html {
  const { attempts, frameSize } = analysis.findings
  const { state, marked, tolerance } = analysis.plan
  if (!attempts.length) return markup`<div><h3>${TITLE}</h3>${note('No replay length was tried.')}</div>`
  const inSamples = marked.length > 0 || attempts.some(({ unit }) => unit === 'samples')
  const frame = inSamples ? frameSize : 1
  const lengthOf = ({ length, unit }: Attempt): number => (unit === 'frames' ? length * frame : length)
  const used = marked.length ? state : state * frame
  const longest = Math.max(
    ...attempts.map(lengthOf),
    (decay.at(-1)?.[0] ?? 0) * frame,
    used < Infinity ? used : 0,
  )
  const curve = decay.map(([frames, error]): [number, number] => [frames * frame, error])
  const plot = new Plot(
    lengthAxis(longest, inSamples ? 'samples' : 'frames'),
    errorAxis([...attempts.map(({ error }) => error), ...curve.map(([, error]) => error), tolerance]),
  )
  const rows = attempts.map((each) => [
    count(each.length, each.unit),
    errorText(each.error),
    describeResult(each),
  ])
  const dots = attempts.map((each, i) =>
    plot.dot(lengthOf(each), each.error, each.sufficient ? 'good' : 'bad', rows[i].join(', ')),
  )
  const rules = [
    used < Infinity && `state ${stateOf(analysis)}`,
    tolerance > 0 && `tolerance ${tolerance}`,
  ].filter(Boolean)
  const keys: [string, string][] = [
    ['dot good', 'sufficient'],
    ['dot bad', 'insufficient'],
  ]
  if (curve.length) keys.push(['curve series0', 'at one seam, with noise'])
  if (rules.length) keys.push(['rule', rules.join(', ')])
  const marks = [
    used < Infinity && plot.vertical(used),
    tolerance > 0 && plot.horizontal(tolerance),
    plot.curve(curve, 'series0'),
    dots,
  ]
  return markup`<figure class="errors"><h3>${TITLE}</h3>${plot.draw(TITLE, marks)}${legend(keys)}
<details><summary>The ${count(attempts.length, 'lengths')} tried, in order</summary>${table(['>Replay', '>Error', 'Result'], rows)}</details></figure>`
}
