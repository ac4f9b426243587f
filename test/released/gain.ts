import { constant, randn } from 'unplugin-unfold/kernel'

export default (x: Float64Array, window: Float64Array, gain: number) => x.map((v, n) => gain * v * window[n])

export const args = [randn(480), constant(new Float64Array(480).fill(0.5)), 2]
