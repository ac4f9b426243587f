import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import * as kernels from './support/kernels.ts'
import { FCN, ROOT } from './support/project.ts'

const { delayedOutputsOf, given, noise, noiseFrames, outputsOf, Random, unfoldFile, unfoldSource } = kernels

// Each remembers `length` samples, or frames, and pauses when it is told to.
const HABITS = `${kernels.THREAD_TOOLS}
let line = []
function step(x, length, pause, y) {
  if (pause) sleep(pause)
  for (let n = 0; n < x.length; n++) {
    const v = x[n]
    line.push(v)
    y[n] = line.length > length ? 3 * line.shift() + v : v
  }
  return y
}
// Provably keeps nothing of x, so its lanes refill one array.
export const fresh = (x, length, pause) => step(x, length, pause, new Float64Array(x.length))
export const inPlace = (x, length, pause) => step(x, length, pause, x)
const buffer = new Float64Array(64)
export const reusesOutput = (x, length, pause) => step(x, length, pause, buffer.subarray(0, x.length))
export function keepsInput(x, length, pause) {
  if (pause) sleep(pause)
  line.push(x)
  const old = line.length > length ? line.shift() : []
  return x.map((v, n) => v + 3 * (old[n] ?? 0))
}
export const args = [new Float64Array(8), 3, 0]`

describe('mt equals the plain function', () => {
  test.each(['fresh', 'inPlace', 'reusesOutput', 'keepsInput'])('a kernel that is %s', async (name) => {
    const inFrames = name === 'keepsInput'
    const { mt: base, plain } = await unfoldSource(
      HABITS,
      `export=${name}&${given(3, inFrames ? 'false' : '1,0,0')}`,
    )
    let byWorkers = 0
    const cases = fc.record({
      threads: fc.integer({ min: 1, max: 8 }),
      repetition: fc.integer({ min: 1, max: 6 }),
      state: fc.integer({ min: 0, max: inFrames ? 8 : 100 }),
      size: fc.integer({ min: 1, max: 64 }),
      varies: fc.boolean(),
      guard: fc.constantFrom('sample', 'strict', 'off'),
      starts: fc.constantFrom(true, true, false),
      counts: fc.tuple(fc.nat(12), fc.integer({ min: 50, max: 250 })),
      seed: fc.nat(),
    })
    const holds = async ({ size, varies, starts, counts, seed, ...overrides }) => {
      const random = new Random(seed)
      using mt = base.create(overrides)
      if (starts) await mt.start()
      expect(mt.latency).toBe(2 * overrides.threads * overrides.repetition)
      for (const count of counts) {
        const calls = Array.from({ length: count }, () => [
          noise(random, varies ? random.below(size + 1) : size),
          overrides.state,
          random.below(6) ? 0 : 2 * random.uniform(),
        ])
        const expected = outputsOf(await plain(), calls)
        // The caller's buffer is reused at once, as a real one's would be.
        const buffer = new Float64Array(size)
        const outputs = calls.map(([x, ...rest]) => {
          buffer.set(x)
          const y = mt(buffer.subarray(0, x.length), ...rest)
          buffer.fill(NaN)
          return y
        })
        expect(outputs.splice(0, mt.latency).every((y) => y.every((v) => v === 0))).toBe(true)
        outputs.push(...mt.flush())
        expect(isDeepStrictEqual(outputs, expected)).toBe(true)
        expect(mt.stats).toMatchObject({ frames: count || expect.any(Number), mismatches: 0 })
        byWorkers += mt.stats.framesByLane.slice(1).reduce((a, b) => a + b, 0)
      }
    }
    await fc.assert(fc.asyncProperty(cases, holds), { seed: name.length, numRuns: 16, endOnFailure: true })
    expect(byWorkers).toBeGreaterThan(0)
  })
})

