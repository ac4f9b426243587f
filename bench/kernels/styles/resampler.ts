// A windowed-sinc resampler in a library's style: options with defaults, set up on first use, one output buffer reused.
import { randn } from 'unplugin-unfold/kernel'

export interface ResamplerOptions {
  /** Sample rate of the input, in hertz. */
  from?: number
  /** Sample rate of the output, in hertz. */
  to?: number
  /** Length of each polyphase branch. */
  taps?: number
  /** Where the pass band ends, as a share of the lower Nyquist frequency. */
  rolloff?: number
  gain?: number
}

const DEFAULTS: Required<ResamplerOptions> = { from: 44100, to: 48000, taps: 24, rolloff: 0.92, gain: 1 }

let branches: Float32Array[] | undefined
let line: Float32Array
let output: Float32Array | null = null
let up: number
let down: number

function gcd(a: number, b: number): number {
  return b ? gcd(b, a % b) : a
}

function design({ taps, rolloff }: Required<ResamplerOptions>): Float32Array[] {
  const cutoff = rolloff * Math.min(1, up / down)
  const table = []
  for (let phase = 0; phase < up; phase++) {
    const branch = new Float32Array(taps)
    for (let k = 0; k < taps; k++) {
      const t = Math.PI * (k - taps / 2 + 1 - phase / up)
      const blackman = 0.42 + 0.5 * Math.cos((2 * t) / taps) + 0.08 * Math.cos((4 * t) / taps)
      branch[k] = blackman * (t === 0 ? cutoff : Math.sin(cutoff * t) / t)
    }
    table[phase] = branch
  }
  return table
}

/** Every frame must last a whole number of samples at both rates. The result is valid until the next call. */
export default function resampler(input: Float32Array, options: ResamplerOptions = {}): Float32Array {
  const config = Object.assign({}, DEFAULTS, options)
  const { from, to, taps, gain } = config

  if (!branches) {
    up = to / gcd(from, to)
    down = from / gcd(from, to)
    branches = design(config)
    line = new Float32Array(taps - 1 + input.length)
  }
  output ||= new Float32Array((input.length * up) / down)

  line.set(input, taps - 1)
  for (let n = 0; n < output.length; n++) {
    const start = Math.floor((n * down) / up)
    const branch = branches[(n * down) % up]
    let acc = 0
    for (let k = 0; k < taps; k++) acc += branch[k] * line[start + k]
    output[n] = gain * acc
  }
  line.copyWithin(0, input.length)
  return output
}

export const args = [Float32Array.from(randn(882)), { taps: 32, gain: 0.9 }]
