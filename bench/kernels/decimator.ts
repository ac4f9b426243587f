const FACTOR = 4
const taps = Float64Array.from({ length: 192 }, (_, k) => (1.5 + Math.sin(k)) / 192)
const history = new Float64Array(taps.length - 1)

/** Filters, and keeps every fourth sample. */
export default function decimator(x: Float64Array): Float64Array {
  const line = new Float64Array(history.length + x.length)
  line.set(history)
  line.set(x, history.length)
  history.set(line.subarray(x.length))
  const y = new Float64Array(Math.floor(x.length / FACTOR))
  for (let m = 0; m < y.length; m++) {
    let sum = 0
    for (let k = 0; k < taps.length; k++) sum += taps[k] * line[m * FACTOR + history.length - k]
    y[m] = sum
  }
  return y
}
