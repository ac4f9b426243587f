import { randn } from 'unplugin-unfold/kernel'
import { createFir, ramp } from './fir.ts'

const fir = createFir(ramp(12))

export default (x: Float64Array) => fir(x).some((v) => v > 0)

export const args = [randn(10)]
