const lfo = { phase: 0 }
let samples = 0
let level = 1

export const oscillator = (x: Float64Array) => x.map((v) => v * Math.sin((lfo.phase += 0.01)))

export const counter = (x: Float64Array) => (samples += x.length)

const add = (() => {
  let total = 0
  return (v: number) => (total += v)
})()
export const total = (x: Float64Array) => x.map(add)

export function gainControl(x: Float64Array) {
  return x.map((v) => {
    if (Math.abs(v) > 0.01) level += 0.2 * (Math.abs(v) - level)
    return v / level
  })
}
