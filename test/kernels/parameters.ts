import { randn } from 'unplugin-unfold/kernel'

const line = new Float64Array(4096)
let at = 0
let previousGain = 1
let weight: number | undefined
let last = 0

export function delay(x: Float64Array, samples: number) {
  return x.map((v) => {
    line[++at & 4095] = v
    return line[(at - Math.floor(samples)) & 4095]
  })
}

/** Its state is the last value of a parameter, which the one example never changes. */
export function fader(x: Float64Array, gain: number) {
  const from = previousGain
  previousGain = gain
  return x.map((v, n) => v * (from + ((gain - from) * n) / x.length))
}

/** Reads its parameter only once. */
export function cached(x: Float64Array, rate: number) {
  weight ??= 1 / rate
  return x.map((v) => weight! * last + (last = v))
}

export const args = [randn(256), 100]
