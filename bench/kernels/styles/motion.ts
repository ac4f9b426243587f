// Activity features from a three-axis accelerometer over a sliding window, in a functional style.
import { randn } from 'unplugin-unfold/kernel'

type Series = readonly number[]
type Reading = { x: number; y: number; z: number }
type Transform = (xs: Series) => Series

const WINDOW = 256
const AXES = ['x', 'y', 'z'] as const

const pipe =
  (...steps: Transform[]): Transform =>
  (xs) =>
    steps.reduce((acc, step) => step(acc), xs)
const sum = (xs: Series) => xs.reduce((a, b) => a + b, 0)
const mean = (xs: Series) => sum(xs) / xs.length
const dot = (as: Series, bs: Series) => sum(as.map((a, i) => a * bs[i]))
const pairsOf = <T>([first, ...rest]: readonly T[]): [T, T][] =>
  rest.length === 0 ? [] : [...rest.map((other): [T, T] => [first, other]), ...pairsOf(rest)]

const centre: Transform = (xs) => {
  const offset = mean(xs)
  return xs.map((x) => x - offset)
}

const smooth =
  (width: number): Transform =>
  (xs) =>
    Array.from({ length: xs.length - width + 1 }, (_, i) => mean(xs.slice(i, i + width)))

const condition = pipe(smooth(5), centre)

const describe = (xs: Series) => ({
  rms: Math.sqrt(dot(xs, xs) / xs.length),
  range: Math.max(...xs) - Math.min(...xs),
  crossings: xs.slice(1).filter((x, i) => x * xs[i] < 0).length,
})

const correlate = (as: Series, bs: Series) => dot(as, bs) / (Math.sqrt(dot(as, as) * dot(bs, bs)) || 1)

const peaksOf = (xs: Series, floor: number) =>
  [...xs.entries()]
    .filter(([i, x]) => x > floor && xs.slice(Math.max(0, i - 8), i + 9).every((other) => other <= x))
    .map(([i]) => i)

let history: readonly Reading[] = []

export default function motion(readings: Reading[]) {
  history = [...history, ...readings].slice(-WINDOW)

  const series = AXES.map((axis) => ({ axis, values: condition(history.map((r) => r[axis])) }))
  const axes = Object.fromEntries(series.map(({ axis, values }) => [axis, describe(values)]))
  const magnitude = condition(history.map(({ x, y, z }) => Math.hypot(x, y, z)))
  const { rms, ...shape } = describe(magnitude)

  return {
    ...shape,
    axes,
    correlations: pairsOf(series).map(([a, b]) => correlate(a.values, b.values)),
    steps: peaksOf(magnitude, rms).length,
    moving: Object.entries(axes).flatMap(([axis, stats]) => (stats.rms > 0.5 ? [axis] : [])),
    impact: readings.some((reading) => Object.values(reading).some((g) => Math.abs(g) > 30)),
  }
}

const jitter = randn(192)

export const args = [
  Array.from({ length: 64 }, (_, i) => ({
    x: Math.sin((Math.PI * i) / 32) + 0.3 * jitter[3 * i],
    y: 0.3 * jitter[3 * i + 1],
    z: 9.81 + 3 * Math.sin((Math.PI * i) / 16) + 0.3 * jitter[3 * i + 2],
  })),
]
