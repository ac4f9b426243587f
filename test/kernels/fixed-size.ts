let previous = 0

export function givesNaN(x: Float64Array) {
  let sum = previous
  for (let n = 0; n < 4096; n++) sum += x[n]
  previous = x[0]
  return sum
}

export function givesConstant(x: Float64Array) {
  if (x.length !== 480) return 0
  const y = x[0] + previous
  previous = x[479]
  return y
}
