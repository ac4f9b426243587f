import { describe, expect, test } from 'vitest'
import { advise } from '../src/runtime/analyzer/cost-model.ts'
import { given, noiseFrames, unfoldSource } from './support/kernels.ts'

const SOURCE = `let last = 0
export default (x: Float64Array, gain: number) => ({ y: x.map((v) => gain * (last + (last = v))) })
export const args = [Float64Array.of(1, -2, 3, 0.5), 2]`
const signal = (frames: number) => noiseFrames(1, 4 * frames)[0]

describe('with the right state', async () => {
  const { analyzer } = await unfoldSource(SOURCE, given(1, '1,0'))

  test('it passes, on the examples or on inputs laid end to end', async () => {
    for (const inputs of [[], [signal(5)], [signal(5), [1, 2, 3]]]) {
      const result = await analyzer(...inputs)
      expect(result).toEqual({
        latency: 4,
        speedup: expect.any(Number),
        pass: true,
        mismatch: null,
        warnings: expect.any(Array),
      })
      expect(result.speedup).toBeGreaterThan(0)
      expect(result.warnings).toEqual([expect.stringMatching(/^(Threads|Blocks) /)])
    }
  })

  test("analyzer('latency') runs nothing", async () => {
    expect(await analyzer('latency')).toMatchObject({ latency: 4, speedup: null, pass: null })
  })

  test('NaN matches NaN, and Infinity matches Infinity', async () => {
    expect(await analyzer(Float64Array.of(1, NaN, 2, Infinity, -Infinity, 1, 2, Infinity))).toMatchObject({
      pass: true,
    })
  })

  test.each([
    [[new Float64Array(6)], /input 1 has 6 samples.*a multiple of 4/],
    [[new Float64Array(0)], /input 1 has 0 samples/],
    [[signal(1), 1, 2], /input 3 is one too many/],
  ])('a wrong input is refused: %#', async (inputs, message) => {
    await expect(analyzer(...inputs)).rejects.toMatchObject({
      code: 'BAD_ARGUMENT',
      message: expect.stringMatching(message),
    })
  })

  test('it warns when the output hardly depends on the input', async () => {
    expect((await analyzer(signal(5).map(Math.abs), 0)).warnings[0]).toMatch(/hardly depends/)
  })
})

describe('with a state that is too short', async () => {
  const { analyzer } = await unfoldSource(SOURCE, given(0, '1,0'))

  test('the first mismatch is located', async () => {
    const { pass, mismatch } = await analyzer(Float64Array.of(1, 2, 3, 4, 5, 6, 7, 8), 10)
    expect([pass, mismatch]).toEqual([false, { frame: 1, path: 'output.y[0]', expected: 90, actual: 50 }])
  })

  test('identical frames do not pass', async () => {
    const result = await analyzer(Float64Array.of(1, 2, 3, 4))
    expect(result).toMatchObject({
      pass: false,
      warnings: expect.arrayContaining([expect.stringContaining('All input frames are the same')]),
    })
  })

  test('NaN does not match a number', async () => {
    expect((await analyzer(Float64Array.of(1, 2, 3, NaN, 5, 6, 7, 8))).mismatch).toMatchObject({
      expected: NaN,
      actual: 10,
    })
  })
})

describe('repetition=auto', () => {
  const kernel = (work: number) => `let last = 0
    export default (x: Float64Array) => { let y = last; for (let n = 0; n < ${work}; n++) y += Math.sin(x[n & 63] + n); last = x[0]; return y }`

  test('a long state gets long blocks, within maxLatency', async () => {
    const { mt } = await unfoldSource(kernel(50_000), `${given(6)}&repetition=auto&maxLatency=64`)
    expect(mt.info).toMatchObject({ parallel: true })
    expect(mt.info.repetition).toBeGreaterThan(6)
    expect(mt.latency).toBeLessThanOrEqual(64)
  })

  test('a kernel that is cheaper than its copies runs on the caller', async () => {
    const { mt, log } = await unfoldSource(kernel(1), `${given(1)}&repetition=auto&frameSize=65536`)
    expect(mt.info).toMatchObject({ parallel: false, repetition: 1 })
    expect(log).toContain('so it runs on the caller')
    expect(log).not.toContain('maxLatency')
  })
})

test("frames made from one example differ in energy too, so that a meter's short state shows", async () => {
  const meter = `let last = 0
    export default (x: Int16Array) => [last, (last = x.reduce((sum, v) => sum + v * v, 0))]
    export const args = [Int16Array.from({ length: 128 }, (_, n) => 1000 * Math.sin(n * n))]`
  const { analyzer } = await unfoldSource(meter, given(1))
  expect((await analyzer()).warnings.join()).not.toContain('hardly depends')
})

test('the advice names the state where reading it is what costs', () => {
  const plan = { repetition: 1, replay: 1, marked: [0], frameSize: 1024 }
  const adviceFor = (snapshot: number) => advise({ kernel: 100, copy: 1, snapshot }, plan, 2, 2)
  expect(adviceFor(1)).toBeUndefined()
  expect(adviceFor(800)).toMatch(/as long as 8 frames.*top-level const.*Otherwise repetition=\d+/)
  expect(adviceFor(1e5)).toMatch(/as long as 1000 frames.*Otherwise use st/)
})
