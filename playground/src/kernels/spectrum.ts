import { randn } from 'unplugin-unfold/kernel'
import { createFft } from './fft.ts'

/** In decibels. THD is relative to the tone, so lower is better; for the others, higher is. */
export interface Measurement {
  thd: number
  snr: number
  sinad: number
  sfdr: number
}

const SIZE = 4096
const BINS = SIZE / 2
const LAST_HARMONIC = 6
/** This Kaiser window puts a tone within `LOBE` bins of its centre, and leaks less than -150 dB beyond. */
const BETA = 20
const LOBE = 7

function besselI0(x: number): number {
  let sum = 1
  for (let k = 1, term = 1; term > 1e-17 * sum; k++) sum += term *= (x / (2 * k)) ** 2
  return sum
}

const kaiser = Float64Array.from({ length: SIZE }, (_, n) =>
  besselI0(BETA * Math.sqrt(1 - ((2 * n) / SIZE - 1) ** 2)),
)
const fft = createFft(SIZE)
const decibels = (ratio: number): number => 10 * Math.log10(ratio)

function powerSpectrum(x: Float64Array): Float64Array {
  const re = new Float64Array(SIZE)
  const im = new Float64Array(SIZE)
  for (let n = 0; n < Math.min(SIZE, x.length); n++) re[n] = x[n] * kaiser[n]
  fft(re, im)
  const power = new Float64Array(BINS)
  for (let k = 0; k < BINS; k++) power[k] = re[k] * re[k] + im[k] * im[k]
  return power
}

function highest(power: Float64Array): number {
  let best = 0
  for (let k = 1; k < BINS; k++) if (power[k] > power[best]) best = k
  return best
}

/** Removes the tone at a bin from the spectrum, so that no power is counted twice. */
function take(power: Float64Array, bin: number): { power: number; centre: number } {
  let sum = 0
  let moment = 0
  for (let k = Math.max(0, bin - LOBE); k <= Math.min(BINS - 1, bin + LOBE); k++) {
    sum += power[k]
    moment += k * power[k]
    power[k] = 0
  }
  return { power: sum, centre: moment / sum }
}

/**
 * The purity of the strongest tone in a frame, which should complete at least 15 cycles in it.
 * Distortion is harmonics 2 to 6, as far as they lie below half the sample rate. Silence gives NaN.
 */
export default function spectrum(x: Float64Array): Measurement {
  const power = powerSpectrum(x)
  take(power, 0)
  const tone = take(power, highest(power))
  const spur = take(power.slice(), highest(power))
  let harmonics = 0
  for (let h = 2; h <= LAST_HARMONIC && h * tone.centre < BINS; h++) {
    harmonics += take(power, Math.round(h * tone.centre)).power
  }

  let rest = 0
  let restBins = 0
  for (let k = 0; k < BINS; k++) {
    rest += power[k]
    if (power[k] > 0) restBins++
  }
  // The noise under the tones that were removed is taken to be like the noise elsewhere.
  const noise = (rest * BINS) / restBins
  return {
    thd: decibels(harmonics / tone.power),
    snr: decibels(tone.power / noise),
    sinad: decibels(tone.power / (noise + harmonics)),
    sfdr: decibels(tone.power / spur.power),
  }
}

export const args = [randn(SIZE)]
