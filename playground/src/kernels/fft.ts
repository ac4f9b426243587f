/** An in-place radix-2 FFT of `size` complex values. `size` must be a power of two. */
export function createFft(size: number): (re: Float64Array, im: Float64Array) => void {
  const cos = Float64Array.from({ length: size / 2 }, (_, k) => Math.cos((2 * Math.PI * k) / size))
  const sin = Float64Array.from({ length: size / 2 }, (_, k) => -Math.sin((2 * Math.PI * k) / size))
  const reversed = new Uint32Array(size)
  for (let i = 1; i < size; i++) reversed[i] = (reversed[i >> 1] >> 1) | (i & 1 ? size >> 1 : 0)

  return (re, im) => {
    for (let i = 0; i < size; i++) {
      const j = reversed[i]
      if (j <= i) continue
      const r = re[i]
      const m = im[i]
      re[i] = re[j]
      im[i] = im[j]
      re[j] = r
      im[j] = m
    }
    for (let half = 1; half < size; half *= 2) {
      const stride = size / (2 * half)
      for (let start = 0; start < size; start += 2 * half) {
        for (let k = 0; k < half; k++) {
          const a = start + k
          const b = a + half
          const r = re[b] * cos[k * stride] - im[b] * sin[k * stride]
          const m = re[b] * sin[k * stride] + im[b] * cos[k * stride]
          re[b] = re[a] - r
          im[b] = im[a] - m
          re[a] += r
          im[a] += m
        }
      }
    }
  }
}
