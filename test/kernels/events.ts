let last = 0

export default function crossings(x: Float64Array) {
  const events: { index: number; slope: number }[] = []
  x.forEach((v, index) => {
    if (last < 1.5 && v >= 1.5) events.push({ index, slope: v - last })
    last = v
  })
  return events
}
