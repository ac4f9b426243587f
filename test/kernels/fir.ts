/** A plain FIR filter, for the other kernels here. */
export function createFir(taps: ArrayLike<number>) {
  let history = new Float64Array(taps.length - 1)
  return (x: ArrayLike<number>) => {
    const line = new Float64Array(history.length + x.length)
    line.set(history)
    line.set(x, history.length)
    const y = new Float64Array(x.length)
    for (let n = 0; n < y.length; n++) {
      for (let k = 0; k < taps.length; k++) y[n] += taps[k] * line[n + history.length - k]
    }
    history = line.slice(x.length)
    return y
  }
}

export const ramp = (length: number) => Array.from({ length }, (_, k) => k + 1)
export const mean = (x: Float64Array) => x.reduce((sum, v) => sum + v, 0) / x.length
