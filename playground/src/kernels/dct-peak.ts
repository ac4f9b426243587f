import { randn } from 'unplugin-unfold/kernel'
import { createFft } from './fft.ts'

const SIZE = 4096
const fft = createFft(SIZE)
const cos = Float64Array.from({ length: SIZE }, (_, k) => Math.cos((Math.PI * k) / (2 * SIZE)))
const sin = Float64Array.from({ length: SIZE }, (_, k) => Math.sin((Math.PI * k) / (2 * SIZE)))
const re = new Float64Array(SIZE)
const im = new Float64Array(SIZE)

/** The largest magnitude in the orthonormal DCT-II of a frame, and its index. A short frame is padded with zeros. */
export default function dctPeak(x: Float64Array): { peak: number; index: number } {
  // Even samples forwards and odd ones backwards turn the DCT into one FFT of the same size.
  re.fill(0)
  im.fill(0)
  for (let n = 0; n < Math.min(SIZE, x.length); n++) re[n & 1 ? SIZE - 1 - (n >> 1) : n >> 1] = x[n]
  fft(re, im)
  let peak = Math.abs(re[0]) / Math.SQRT2
  let index = 0
  for (let k = 1; k < SIZE; k++) {
    const magnitude = Math.abs(re[k] * cos[k] + im[k] * sin[k])
    if (magnitude > peak) {
      peak = magnitude
      index = k
    }
  }
  return { peak: peak * Math.sqrt(2 / SIZE), index }
}

export const args = [randn(SIZE)]
