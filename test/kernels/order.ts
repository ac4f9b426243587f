function running(width: number, pick: (sorted: number[]) => number) {
  const window = new Array<number>(width).fill(0)
  return (x: Float64Array) =>
    x.map((v) => {
      window.shift()
      window.push(v)
      return pick([...window].sort((a, b) => a - b))
    })
}

const middle = running(9, (sorted) => sorted[4])
const largest = running(32, (sorted) => sorted[31])

export const median = (x: Float64Array) => middle(x)
export const maximum = (x: Float64Array) => largest(x)
