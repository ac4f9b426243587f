import type { Mt, St } from 'unplugin-unfold'
import type { Comparison, Job, Stereo } from './protocol.ts'

const TIMING_MS = 400
const LEAST_PASSES = 2

/** A kernel, with what it takes to feed it and to plot its output. */
export interface Subject<Args extends unknown[], Output> {
  st: St<(...args: Args) => Output>
  mt: Mt<(...args: Args) => Output>
  frameSize: number
  argumentsFor(frame: Stereo): Args
  /** An output's channels or fields, all equally long. The first is plotted. */
  series(output: Output): ArrayLike<number>[]
  readings?(outputs: Output[]): Comparison['readings']
}

/** Whole frames only, as a padded one would spoil a measurement, unless there is not even one. */
function cut(signal: Stereo, size: number): Stereo[] {
  const frameOf = (channel: Float32Array, index: number): Stereo[0] => {
    const frame = new Float32Array(size)
    frame.set(channel.subarray(index * size, (index + 1) * size))
    return frame
  }
  const length = Math.max(1, Math.floor(signal[0].length / size))
  return Array.from({ length }, (_, i) => [frameOf(signal[0], i), frameOf(signal[1], i)])
}

/** The fastest of several passes, so that neither side pays for warming up. */
function time<T>(pass: () => T): { first: T; last: T; ms: number } {
  const began = performance.now()
  const first = pass()
  let last = first
  let ms = performance.now() - began
  for (let passes = 1; passes < LEAST_PASSES || performance.now() - began < TIMING_MS; passes++) {
    const start = performance.now()
    last = pass()
    ms = Math.min(ms, performance.now() - start)
  }
  return { first, last, ms }
}

function trace(frames: ArrayLike<number>[][]): Float64Array {
  const size = frames[0][0].length
  const joined = new Float64Array(frames.length * size)
  frames.forEach(([first], i) => joined.set(first, i * size))
  return joined
}

function subtract(
  expected: ArrayLike<number>[][],
  actual: ArrayLike<number>[][],
): Pick<Comparison, 'difference' | 'largestDifference' | 'largestError'> {
  const size = expected[0][0].length
  const difference = new Float64Array(expected.length * size)
  let largestDifference = 0
  let largestError = 0
  expected.forEach((frame, i) =>
    frame.forEach((values, s) => {
      for (let n = 0; n < size; n++) {
        const [a, b] = [values[n], actual[i][s][n]]
        if (a === b || Object.is(a, b)) continue
        // NaN against a number is as wrong as can be.
        const gap = Math.abs(a - b) || Infinity
        difference[i * size + n] = Math.max(difference[i * size + n], gap)
        largestDifference = Math.max(largestDifference, gap)
        largestError = Math.max(largestError, gap / Math.max(1, Math.abs(a)) || Infinity)
      }
    }),
  )
  return { difference, largestDifference, largestError }
}

/** Runs the signal through `st` and `mt`, a frame to a call. */
export async function compare<Args extends unknown[], Output>(
  { signal, threads, repetition }: Job,
  subject: Subject<Args, Output>,
): Promise<Comparison> {
  const { st, frameSize, argumentsFor, series, readings } = subject
  const calls = cut(signal, frameSize).map(argumentsFor)
  // Never reset, as V8 runs a kernel's first instance fastest. So only the first pass starts from rest.
  const single = time(() => calls.map((args) => st(...args)))

  const mt = subject.mt.create({ threads, repetition })
  try {
    await mt.start()
    const multi = time(() => [...calls.map((args) => mt(...args)), ...mt.flush()])
    // With fewer frames than the latency, flush() returns them all.
    const outputs = multi.last.slice(-calls.length)
    const zeros = Array.from({ length: mt.latency }, (_, i) => multi.last[Math.min(i, calls.length - 1)])
    const expected = single.first.map(series)
    const actual = outputs.map(series)
    return {
      ...mt.info,
      ...subtract(expected, actual),
      pointsPerFrame: expected[0][0].length,
      frameSize,
      st: trace(expected),
      mt: trace([...zeros.map(series), ...actual]),
      readings: readings?.(outputs) ?? [],
      framesByLane: mt.stats.framesByLane,
      stMs: single.ms,
      mtMs: multi.ms,
    }
  } finally {
    mt.close()
  }
}
