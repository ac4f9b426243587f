/** The cumulative mean normalised difference of the YIN pitch detector, for each lag up to half the frame. */
export default function yin(x: Float64Array): Float64Array {
  const half = x.length >> 1
  const difference = new Float64Array(half)
  let total = 0
  for (let lag = 1; lag < half; lag++) {
    let sum = 0
    for (let i = 0; i < half; i++) {
      const delta = x[i] - x[i + lag]
      sum += delta * delta
    }
    total += sum
    difference[lag] = (sum * lag) / total
  }
  return difference
}
