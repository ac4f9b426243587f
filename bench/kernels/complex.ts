const TAPS = 64
const re = Float64Array.from({ length: TAPS }, (_, k) => Math.cos(k) / TAPS)
const im = Float64Array.from({ length: TAPS }, (_, k) => Math.sin(k) / TAPS)
const history = new Float64Array(2 * (TAPS - 1))

/** An FIR filter with complex taps, on interleaved real and imaginary parts. */
export default function complexFir(x: Float64Array): Float64Array {
  const line = new Float64Array(history.length + x.length)
  line.set(history)
  line.set(x, history.length)
  history.set(line.subarray(x.length))
  const y = new Float64Array(x.length)
  for (let n = 0; n + 1 < x.length; n += 2) {
    let real = 0
    let imaginary = 0
    for (let k = 0; k < TAPS; k++) {
      const at = n + history.length - 2 * k
      real += re[k] * line[at] - im[k] * line[at + 1]
      imaginary += re[k] * line[at + 1] + im[k] * line[at]
    }
    y[n] = real
    y[n + 1] = imaginary
  }
  return y
}
