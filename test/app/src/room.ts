const history = new Float32Array(63)

/** A loop that is compiled. */
export default function room([x]: Float32Array[]): Float32Array[] {
  const line = new Float32Array(63 + x.length)
  line.set(history)
  line.set(x, 63)
  history.set(line.subarray(x.length))
  const y = new Float32Array(x.length)
  for (let n = 0; n < y.length; n++) for (let k = 0; k < 64; k++) y[n] += line[n + k] / (k + 64)
  return [y]
}

export const args = [[Float32Array.from({ length: 128 }, (_, n) => Math.sin(n * n))]]
