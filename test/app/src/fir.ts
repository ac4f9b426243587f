let history = new Float64Array(8)

export default function fir(x: Float64Array) {
  const line = Float64Array.of(...history, ...x)
  history = line.slice(-8)
  return x.map((_, n) => line[n + 8] + 0.5 * line[n + 4] + 0.25 * line[n])
}