describe('reference values from GNU Octave', () => {
  const signal = (length: number, k = 1) =>
    Float64Array.from({ length }, (_, n) => Math.sin(0.05 * k * n) + 0.5 * Math.cos(0.0003 * n * n))

  test('the FIR cascade', async () => {
    const { mt } = await unfoldFile(
      join(ROOT, 'playground/src/kernels/cascade.ts'),
      kernels.givenNative(383, '1,0,0'),
    )
    const { lowpass, highpass } = await import('../playground/src/kernels/taps.ts')
    const expected = readFileSync(join(ROOT, 'test/reference/cascade-output.dat'), 'utf8')
      .match(/^[^%#\n]+$/gm)!
      .map(Number)
    const y = await mt.process(signal(6144), lowpass, highpass)
    expect(expected).toHaveLength(6144)
    expect(Math.max(...expected.map((v, n) => Math.abs(v - y[n])))).toBeLessThan(1e-12)
  })

  test('the DCT peak', async () => {
    const { mt } = await unfoldFile(join(ROOT, 'playground/src/kernels/dct-peak.ts'), kernels.givenNative(0))
    expect(
      delayedOutputsOf(
        mt,
        [1, 2, 3].map((k) => [signal(4096, k)]),
      ),
    ).toEqual([
      { peak: expect.closeTo(32.4233141565226, 11), index: 66 },
      { peak: expect.closeTo(32.6487123615353, 11), index: 131 },
      { peak: expect.closeTo(29.2286856585799, 11), index: 195 },
    ])
  })
})

describe('members', async () => {
  const module = await unfoldSource(FCN, 'threads=3&repetition=2&frameSize=32')
  const calls = noiseFrames(40, 32).map((x) => [x])
  const expected = outputsOf(await module.plain(), calls)

  test('info, stats and help tell the plan and the stream', () => {
    using mt = module.mt.create()
    expect(module.default).toBe(module.mt)
    expect(mt.info).toEqual({
      native: true,
      threads: 3,
      repetition: 2,
      latency: 12,
      state: 2,
      unit: 'samples',
      parallel: true,
      verified: true,
      replay: 2,
    })
    delayedOutputsOf(mt, calls)
    expect(mt.stats.frames).toBe(40)
    expect(mt.stats.framesByLane).toHaveLength(3)
    expect(mt.stats.framesByLane.reduce((a, b) => a + b)).toBe(40)
    expect(module.help).toMatch(/Float64Array\(32\)[^]*threads: 3[^]*repetition: 2[^]*2 samples[^]*12 frames/)
  })

  test.each(['flush', 'reset', 'close'])('after %s() a fresh stream begins', (method) => {
    using mt = module.mt.create()
    for (const args of calls.slice(7)) mt(...args)
    mt[method]()
    expect(delayedOutputsOf(mt, calls)).toEqual(expected)
    expect(mt.flush()).toEqual([])
  })

  test('no two instances share state', () => {
    const [a, b] = [module.mt.create(), module.mt.create({ threads: 1 })]
    const other = module.st.create()
    const outputs = calls.map(
      (args, i) => (b(...calls[39 - i]), other(...calls[0]), [a(...args), module.st(...args)]),
    )
    expect([...outputs.slice(12).map(([y]) => y), ...a.flush()]).toEqual(expected)
    expect(outputs.map(([, y]) => y)).toEqual(expected)
    module.st.reset()
    expect(module.st(...calls[0])).toEqual(expected[0])
  })

  test('results are ordinary arrays, each with a buffer of its own', async () => {
    using mt = module.mt.create()
    await mt.start()
    const mapped = await kernels.collect(mt.map(calls.map(([x]) => x)))
    const outputs = [...calls.map((args) => mt(...args)), ...mt.flush(), ...mapped]
    expect(new Set(outputs.map((y) => y.buffer)).size).toBe(92)
    expect(outputs.every((y) => y.buffer instanceof ArrayBuffer && y.buffer.byteLength === 256)).toBe(true)
  })

  test('a state as long as the other lanes’ blocks runs on one lane, at the same latency', () => {
    using mt = module.mt.create({ state: 4 * 32 })
    expect(mt.info).toMatchObject({ latency: 12, parallel: false })
    expect(delayedOutputsOf(mt, calls)).toEqual(expected)
    expect(mt.stats.framesByLane).toEqual([40, 0, 0])
  })

  test.each([
    { threads: 0 },
    { threads: 257 },
    { repetition: 1.5 },
    { state: -1 },
    { guard: 'on' },
    { thread: 2 },
  ])('create(%j) is refused', (overrides) => {
    expect(kernels.thrownBy(() => module.mt.create(overrides))).toMatchObject({
      name: 'UnfoldError',
      code: 'BAD_OPTION',
    })
  })
})

test('compiled code on one lane sees its arguments as copies, and its results are the caller’s', async () => {
  const { mt, log } = await unfoldSource(
    `const kept = new Float64Array(64)
    export default function ([x, y]: Float64Array[], isKept: boolean) {
      const sums = isKept ? kept : new Float64Array(64)
      for (let n = 0; n < 64; n++) for (let k = 0; k < 900; k++) sums[n] += x[n + k] * y[k]
      return { sums, isTwice: x === y }
    }`,
    'threads=1&state=Infinity&analyze=off',
  )
  expect(log).toContain('the whole call is compiled')
  const x = new Float64Array(1024).fill(1)
  const calls = Array.from({ length: 40 }, (_, i) => [i % 2 ? [x, x] : [x, x.slice()], i % 4 < 2])
  const outputs = delayedOutputsOf(mt, calls)
  expect(outputs.map(({ isTwice }) => isTwice)).not.toContain(true)
  expect(outputs.slice(0, 6).map(({ sums }) => sums[0])).toEqual([900, 1800, 900, 900, 2700, 3600])
})
