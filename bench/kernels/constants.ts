// The shape that bundlers slow down most: a hot loop over top-level constants.
const TAPS = 128
const taps = Float64Array.from({ length: TAPS }, (_, k) => (1.5 + Math.sin(k)) / TAPS)
const line = new Float64Array(TAPS - 1 + 1024)

export default function constants(x: Float64Array): Float64Array {
  const y = new Float64Array(x.length)
  line.set(x, TAPS - 1)
  for (let n = 0; n < x.length; n++) {
    let sum = 0
    for (let k = 0; k < TAPS; k++) sum += taps[k] * line[n + TAPS - 1 - k]
    y[n] = sum
  }
  line.copyWithin(0, x.length)
  return y
}
