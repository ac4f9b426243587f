// The job of playground/src/kernels/cascade.ts, with one line buffer for each filter, which is reused.
import { randn } from 'unplugin-unfold/kernel'
import { highpass, lowpass } from '../../playground/src/kernels/taps.ts'

class Fir {
  private line = new Float64Array(0)

  filter(x: Float64Array, taps: Float64Array): Float64Array {
    const order = taps.length - 1
    if (this.line.length < order + x.length) {
      const longer = new Float64Array(order + x.length)
      longer.set(this.line)
      this.line = longer
    }
    const line = this.line
    line.set(x, order)
    const y = new Float64Array(x.length)
    for (let n = 0; n < y.length; n++) {
      let sum = 0
      for (let k = 0; k <= order; k++) sum += taps[k] * line[n + order - k]
      y[n] = sum
    }
    line.copyWithin(0, x.length, x.length + order)
    return y
  }
}

const first = new Fir()
const second = new Fir()

export default function cascade(u: Float64Array, c1: Float64Array, c2: Float64Array): Float64Array {
  return second.filter(first.filter(u, c1), c2)
}

export const args = [randn(2048), lowpass, highpass]
