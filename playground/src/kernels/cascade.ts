import { randn } from 'unplugin-unfold/kernel'
import { highpass, lowpass } from './taps.ts'

/** An FIR filter whose taps may change from frame to frame. It remembers the end of its input. */
class Fir {
  private history = new Float64Array(0)

  filter(x: Float64Array, taps: Float64Array): Float64Array {
    const order = taps.length - 1
    const line = new Float64Array(order + x.length)
    const known = Math.min(order, this.history.length)
    line.set(this.history.subarray(this.history.length - known), order - known)
    line.set(x, order)
    const y = new Float64Array(x.length)
    for (let n = 0; n < y.length; n++) {
      let sum = 0
      for (let k = 0; k <= order; k++) sum += taps[k] * line[n + order - k]
      y[n] = sum
    }
    this.history = line.subarray(x.length)
    return y
  }
}

const first = new Fir()
const second = new Fir()

/** Two FIR filters in a row. With 128 and 257 taps it remembers 127 + 256 samples. */
export default function cascade(u: Float64Array, c1: Float64Array, c2: Float64Array): Float64Array {
  return second.filter(first.filter(u, c1), c2)
}

export const args = [randn(2048), lowpass, highpass]
