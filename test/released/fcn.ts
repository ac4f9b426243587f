const history = new Float64Array(127)

export default function fcn(x: Float64Array): Float64Array {
  const line = new Float64Array(127 + x.length)
  line.set(history)
  line.set(x, 127)
  history.set(line.subarray(x.length))
  const y = new Float64Array(x.length)
  for (let n = 0; n < y.length; n++) for (let k = 0; k < 128; k++) y[n] += line[n + k] / 128
  return y
}
