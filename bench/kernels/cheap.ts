let last = 0

export default function cheap(x: Float64Array): Float64Array {
  const y = new Float64Array(x.length)
  for (let n = 0; n < x.length; n++) {
    y[n] = x[n] - last
    last = x[n]
  }
  return y
}
