// Pitch from the real cepstrum, with the textbook recursive FFT on plain arrays of [re, im] pairs.
import { randn } from 'unplugin-unfold/kernel'

const FS = 8000

/**
 * @param {number[][]} x complex samples, a power of two of them
 * @returns {number[][]} their discrete Fourier transform
 */
function fft(x) {
  const N = x.length
  if (N === 1) return [x[0]]

  let even = new Array(N / 2)
  let odd = new Array(N / 2)
  for (let k = 0; k < N / 2; k++) {
    even[k] = x[2 * k]
    odd[k] = x[2 * k + 1]
  }
  even = fft(even)
  odd = fft(odd)

  const X = new Array(N)
  for (let k = 0; k < N / 2; k++) {
    const c = Math.cos((-2 * Math.PI * k) / N)
    const s = Math.sin((-2 * Math.PI * k) / N)
    const t = [c * odd[k][0] - s * odd[k][1], c * odd[k][1] + s * odd[k][0]]
    X[k] = [even[k][0] + t[0], even[k][1] + t[1]]
    X[k + N / 2] = [even[k][0] - t[0], even[k][1] - t[1]]
  }
  return X
}

function hamming(n, N) {
  return 0.54 - 0.46 * Math.cos((2 * Math.PI * n) / (N - 1))
}

export default function cepstrum(signal) {
  const N = signal.length
  const x = new Array(N)
  for (let n = 0; n < N; n++) x[n] = [signal[n] * hamming(n, N), 0]

  const logSpectrum = []
  for (const bin of fft(x)) logSpectrum.push([Math.log(Math.hypot(bin[0], bin[1]) + 1e-12), 0])

  // The log spectrum is real and even, so the forward transform serves as the inverse.
  const C = fft(logSpectrum)
  const c = new Array(N / 2)
  for (let n = 0; n < N / 2; n++) c[n] = C[n][0] / N

  let period = Math.round(FS / 400)
  for (let n = period + 1; n < Math.min(FS / 60, c.length); n++) {
    if (c[n] > c[period]) period = n
  }
  return { pitch: c[period] > 0.1 ? FS / period : null, strength: c[period], envelope: c.slice(0, 13) }
}

export const args = [Array.from(randn(512), (v, n) => (n % 50) / 25 - 1 + 0.02 * v)]
