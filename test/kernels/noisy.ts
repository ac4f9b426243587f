import { createFir, ramp } from './fir.ts'

const fir = createFir(ramp(13))

export default function noisy(x: Float64Array) {
  return fir(x.map((v) => v + 0.1 * Math.random()))
}
