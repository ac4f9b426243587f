// The job of playground/src/kernels/dct-peak.ts, on fft.js.
import FFT from 'fft.js'
import { randn } from 'unplugin-unfold/kernel'

const SIZE = 4096
const fft = new FFT(SIZE)
const cos = Float64Array.from({ length: SIZE }, (_, k) => Math.cos((Math.PI * k) / (2 * SIZE)))
const sin = Float64Array.from({ length: SIZE }, (_, k) => Math.sin((Math.PI * k) / (2 * SIZE)))
const input = new Float64Array(SIZE)
const spectrum = fft.createComplexArray()

export default function dctPeak(x: Float64Array): { peak: number; index: number } {
  // Even samples forwards and odd ones backwards turn the DCT into one FFT of the same size.
  input.fill(0)
  for (let n = 0; n < Math.min(SIZE, x.length); n++) input[n & 1 ? SIZE - 1 - (n >> 1) : n >> 1] = x[n]
  fft.realTransform(spectrum, input)
  fft.completeSpectrum(spectrum)
  let peak = Math.abs(spectrum[0]) / Math.SQRT2
  let index = 0
  for (let k = 1; k < SIZE; k++) {
    const magnitude = Math.abs(spectrum[2 * k] * cos[k] + spectrum[2 * k + 1] * sin[k])
    if (magnitude > peak) {
      peak = magnitude
      index = k
    }
  }
  return { peak: peak * Math.sqrt(2 / SIZE), index }
}

export const args = [randn(SIZE)]
