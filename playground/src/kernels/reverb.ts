import { randn } from 'unplugin-unfold/kernel'
import { createNoise } from '../signals.ts'

/** A quarter of a second at 48 kHz, over which the echoes fall by 30 dB. */
const TAIL = 12_000
const ECHOES = 1000
const DRY = 0.7
const WET = 0.6

/** Convolution with velvet noise: one echo of random sign at a random place in each short interval. */
class Room {
  private readonly delays = new Int32Array(ECHOES)
  private readonly gains = new Float64Array(ECHOES)
  private history = new Float32Array(TAIL)

  constructor(seed: number) {
    const noise = createNoise(seed)
    for (let k = 0; k < ECHOES; k++) {
      this.delays[k] = Math.ceil(((k + Math.abs(noise())) * TAIL) / ECHOES)
      this.gains[k] = Math.sign(noise()) * 10 ** ((-1.5 * k) / ECHOES)
    }
    const scale = WET / Math.hypot(...this.gains)
    this.gains = this.gains.map((gain) => gain * scale)
  }

  convolve(x: Float32Array): Float32Array {
    const { delays, gains } = this
    const line = new Float32Array(TAIL + x.length)
    line.set(this.history)
    line.set(x, TAIL)
    const y = new Float32Array(x.length)
    for (let n = 0; n < y.length; n++) {
      let sum = DRY * x[n]
      for (let k = 0; k < ECHOES; k++) sum += gains[k] * line[TAIL + n - delays[k]]
      y[n] = sum
    }
    this.history = line.subarray(x.length)
    return y
  }
}

const rooms: Room[] = []

/** A convolution reverb. Each channel has its own echoes, which makes the sound wide. */
export default function reverb(channels: Float32Array[]): Float32Array[] {
  return channels.map((x, c) => (rooms[c] ??= new Room(0x2c1b3c6d + c * 0x297a2d39)).convolve(x))
}

export const args = [[Float32Array.from(randn(1024)), Float32Array.from(randn(1024))]]
