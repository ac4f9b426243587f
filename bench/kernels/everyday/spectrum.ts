// The power spectrum of the last 2,048 samples, through a Hann window.
class Fft {
  readonly cos: Float64Array
  readonly sin: Float64Array
  readonly reversed: Uint32Array
  constructor(readonly size: number) {
    this.cos = Float64Array.from({ length: size / 2 }, (_, k) => Math.cos((2 * Math.PI * k) / size))
    this.sin = Float64Array.from({ length: size / 2 }, (_, k) => -Math.sin((2 * Math.PI * k) / size))
    this.reversed = new Uint32Array(size)
    for (let k = 1; k < size; k++) this.reversed[k] = (this.reversed[k >> 1] >> 1) | (k & 1 ? size >> 1 : 0)
  }
  forward(x: Float64Array): [Float64Array, Float64Array] {
    const re = new Float64Array(this.size),
      im = new Float64Array(this.size)
    for (let k = 0; k < this.size; k++) re[k] = x[this.reversed[k]]
    for (let half = 1; half < this.size; half *= 2) {
      const stride = this.size / (2 * half)
      for (let start = 0; start < this.size; start += 2 * half) {
        for (let k = 0; k < half; k++) {
          const i = start + k,
            j = i + half,
            c = this.cos[k * stride],
            s = this.sin[k * stride]
          const tr = re[j] * c - im[j] * s,
            ti = re[j] * s + im[j] * c
          re[j] = re[i] - tr
          im[j] = im[i] - ti
          re[i] += tr
          im[i] += ti
        }
      }
    }
    return [re, im]
  }
}

const fft = new Fft(2048)
const hann = Float64Array.from(
  { length: fft.size },
  (_, n) => 0.5 - 0.5 * Math.cos((2 * Math.PI * n) / fft.size),
)
const recent = new Float64Array(fft.size)

export default function spectrum(x: Float32Array): Float32Array {
  recent.copyWithin(0, x.length)
  recent.set(x, recent.length - x.length)
  const [re, im] = fft.forward(recent.map((v, n) => v * hann[n]))
  return Float32Array.from({ length: fft.size / 2 + 1 }, (_, k) => re[k] ** 2 + im[k] ** 2)
}
