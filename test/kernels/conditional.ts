import { randn } from 'unplugin-unfold/kernel'
import { createFir, mean, ramp } from './fir.ts'

const fir = createFir(ramp(13))

export default function conditional(x: Float64Array) {
  return mean(x) > 0 ? mean(x) : mean(fir(x))
}

export const args = [randn(10)]
