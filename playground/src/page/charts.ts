import uPlot from 'uplot'
import 'uplot/dist/uPlot.min.css'
import { SAMPLE_RATE, type Comparison } from '../compare/protocol.ts'
import { byId } from './dom.ts'

type Trace = 'st' | 'mt' | 'difference'

const FONT = '12px system-ui, sans-serif'
const zoom = byId<HTMLInputElement>('zoom')
let charts: uPlot[] = []
let span = { whole: 0, latency: 0 }

/** A function, so that a redraw follows the colour scheme. */
const colour = (name: string) => (): string => getComputedStyle(document.body).getPropertyValue(`--${name}`)

const tick = (value: number): string =>
  value && Math.abs(value) < 1e-3 ? value.toExponential(1) : `${Number(value.toPrecision(6))}`

function shadeLatency(chart: uPlot): void {
  const { ctx, bbox } = chart
  const width = Math.min(bbox.width, chart.valToPos(span.latency, 'x', true) - bbox.left)
  if (width <= 0) return
  ctx.save()
  ctx.fillStyle = colour('latency')()
  ctx.fillRect(bbox.left, bbox.top, width, bbox.height)
  ctx.restore()
}

function extent(values: Float64Array): [low: number, high: number] {
  let [low, high] = [0, 0]
  for (const value of values) {
    if (!Number.isFinite(value)) continue
    low = Math.min(low, value)
    high = Math.max(high, value)
  }
  return [low, high]
}

function plot(trace: Trace, times: Float64Array, values: Float64Array, range: [number, number]): uPlot {
  const holder = byId(`chart-${trace}`)
  const isLast = trace === 'difference'
  const axis: uPlot.Axis = {
    font: FONT,
    stroke: colour('muted'),
    grid: { stroke: colour('line'), width: 1 },
    ticks: { show: false },
  }
  // uPlot leaves a gap for null, but not for NaN.
  const points = values.every(Number.isFinite)
    ? values
    : Array.from(values, (y) => (Number.isFinite(y) ? y : null))
  const options: uPlot.Options = {
    width: holder.clientWidth,
    height: holder.clientHeight,
    padding: [8, 14, isLast ? 0 : 8, 0],
    legend: { show: false },
    cursor: { y: false, points: { show: false }, sync: { key: 'time' } },
    // Fixed ranges keep the charts in line, although their traces end at different times.
    scales: { x: { time: false, range: (_, min, max) => [min, max] }, y: { range: () => range } },
    series: [
      {},
      { stroke: colour(trace), width: values.length > 5000 && !isLast ? 1 : 2, points: { show: false } },
    ],
    axes: [
      {
        ...axis,
        size: isLast ? 26 : 0,
        values: (_, ticks) => ticks.map((t) => (isLast ? `${tick(t)} s` : '')),
      },
      { ...axis, size: 52, space: 26, values: (_, ticks) => ticks.map(tick) },
    ],
    hooks: { drawClear: trace === 'mt' ? [shadeLatency] : [] },
  }
  const chart = new uPlot(options, [times.subarray(0, values.length), points], holder)
  chart.over.addEventListener('dblclick', applyZoom)
  return chart
}

function applyZoom(): void {
  const max = zoom.checked ? Math.min(span.whole, 3 * span.latency) : span.whole
  for (const chart of charts) chart.setScale('x', { min: 0, max })
}

export function drawCharts({ st, mt, difference, frameSize, pointsPerFrame, latency }: Comparison): void {
  const step = frameSize / pointsPerFrame / SAMPLE_RATE
  const times = new Float64Array(mt.length).map((_, n) => n * step)
  const [low, high] = extent(st)
  const range = (high > low ? uPlot.rangeNum(low, high, 0.05, true) : [-1, 1]) as [number, number]
  const largest = extent(difference)[1]
  span = { whole: mt.length * step, latency: (latency * frameSize) / SAMPLE_RATE }
  for (const chart of charts) chart.destroy()
  charts = [
    plot('st', times, st, range),
    plot('mt', times, mt, range),
    plot('difference', times, difference, [0, 1.1 * largest || 1]),
  ]
  applyZoom()
}

export function setUpCharts(): void {
  zoom.addEventListener('change', applyZoom)
  matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => {
    for (const chart of charts) chart.redraw(false, true)
  })
  const holder = byId('chart-st')
  new ResizeObserver(() => {
    for (const chart of charts) chart.setSize({ width: holder.clientWidth, height: chart.height })
  }).observe(holder)
}
