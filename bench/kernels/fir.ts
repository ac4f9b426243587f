/** An FIR filter with fixed taps. It remembers one sample less than it has taps. */
export function createFir(
  length: number,
): (x: Float32Array | Float64Array, y: Float32Array | Float64Array) => void {
  const taps = Float64Array.from({ length }, (_, k) => (1.5 + Math.sin(k)) / length)
  const order = length - 1
  let line = new Float64Array(order)
  return (x, y) => {
    if (line.length < order + x.length) {
      const longer = new Float64Array(order + x.length)
      longer.set(line)
      line = longer
    }
    const samples = line
    samples.set(x, order)
    for (let n = 0; n < x.length; n++) {
      let sum = 0
      for (let k = 0; k <= order; k++) sum += taps[k] * samples[n + order - k]
      y[n] = sum
    }
    samples.copyWithin(0, x.length, x.length + order)
  }
}
