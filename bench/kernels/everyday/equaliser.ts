// Seven peaking biquads in a row on each channel, a block at a time.
import { randn } from 'unplugin-unfold/kernel'

class Biquad {
  b0: number
  b1: number
  b2: number
  a1: number
  a2: number
  z1 = 0
  z2 = 0
  constructor(hertz: number, decibels: number, q = 1.1) {
    const a = 10 ** (decibels / 40),
      w = (2 * Math.PI * hertz) / 48000,
      alpha = Math.sin(w) / (2 * q),
      a0 = 1 + alpha / a
    this.b0 = (1 + alpha * a) / a0
    this.b1 = this.a1 = (-2 * Math.cos(w)) / a0
    this.b2 = (1 - alpha * a) / a0
    this.a2 = (1 - alpha / a) / a0
  }
  process(block: Float32Array): void {
    for (let n = 0; n < block.length; n++) {
      const x = block[n]
      const y = this.b0 * x + this.z1
      this.z1 = this.b1 * x - this.a1 * y + this.z2
      this.z2 = this.b2 * x - this.a2 * y
      block[n] = y
    }
  }
}

const bands = [
  [60, 3],
  [150, -2],
  [400, 1],
  [1000, -4],
  [2400, 2],
  [6000, 3],
  [15000, -1],
]
const chains = [0, 1].map(() => bands.map(([hertz, decibels]) => new Biquad(hertz, decibels)))

export default function equaliser(channels: Float32Array[]): Float32Array[] {
  return channels.map((input, c) => {
    const block = input.slice()
    chains[c].forEach((band) => band.process(block))
    return block
  })
}

export const args = [[0, 1].map(() => Float32Array.from(randn(1024)))]
