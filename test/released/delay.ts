let last = 0

export default function delay(x: Float64Array): Float64Array {
  return x.map((v) => {
    const y = last
    last = v
    return y
  })
}
