import { randn } from 'unplugin-unfold/kernel'

const SAMPLE_RATE = 48_000
const TAPS = 255
const CUTOFF = 2000 / SAMPLE_RATE

/** A low-pass filter: a sinc under a Hann window. */
const taps = Float64Array.from({ length: TAPS }, (_, k) => {
  const t = k - (TAPS - 1) / 2
  const sinc = t ? Math.sin(2 * Math.PI * CUTOFF * t) / (Math.PI * t) : 2 * CUTOFF
  return sinc * Math.sin((Math.PI * (k + 1)) / (TAPS + 1)) ** 2
})

const histories = { re: new Float64Array(TAPS - 1), im: new Float64Array(TAPS - 1) }
let phase = 0

function filter(history: Float64Array, x: Float64Array): Float64Array {
  const line = new Float64Array(TAPS - 1 + x.length)
  line.set(history)
  line.set(x, TAPS - 1)
  history.set(line.subarray(x.length))
  const y = new Float64Array(x.length)
  for (let n = 0; n < y.length; n++) for (let k = 0; k < TAPS; k++) y[n] += taps[k] * line[n + k]
  return y
}

/** Moves the band around `hertz` down to 0 Hz. The oscillator's phase never fades, but it is a clock. */
export default function downConverter(
  x: Float64Array,
  hertz: number,
): { re: Float64Array; im: Float64Array } {
  const step = (2 * Math.PI * hertz) / SAMPLE_RATE
  const re = new Float64Array(x.length)
  const im = new Float64Array(x.length)
  for (let n = 0; n < x.length; n++) {
    re[n] = x[n] * Math.cos(phase)
    im[n] = -x[n] * Math.sin(phase)
    phase += step
    if (phase > Math.PI) phase -= 2 * Math.PI
  }
  return { re: filter(histories.re, re), im: filter(histories.im, im) }
}

export const args = [randn(2048), 3210]
