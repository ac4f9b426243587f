import { createFir, ramp } from './fir.ts'

const HOP = 64
const window = Float64Array.from({ length: 2 * HOP }, (_, n) => Math.sin((Math.PI * (n + 0.5)) / (2 * HOP)))
const input = new Float64Array(2 * HOP)
const output = new Float64Array(2 * HOP)
let filled = 0

/** Works a hop at a time through its own FIFO, whatever the frame size. */
export function overlapAdd(x: Float64Array) {
  return x.map((v) => {
    input[HOP + filled] = v
    const y = output[filled]
    if (++filled === HOP) {
      filled = 0
      output.copyWithin(0, HOP).fill(0, HOP)
      for (let n = 0; n < 2 * HOP; n++) output[n] += window[n] * Math.tanh(input[2 * HOP - 1 - n])
      input.copyWithin(0, HOP)
    }
    return y
  })
}

const sides = [createFir(ramp(8)), createFir(ramp(5))]

export function interleaved(x: Float64Array) {
  const [left, right] = sides.map((fir, side) => fir(x.filter((_, n) => n % 2 === side)))
  return x.map((_, n) => (n % 2 ? right : left)[n >> 1])
}

const antiAlias = createFir(ramp(22))
let phase = 0

export const decimator = (x: Float64Array) => antiAlias(x).filter(() => phase++ % 4 === 0)

let tail = new Float64Array(15)

/** Assumes that a frame is at least as long as its history. */
export function keepsEnd(x: Float64Array) {
  const y = x.map((v, n) => v + (n < 15 ? tail[n] : x[n - 15]))
  tail = x.slice(-15)
  return y
}
