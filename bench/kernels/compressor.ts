const THRESHOLD_DB = -24
const RATIO = 4
const ATTACK = Math.exp(-1 / (0.005 * 48_000))
const RELEASE = Math.exp(-1 / (0.08 * 48_000))

let reduction = 0

/** A feed-forward compressor that smooths its gain in decibels, with 80 ms of release. */
export default function compressor(x: Float64Array): Float64Array {
  const y = new Float64Array(x.length)
  let smooth = reduction
  for (let n = 0; n < x.length; n++) {
    const wanted = Math.max(0, 20 * Math.log10(Math.abs(x[n]) + 1e-9) - THRESHOLD_DB) * (1 - 1 / RATIO)
    smooth = wanted + (wanted > smooth ? ATTACK : RELEASE) * (smooth - wanted)
    y[n] = x[n] * 10 ** (-smooth / 20)
  }
  reduction = smooth
  return y
}
