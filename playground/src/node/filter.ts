import cascade from '../kernels/cascade.ts'
import { mt, st } from '../kernels/cascade.ts?unfold'
import { highpass, lowpass } from '../kernels/taps.ts'
import { timeOf } from './timing.ts'

export interface Filtered {
  output: Float64Array
  framesByLane: number[]
  repairs: number
}

const FRAME_SIZE = 2048

export const { threads, state, unit, native } = mt.info

/** How the threads' seams went. */
export function describeSeams(repairs: number): string {
  return mt.info.verified ? `each verified against the state, ${repairs} repaired` : 'trusted'
}

/** One channel through the FIR cascade, on threads. */
export async function filter(signal: Float64Array, onShare?: (done: number) => void): Promise<Filtered> {
  await mt.start()
  const output = await mt
    .with({ onProgress: ({ frames, total }) => onShare?.(frames / total!) })
    .process(signal, lowpass, highpass)
  return { output, ...mt.stats }
}

/** The same through the function as it is written, which knows nothing of threads. */
export function filterPlainly(signal: Float64Array, kernel = cascade): Float64Array {
  // A plain module cannot be reset, but silence empties an FIR filter of the previous channel.
  kernel(new Float64Array(lowpass.length + highpass.length), lowpass, highpass)
  const output = new Float64Array(signal.length)
  for (let at = 0; at < signal.length; at += FRAME_SIZE) {
    output.set(kernel(signal.subarray(at, at + FRAME_SIZE), lowpass, highpass), at)
  }
  return output
}

/** Milliseconds for the signal, in each way's best run. */
export async function timeFilters(signal: Float64Array): Promise<Record<'plain' | 'st' | 'mt', number>> {
  return {
    plain: await timeOf(() => filterPlainly(signal)),
    st: await timeOf(() => filterPlainly(signal, st)),
    mt: await timeOf(() => filter(signal)),
  }
}

/** Where the shipped taps pass a signal, for a sample rate. */
export function passband(sampleRate: number): string {
  const kHz = (ofNyquist: number): string => ((ofNyquist * sampleRate) / 2000).toFixed(1)
  return `${kHz(0.2)} to ${kHz(0.8)} kHz`
}
