import { randn } from 'unplugin-unfold/kernel'

const SAMPLE_RATE = 48_000
const Q = 1
const BANDS: [hertz: number, decibels: number][] = [
  [125, 5],
  [250, 3],
  [500, -4],
  [1000, -6],
  [2000, -2],
  [4000, 3],
  [8000, 4],
]

type Filter = (samples: Float64Array) => void

/** A peaking biquad in transposed direct form II. It filters in place. */
function createBand(hertz: number, decibels: number): Filter {
  const gain = 10 ** (decibels / 40)
  const omega = (2 * Math.PI * hertz) / SAMPLE_RATE
  const alpha = Math.sin(omega) / (2 * Q)
  const a0 = 1 + alpha / gain
  const a1 = (-2 * Math.cos(omega)) / a0
  const a2 = (1 - alpha / gain) / a0
  const b0 = (1 + alpha * gain) / a0
  const b2 = (1 - alpha * gain) / a0
  const memory = new Float64Array(2)

  return (samples) => {
    let s1 = memory[0]
    let s2 = memory[1]
    for (let n = 0; n < samples.length; n++) {
      const x = samples[n]
      const y = b0 * x + s1
      s1 = a1 * (x - y) + s2
      s2 = b2 * x - a2 * y
      samples[n] = y
    }
    memory[0] = s1
    memory[1] = s2
  }
}

const chains: Filter[][] = []

/** Seven recursive bands. They take seconds to forget to the last bit, so an import with a short latency gives a tolerance. */
export default function equaliser(channels: Float32Array[]): Float32Array[] {
  return channels.map((input, c) => {
    chains[c] ??= BANDS.map(([hertz, decibels]) => createBand(hertz, decibels))
    const samples = new Float64Array(input)
    for (const filter of chains[c]) filter(samples)
    return new Float32Array(samples)
  })
}

export const args = [[Float32Array.from(randn(1024)), Float32Array.from(randn(1024))]]
