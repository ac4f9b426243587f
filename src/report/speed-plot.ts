import { count } from '../analysis/describe.ts'
import type { Analysis } from '../build/analysis.ts'
import { duration } from '../profile/format.ts'
import { leastRepetition, predict } from '../runtime/analyzer/cost-model.ts'
import { latencyOf } from '../runtime/plan.ts'
import { markup, note, table, type Html } from './html.ts'
import { legend, Plot, steps } from './plot.ts'
import { settingsOf } from './verdict.ts'

const TITLE = 'Speed-up against latency'
const THREADS = [2, 4, 8]
/** Points on a curve for each doubling of the repetition. */
const DETAIL = 4

export function speedPlot(analysis: Analysis): Html {
  const { plan, measurement, options } = analysis
  if (!measurement || plan.replay === Infinity) {
    const why = measurement
      ? 'With a replay of Infinity one lane runs, whatever the latency.'
      : 'The analyzer is off, so nothing was timed.'
    return markup`<div><h3>${TITLE}</h3>${note(why)}</div>`
  }
  const { costs, stSpeedup = 1, cores } = measurement
  const speedup = measurement.isNoisy ? undefined : measurement.speedup
  const { threads: own, latency } = settingsOf(analysis)
  const counts = [...new Set([...THREADS, own])].filter((threads) => threads > 1).sort((a, b) => a - b)
  const useful = counts.map((threads) => 16 * threads * leastRepetition(plan, threads))
  const first = Math.min(2, Math.floor(Math.log2(latency)))
  const last = Math.ceil(Math.log2(Math.max(options.maxLatency, latency, ...useful)))
  const at = (threads: number, repetition: number): number =>
    stSpeedup * predict(costs, plan, threads, repetition).speedup
  const curves = counts.map((threads) => {
    const length = Math.floor(DETAIL * (last - Math.log2(latencyOf(threads)))) + 1
    const repetitions = new Set(Array.from({ length }, (_, i) => Math.floor(2 ** (i / DETAIL))))
    return [...repetitions].map((each): [number, number] => [latencyOf(threads, each), at(threads, each)])
  })
  const top = Math.ceil(Math.max(1, speedup ?? 0, ...curves.flat().map(([, gain]) => gain)))
  const plot = new Plot(
    {
      label: 'latency, in frames',
      scale: (frames) => (Math.log2(frames) - first) / (last - first),
      ticks: steps(first, last, 6).map((power) => [2 ** power, `${2 ** power}`]),
    },
    {
      label: 'speed-up over plain',
      scale: (gain) => gain / top,
      ticks: steps(0, top, 5).map((gain) => [gain, `${gain}×`]),
    },
  )
  const measured =
    speedup !== undefined &&
    `measured: ${speedup.toFixed(2)}× with ${count(own, 'threads')} on ${count(cores, 'cores')}`
  const marks = [
    plot.horizontal(1),
    curves.map((points, i) => plot.curve(points, `series${i}`)),
    measured && plot.dot(latency, speedup, 'measured', measured),
  ]
  const keys = counts.map((threads, i): [string, string] => [
    `curve series${i}`,
    `${threads} threads, projected`,
  ])
  if (measured) keys.push(['dot measured', measured])
  const rows = steps(0, last - 2, 10).map((power) => [
    2 ** power,
    ...counts.map((threads) => `${at(threads, 2 ** power).toFixed(1)}×`),
  ])
  return markup`<figure class="speed"><h3>${TITLE}</h3>${plot.draw(TITLE, marks)}${legend(keys)}
${note(`The curves are a projection, not a measurement: they assume a free core for each thread, ${duration(costs.kernel)} a frame in the kernel and ${duration(costs.copy)} to copy one.`)}
<details><summary>The projection by repetition</summary>${table(['>Repetition', ...counts.map((threads) => `>${threads} threads`)], rows)}</details></figure>`
}
