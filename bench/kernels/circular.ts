const TAPS = 127
const taps = Float64Array.from({ length: TAPS }, (_, k) => (1.5 + Math.sin(k)) / TAPS)
const ring = new Float64Array(TAPS)
let position = 0

/** An FIR filter on a circular buffer. */
export default function circular(x: Float64Array): Float64Array {
  const y = new Float64Array(x.length)
  for (let n = 0; n < x.length; n++) {
    ring[position] = x[n]
    let sum = 0
    for (let k = 0; k < TAPS; k++) sum += taps[k] * ring[(position - k + TAPS) % TAPS]
    y[n] = sum
    position = (position + 1) % TAPS
  }
  return y
}
