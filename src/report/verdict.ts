import { count, describeState } from '../analysis/describe.ts'
import type { Analysis } from '../build/analysis.ts'
import { audioLatency, loadLine } from '../build/audio-summary.ts'
import { problemOf, warningsOf } from '../build/summary.ts'
import { profileAdvice } from '../profile/advice.ts'
import { percent } from '../profile/format.ts'
import { predict, WORTHWHILE } from '../runtime/analyzer/cost-model.ts'
import { settle, usesThreads, type Settings } from '../runtime/plan.ts'
import { countCores } from '../runtime/platform.ts'
import { compiled } from './compiled.ts'
import type { Entry } from './entry.ts'
import { markup, type Content, type Html } from './html.ts'

const LABELS = { pass: 'Pass', mismatch: 'Mismatch', failed: 'Failed', unchecked: 'Not checked' }
/** A speed-up below this share of the projected one needs explaining. */
const SHORTFALL = 0.7
export type Status = keyof typeof LABELS

export function statusOf({ outcome: { analysis } }: Entry): Status {
  if (!analysis) return 'failed'
  if (problemOf(analysis)) return 'mismatch'
  if (analysis.measurement?.speedup === undefined) return 'unchecked'
  return 'pass'
}

export const badge = (status: Status): Html => markup`<span class="badge ${status}">${LABELS[status]}</span>`

/** As on the machine that measured it, which for a cached timing may be another. */
export function settingsOf({ plan, measurement }: Analysis): Settings {
  return settle(plan, measurement?.cores ?? countCores())
}

export const stateOf = ({ plan }: Analysis): string => describeState(plan)

export function speedupOf({ measurement }: Analysis): string {
  return measurement?.speedup === undefined || measurement.isNoisy
    ? '–'
    : `${measurement.speedup.toFixed(2)}×`
}

function statement(entry: Entry): Content {
  const { analysis, error } = entry.outcome
  const problem = analysis ? problemOf(analysis) : error
  if (problem !== undefined) return markup`<pre class="problem">${entry.message(problem)}</pre>`
  const { tolerance } = analysis!.plan
  if (!analysis!.options.workers)
    return markup`<p>One instance runs in the worklet, so there are no seams to check.</p>`
  const text =
    statusOf(entry) === 'unchecked'
      ? 'The analyzer is off, so nothing has compared the outputs with those of one thread.'
      : `On the example inputs, the outputs ${tolerance ? `are within ${tolerance} of` : 'are identical to'} those of one thread.`
  return markup`<p>${text}</p>`
}

function figures(entry: Entry, analysis: Analysis): Html {
  const { measurement, options, cached } = analysis
  const settings = settingsOf(analysis)
  const { threads, repetition, latency } = settings
  const hottest = entry.profiled?.profile?.lines[0]
  const lanes = usesThreads(settings) ? '' : '; one lane runs'
  const measured = `measured on ${count(measurement?.cores ?? 0, 'cores')}${cached.measurement ? ', cached' : ''}`
  const audio = options.sampleRate && audioLatency(analysis)
  const load = options.sampleRate && loadLine(analysis)
  const tiles: [string, Content, Content][] = [
    [
      'State length',
      stateOf(analysis),
      `${options.state === 'auto' ? 'detected' : 'given'}; ${settings.replay === Infinity ? 'no seams' : settings.seams ? 'seams verified' : 'seams trusted'}`,
    ],
    audio
      ? ['Latency', audio.samples, audio.detail]
      : [
          'Latency',
          count(latency, 'frames'),
          `${count(threads, 'threads')}, repetition ${repetition}${lanes}`,
        ],
    [
      'Speed-up',
      speedupOf(analysis),
      measurement?.speedup === undefined
        ? 'not measured'
        : measurement.isNoisy
          ? 'too noisy to tell'
          : `over the plain function, ${measured}`,
    ],
    ['Hottest line', hottest ? percent(hottest.share) : '–', hottest ? entry.link(hottest) : 'not measured'],
  ]
  return markup`<div class="tiles">${tiles.map(
    ([name, value, detail]) => markup`<div><span>${name}</span><b>${value}</b><span>${detail}</span></div>`,
  )}</div>${load ? markup`<p>${load[0].toUpperCase()}${load.slice(1)}.</p>` : ''}`
}

function shortfall(analysis: Analysis): string[] {
  const { measurement, plan } = analysis
  if (measurement?.speedup === undefined || measurement.isNoisy || plan.onCaller) return []
  const { threads, repetition } = settingsOf(analysis)
  const gain = predict(measurement.costs, plan, Math.min(threads, measurement.cores), repetition).speedup
  const projected = gain * (measurement.stSpeedup ?? 1)
  if (gain < WORTHWHILE || measurement.speedup > SHORTFALL * projected) return []
  return [
    `The measured speed-up, ${speedupOf(analysis)}, is well below the ${projected.toFixed(1)}× projected for this machine. Its cores may have been busy: measure again when it is idle, with cacheDir=false.`,
  ]
}

function advice(entry: Entry, analysis: Analysis): Content {
  const profile = entry.profiled?.profile
  const isWrong = statusOf(entry) === 'mismatch'
  // Advice on speed can wait until the outputs are right.
  const items = isWrong
    ? analysis.findings.warnings
    : [...warningsOf(analysis), ...shortfall(analysis), ...(profile ? profileAdvice(profile) : [])]
  const list = items.map((each) => markup`<li>${entry.message(each)}</li>`)
  if (list.length) return markup`<h3>What to change</h3><ul class="advice">${list}</ul>`
  return (
    !isWrong && markup`<h3>What to change</h3><p>Neither the analysis nor the profile suggests a change.</p>`
  )
}

/** Is it correct, and what should change? */
export function verdict(entry: Entry): Html {
  const { analysis } = entry.outcome
  return markup`<div class="verdict ${statusOf(entry)}">${statement(entry)}</div>
${analysis && [figures(entry, analysis), compiled(entry, analysis), advice(entry, analysis)]}`
}
