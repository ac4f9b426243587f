const taps = Float64Array.from({ length: 31 }, (_, k) => Math.sin(k + 1) / 3)
const ring = new Float64Array(taps.length)
let at = 0

export default function ringFir(x: Float64Array) {
  return x.map((v) => {
    ring[at] = v
    let sum = 0
    for (let i = 0; i < ring.length; i++) sum += ring[i] * taps[(at - i + ring.length) % ring.length]
    at = (at + 1) % ring.length
    return sum
  })
}
