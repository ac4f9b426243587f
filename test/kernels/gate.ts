let hold = 0

/** Its state shows only in quiet input, and only to a lane whose past was quiet too. */
export default function gate(x: Float64Array) {
  return x.map((v) => {
    hold = Math.abs(v) > 0.01 ? 2400 : Math.max(0, hold - 1)
    return hold > 0 ? v : 0
  })
}
