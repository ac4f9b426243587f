import type { Comparison, Job } from '../compare/protocol.ts'
import { count } from '../count.ts'
import { CATALOGUE } from './catalogue.ts'
import { drawCharts } from './charts.ts'
import { byId, create, setText } from './dom.ts'
import { duration, playingTime } from './format.ts'

function showFigure(id: string, value: string, detail: string): void {
  setText(id, value)
  setText(`${id}-detail`, detail)
}

function showVerdict({ largestDifference, largestError }: Comparison, tolerance: number): void {
  const largest = `largest difference ${largestDifference ? largestDifference.toExponential(1) : 0}`
  const isMatch = largestError <= tolerance
  const verdict = !isMatch ? 'Different' : largestDifference ? 'In tolerance' : 'Identical'
  showFigure('verdict', verdict, tolerance ? `${largest}, of ${tolerance.toExponential()} allowed` : largest)
  byId('verdict').className = isMatch ? 'good' : 'bad'
}

function barRow(label: string, share: number, text: string): HTMLElement {
  const bar = create('i', '')
  bar.style.width = `${100 * share}%`
  return create('li', '', label, create('span', 'bar', bar), create('span', '', text))
}

function showLanes(framesByLane: number[]): void {
  const total = framesByLane.reduce((sum, frames) => sum + frames, 0)
  const rows = framesByLane.map((frames, lane) => {
    const row = barRow(`Lane ${lane + 1}`, frames / total, `${Math.round((100 * frames) / total)}%`)
    row.title = count(frames, 'frame')
    return row
  })
  byId('lanes').replaceChildren(...rows)
}

function showTimes({ plainMs, stMs, mtMs, native }: Comparison): void {
  const times = Object.entries({ plain: plainMs, st: stMs, mt: mtMs })
  const longest = Math.max(plainMs, stMs, mtMs)
  byId('times').replaceChildren(...times.map(([name, ms]) => barRow(name, ms / longest, duration(ms))))
  setText('native', native ? 'st and mt run it as WebAssembly.' : 'It gains nothing from WebAssembly.')
}

/** Why threads gain little, if there is a known reason. */
function advise({ threads }: Job, result: Comparison): string {
  const replay = result.unit === 'samples' ? result.replay / result.frameSize : result.replay
  if (threads === 1) return 'One thread has nobody to share with. Raise threads.'
  if (!crossOriginIsolated)
    return 'This page is not cross-origin isolated, so one lane runs. Serve it with Vite.'
  if (!result.parallel) {
    const needed = Math.floor(replay / (threads - 1)) + 1
    return `Replaying the state would cost more than threads gain, so one lane runs. Raise repetition to ${needed} or more.`
  }
  if (threads > navigator.hardwareConcurrency)
    return 'There are more threads than cores, so lanes take turns.'
  if (result.mtMs < result.stMs) return ''
  return 'No gain this time: the frames may be too cheap to hand over, or the other cores busy.'
}

export function showResults(job: Job, result: Comparison): void {
  const { latency, frameSize, state, unit, plainMs, stMs, mtMs, readings } = result
  const { plotted, tolerance = 0, state: declared } = CATALOGUE[job.kernel]
  const isGiven = (job.state ?? declared) !== undefined
  const origin = isGiven ? 'given' : `detected at build time${state < Infinity ? '' : ', beside its clocks'}`
  const seams = result.verified ? `seams verified, ${count(result.repairs, 'repair')}` : 'seams trusted'
  showVerdict(result, tolerance)
  showFigure(
    'speedup',
    `${(plainMs / mtMs).toFixed(2)}×`,
    `mt against plain; st alone ${(plainMs / stMs).toFixed(2)}×`,
  )
  showFigure(
    'latency',
    count(latency, 'frame'),
    `2 × ${job.threads} × ${job.repetition}, or ${playingTime(latency * frameSize)}`,
  )
  showFigure(
    'state',
    count(state < Infinity ? state : result.replay, unit.slice(0, -1)),
    `${origin}; ${result.parallel ? seams : 'no seams'}`,
  )
  setText('st-caption', `one thread, ${plotted}`)
  setText('mt-caption', `${count(job.threads, 'thread')}, ${plotted}`)
  setText('latency-key', `${count(latency, 'frame')} late`)
  setText('advice', advise(job, result))
  byId('readings').hidden = !readings.length
  byId('reading-list').replaceChildren(
    ...readings.map(([label, value]) => create('div', '', create('dt', '', label), create('dd', '', value))),
  )
  showTimes(result)
  showLanes(result.framesByLane)
  drawCharts(result)
}
