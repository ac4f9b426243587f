import { isDeepStrictEqual } from 'node:util'
import { describe, expect, test } from 'vitest'
import * as kernels from './support/kernels.ts'

const { catchWarnings, delayedOutputsOf, noiseFrames, outputsOf, unfoldSource } = kernels

const SIZE = 64
const TOOLS = `
  import { constant, randn } from 'unplugin-unfold/kernel'
  const line = new Float64Array(8192)
  let at = 0
  const back = (n) => line[(at - Math.floor(n)) & 8191]
  const each = (x, f) => x.map((v) => f((line[++at & 8191] = v)))
  const mean = (length) => { let sum = 0; for (let k = 0; k < length; k++) sum += back(k); return sum / length }
  const frame = () => randn(${SIZE})
`

const build = (source: string, query = '') =>
  unfoldSource(TOOLS + source, `threads=2&repetition=160&frameSize=${SIZE}&analyze=off${query}`)

const BYPASS = 'export default (x: Float64Array, bypass = false) => (bypass ? x : each(x, () => mean(8)))'

describe('an argument that is turned in mid-stream is never refused, and never wrong', () => {
  test.each([
    [
      'a default',
      'export default (x: Float64Array, length = 16) => each(x, () => mean(length))',
      15,
      [[17], [100]],
    ],
    [
      'a default that hides a long echo',
      'export default (x: Float64Array, mix = 0) => each(x, (v) => v + mix * back(mix && 6000))',
      0,
      [[0.5]],
    ],
    [
      'a field that no example has',
      'export default (x, o = { gain: 2 }) => each(x, () => o.gain * back(o.lag ?? 1)); export const args = [frame()]',
      1,
      [[{ gain: 2, lag: 500 }]],
    ],
    [
      'a number that a longer state hides',
      'export default (x: Float64Array, lag = 10) => each(x, () => back(200) + back(lag))',
      200,
      [[4000]],
    ],
    [
      'a mode',
      "export default (x: Float64Array, mode = 'short') => each(x, () => back(mode === 'long' ? 300 : 2))",
      2,
      [['long']],
    ],
    [
      'more taps',
      'export default (x: Float64Array, taps = [1, 2]) => each(x, () => taps.reduce((sum, c, k) => sum + c * back(9 * k), 0))',
      9,
      [[Array(40).fill(1)]],
    ],
    ['a bypass that pauses the state', BYPASS, 7, [[true], [false]]],
  ])('%s', async (_, source, state, others) => {
    const { mt, plain } = await build(source)
    expect(mt.info).toMatchObject({ state, parallel: true, verified: true })
    const warnings = catchWarnings()
    await mt.start()
    const turns = [[], ...others]
    const calls = noiseFrames(3000, SIZE).map((x, i) => [
      x,
      ...(i < 1000 ? [] : turns[Math.floor(i / 50) % turns.length]),
    ])
    expect(isDeepStrictEqual(delayedOutputsOf(mt, calls), outputsOf(await plain(), calls))).toBe(true)
    expect(warnings).toEqual([])
    mt.close()
  })
})

describe('a result that is left in an argument', () => {
  test.each([
    '(x: Float64Array, out: Float64Array): void => { out.set(x) }',
    '(x: Float64Array): void => { x[0] *= 2 }',
  ])('is refused: %s', async (kernel) => {
    for (const query of ['', '&state=0']) {
      await expect(build(`export default ${kernel}`, query)).rejects.toThrow(
        /returns nothing, and writes to argument \d.*return the result instead/,
      )
    }
  })

  test.each([
    ['(x: Float64Array, out: Float64Array) => (out.set(x), x[0])', true],
    ['(x: Float64Array, out: Float64Array) => (out.set(x), out)', false],
    ['(re: Float64Array, im: Float64Array) => (im[0] += re[0])', false],
  ])('beside a returned one, %s warns: %s', async (kernel, warns) => {
    const { log } = await build(`export default ${kernel}`)
    expect(log.includes('warning: The kernel writes to argument 2')).toBe(warns)
  })
})
