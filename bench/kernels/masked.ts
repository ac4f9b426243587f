const TAPS = 128
const taps = Float64Array.from({ length: TAPS }, (_, k) => (1.5 + Math.sin(k)) / TAPS)
const ring = new Float64Array(TAPS)
let position = 0

/** An FIR filter on a circular buffer whose length is a power of two. */
export default function masked(x: Float64Array): Float64Array {
  const y = new Float64Array(x.length)
  for (let n = 0; n < x.length; n++) {
    ring[position] = x[n]
    let sum = 0
    for (let k = 0; k < TAPS; k++) sum += taps[k] * ring[(position - k) & (TAPS - 1)]
    y[n] = sum
    position = (position + 1) & (TAPS - 1)
  }
  return y
}
