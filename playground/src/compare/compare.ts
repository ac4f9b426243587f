import type { Mt, St } from 'unplugin-unfold'
import { askForLanes } from './ask.ts'
import type { Comparison, Job, Stereo } from './protocol.ts'

const WARM_UP_MS = 200
const TIMING_MS = 500

/** A kernel, with what it takes to feed it and to plot its output. */
export interface Subject<Args extends unknown[], Output> {
  plain(...args: Args): Output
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

/**
 * Begins one stream, with the frames in rotation: first for their outputs, then to be timed once it is warm.
 * A second stream would have a new instance of the kernel, which the engine would have to optimise again.
 */
function run<Args extends unknown[], Output>(
  kernel: (...args: Args) => Output,
  calls: Args[],
  latency: number,
): { outputs: Output[]; time(atLeastMs: number): number } {
  let frame = 0
  const next = (): Output => kernel(...calls[frame++ % calls.length])
  const began = performance.now()
  const outputs = Array.from({ length: latency + calls.length }, next)
  while (performance.now() - began < WARM_UP_MS) next()
  // Whole multiples of the latency begin and end with the lanes equally far ahead.
  const batch = 2 * latency || 1
  return {
    outputs,
    time(atLeastMs) {
      const [first, start] = [frame, performance.now()]
      while (performance.now() - start < atLeastMs) for (let i = 0; i < batch; i++) next()
      return ((performance.now() - start) * calls.length) / (frame - first)
    },
  }
}

function trace(frames: ArrayLike<number>[][]): Float64Array {
  const size = frames[0][0].length
  const joined = new Float64Array(frames.length * size)
  frames.forEach(([first], i) => joined.set(first, i * size))
  return joined
}

function subtract(
  expected: ArrayLike<number>[][],
  ...actuals: ArrayLike<number>[][][]
): Pick<Comparison, 'difference' | 'largestDifference' | 'largestError'> {
  const size = expected[0][0].length
  const difference = new Float64Array(expected.length * size)
  let largestDifference = 0
  let largestError = 0
  expected.forEach((frame, i) =>
    frame.forEach((values, s) => {
      for (const actual of actuals)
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

/** Runs the signal through the plain function, `st` and `mt`, a frame to a call. */
export async function compare<Args extends unknown[], Output>(
  { signal, threads, repetition, state }: Job,
  subject: Subject<Args, Output>,
): Promise<Comparison> {
  const { plain, st, frameSize, argumentsFor, series, readings } = subject
  const calls = cut(signal, frameSize).map(argumentsFor)
  const alone = [run(plain, calls, 0), run(st, calls, 0)]
  const before = alone.map(({ time }) => time(TIMING_MS / 2))

  await askForLanes()
  const mt = subject.mt.create({ threads, repetition, state })
  try {
    await mt.start()
    const multi = run(mt, calls, mt.latency)
    const mtMs = multi.time(TIMING_MS)
    const { framesByLane, repairs } = mt.stats
    mt.reset()
    // Again, so that a busy moment during the first timing cannot pass for a speed-up.
    const [plainMs, stMs] = alone.map(({ time }, i) => Math.min(before[i], time(TIMING_MS / 2)))
    const [expected, single] = alone.map(({ outputs }) => outputs.map(series))
    const late = multi.outputs.map(series)
    return {
      ...mt.info,
      ...subtract(expected, single, late.slice(mt.latency)),
      pointsPerFrame: expected[0][0].length,
      frameSize,
      st: trace(single),
      mt: trace(late),
      readings: readings?.(multi.outputs.slice(mt.latency)) ?? [],
      framesByLane,
      repairs,
      plainMs,
      stMs,
      mtMs,
    }
  } finally {
    mt.close()
  }
}
