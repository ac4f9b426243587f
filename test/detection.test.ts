import { join } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { highpass, lowpass } from '../playground/src/kernels/taps.ts'
import * as kernels from './support/kernels.ts'
import { createProject, ROOT } from './support/project.ts'
import { takeTurns } from './support/turns.ts'

const { catchWarnings, collect, delayedOutputsOf, noise, outputsOf, Random, unfoldFile, unfoldSource } =
  kernels

/** Detects with `file#export&query`, and gives the module and the log. */
function detect(spec: string) {
  const [, file, name = 'default', query = ''] = /^([^#&]*)(?:#(\w+))?(.*)$/.exec(spec)!
  return unfoldFile(join(ROOT, 'test/kernels', `${file}.ts`), `export=${name}&threads=2${query}`)
}

/** Without the analyzer, where the test makes its own comparison. */
const detectOnly = (spec: string) => detect(`${spec}&analyze=off`)

/** Unlike what detection makes: a chirp and noise that swell, stop, and drift far to each side. */
function unseen(count: number, size: number) {
  const random = new Random(99)
  let [left, level, offset] = [0, 1, 0]
  return Array.from({ length: count }, (_, frame) =>
    noise(random, size).map((v, n) => {
      if (left-- <= 0)
        [left, level, offset] = [
          random.below(8 * size),
          random.pick([0, 0.01, 1, 1, 5]),
          random.pick([0, 0, 3, -3]),
        ]
      return level * (offset + 0.3 * v + Math.sin(1e-5 * (frame * size + n) ** 2))
    }),
  )
}

/** Streams through workers and through the call, with blocks just long enough to share, so that seams abound. */
async function expectToMatch(
  { mt: base, plain },
  size: number,
  rest = [],
  tolerance = 0,
  convert = (x) => x,
) {
  const { replay, unit } = base.info
  const repetition = replay === Infinity ? 1 : Math.floor(unit === 'samples' ? replay / size : replay) + 1
  const frames = unseen(Math.max(12 * repetition, Math.min(3000, 2e5 / size)), size).map(convert)
  const calls = frames.map((x) => [x, ...rest])
  const expected = outputsOf(await plain(), calls)
  using mt = base.create({ repetition })
  await mt.start()
  for (const outputs of [await collect(mt.map(frames, ...rest)), delayedOutputsOf(mt, calls)]) {
    const isNear = (y, i) =>
      y.every((v, n) => Math.abs(v - expected[i][n]) <= tolerance * Math.max(1, Math.abs(expected[i][n])))
    expect(tolerance ? outputs.every(isNear) : isDeepStrictEqual(outputs, expected)).toBe(true)
  }
}

const CASCADE = '../../playground/src/kernels/cascade'

describe('a state that ends', () => {
  test.each([
    ['../../playground/src/kernels/dct-peak', 0, 'frames', 4096],
    [CASCADE, 383, 'samples', 2048, lowpass, highpass],
    [`${CASCADE}&frames=false`, 1, 'frames', 2048, lowpass, highpass],
    ['insensitive', 2, 'frames', 10],
    ['echo', 48000, 'samples', 512],
    ['order#median&frameSize=128', 8, 'samples', 128],
    ['order#maximum&frameSize=128', 31, 'samples', 128],
    ['aligned#overlapAdd', 192, 'samples', 1024],
    ['aligned#interleaved', 14, 'samples', 1024],
    ['aligned#decimator', 24, 'samples', 1024],
    ['aligned#keepsEnd', 15, 'samples', 1024],
    ['gate', 2399, 'samples', 1024],
    ['events', 1, 'frames', 1024],
    ['parameters#fader', 1, 'frames', 256, 100],
  ])('%s: %i %s', async (spec, state, unit, size, ...rest) => {
    const module = await detect(spec)
    expect(module.mt.info).toMatchObject({ state, unit, verified: true })
    expect(module.log).toMatch(
      /trying \d+ \w+: sufficient[^]*the state length is[^]*seams are verified[^]*, pass/,
    )
    await expectToMatch(module, size, rest)
  })

  test.each([
    ['gate#low', 2399],
    ['gate#mute', 4799],
    ['gate#unsigned', 799],
    ['gate#silenceDetector', 19],
  ])('%s: at least %i, and at most twice that', async (spec, state) => {
    const { info } = (await detectOnly(spec)).mt
    expect(info.state).toBeGreaterThanOrEqual(state)
    expect(info.state).toBeLessThanOrEqual(2 * state)
  })

  test('a filter from an npm package: as long as its impulse response', async () => {
    const module = await detectOnly('packaged')
    const response = (await module.plain())(Float64Array.of(1, ...Array(99).fill(0)))
    expect(module.mt.info.state).toBe(response.findLastIndex((v) => v !== 0))
    await expectToMatch(module, 1024)
  })

  test.each([
    ['aligned#decimator', 1001, []],
    ['aligned#overlapAdd', 100, []],
    ['parameters#delay', 256, [3000]],
    ['parameters#cached', 256, [7]],
    [CASCADE, 256, [noise(new Random(1), 900), highpass]],
  ])('%s: calls unlike any that were tried are right, with no warning', async (spec, size, rest) => {
    const module = await detectOnly(spec)
    const warnings = catchWarnings()
    await expectToMatch(module, size, rest)
    expect(warnings).toEqual([])
  })

  test.each([
    ['aligned#decimator', (x) => [x], (x) => [x.subarray(0, 1001)]],
    ['parameters#delay', (x) => [x, 100], (x) => [x, 3000]],
    ['effects#delay', (x) => [x], (x) => [x, 400]],
    ['parameters#cached', (x) => [x, 100], (x) => [x, 7]],
    [CASCADE, (x) => [x, lowpass, highpass], (x) => [x, highpass, highpass]],
  ])('%s: such a call in the middle of a stream is right too', async (spec, usual, unusual) => {
    const { mt: base, plain } = await detectOnly(spec)
    const calls = unseen(200, spec.startsWith('param') ? 256 : 1024).map((x, i) =>
      i === 100 || i > 140 ? unusual(x) : usual(x),
    )
    using mt = base.create({ repetition: 30 })
    expect(mt.info.parallel).toBe(true)
    await mt.start()
    expect(isDeepStrictEqual(delayedOutputsOf(mt, calls), outputsOf(await plain(), calls))).toBe(true)
  })

  test('a kernel whose output is no signal can still be marked', async () => {
    expect((await detectOnly('insensitive&frames=true')).mt.info.state).toBeGreaterThanOrEqual(11)
  })

  test('a length in frames covers as many samples when the frames are shorter', async () => {
    const module = await detectOnly(`${CASCADE}&frames=false`)
    using mt = module.mt.create({ repetition: 40 })
    const frames = unseen(1000, 64)
    const expected = outputsOf(
      await module.plain(),
      frames.map((x) => [x, lowpass, highpass]),
    )
    takeTurns()
    await mt.start()
    expect(isDeepStrictEqual(await collect(mt.map(frames, lowpass, highpass)), expected)).toBe(true)
    expect(Math.min(...mt.stats.framesByLane)).toBeGreaterThan(0)
  })
})

describe('a state that does not end', () => {
  test.each([
    ['conditional', /history \(fir\.ts:3\)/, 10, true],
    ['endless#counter', /samples \(endless\.ts:2\)/, 1024, true],
    ['endless#gainControl', /level \(endless\.ts:3\)/, 1024, true],
    ['ring', /rounding depends on a position/, 1024, true],
    ['endless#oscillator', /clocks advanced: lfo\.phase \(endless\.ts:1\)/, 1024, true],
    ['endless#total', /One lane.*total \(endless\.ts:10\)/, 1024, false],
  ])('%s: Infinity, and why', async (spec, explanation, size, meets) => {
    const module = await detectOnly(`${spec}&repetition=4`)
    expect(module.mt.info).toMatchObject({ state: Infinity, parallel: meets, verified: true })
    expect(module.log).toMatch(explanation)
    await expectToMatch(module, size)
  })

  test.each(['biquad', 'onePole', 'follower', 'compressor'])(
    '%s: exact, and within a tolerance',
    async (name) => {
      const convert = (x) => (name === 'follower' ? Float32Array.from(x) : x)
      const exact = await detectOnly(`recursive#${name}&repetition=8`)
      expect(exact.mt.info.parallel).toBe(true)
      await expectToMatch(exact, 1024, [], 0, convert)
      const loose = await detectOnly(`recursive#${name}&tolerance=1e-6&repetition=8`)
      expect(loose.mt.info.state).toBeLessThan(exact.mt.info.state)
      expect(loose.mt.info.replay).toBeLessThanOrEqual(exact.mt.info.replay)
      await expectToMatch(loose, 1024, [], 1e-6, convert)
    },
  )

  test('where the repetition is too short to gain, the build names one that is not', async () => {
    const { mt, log } = await detectOnly('../../bench/kernels/compressor')
    const repetition =
      +/seams are verified, after a replay of \d+ samples; threads gain from repetition=(\d+)/.exec(log)![1]
    expect([repetition - 1, repetition].map((each) => mt.create({ repetition: each }).info.parallel)).toEqual(
      [false, true],
    )
  })
})

describe('a build that must not pass', () => {
  test.each([
    ['noisy', /not deterministic. It uses Math\.random at noisy\.ts:6/],
    ['fixed-size#givesNaN', /gives NaN[^]*export const args = \[randn\(1024\)\]/],
    [
      `${CASCADE}&state=382&frames=1,0,0`,
      /outputs differ at frame[^]*state=382 is too short: this kernel needs 383 samples/,
    ],
    ['conditional&state=14&frames=true', /state=14 is too short, and no length was found/],
    ['gate#mute&state=0', /state=0 is too short/],
    ['insensitive&state=0', /state=0 is too short: this kernel needs 2 frames/],
    [
      'aligned#decimator&state=25&frames=true&guard=off',
      /only some lengths do: this kernel needs 24 samples/,
    ],
  ])('%s', async (spec, message) => {
    await expect(detect(spec)).rejects.toThrow(message)
  })

  test('a mark on an input that cannot be cut', async () => {
    const source =
      'let last = 0\nexport default (x: Float64Array) => { const y = x.map((v, n) => v * n + last); last = x[0]; return y }'
    await expect(unfoldSource(source, 'threads=2&state=5&frames=true')).rejects.toThrow(
      /Cutting the inputs marked in frames changes the result/,
    )
    const { log } = await unfoldSource(source, 'threads=2&state=1024&frames=true')
    expect(log).toMatch(/warning: Cutting.*holds only for frames of 1024 samples/)
  })
})

test('a kernel whose output the made-up input never changes builds, and is right', async () => {
  await expectToMatch(await detect('fixed-size#givesConstant'), 480)
})

test('a random kernel builds with analyze=warn, and its guard is off', async () => {
  const { mt, log } = await detect('noisy&state=12&frames=true&analyze=warn')
  expect(log).toMatch(/warning: [^]*not deterministic/)
  await mt.start()
  expect(await collect(mt.map(unseen(600, 1024)))).toHaveLength(600)
  expect(mt.stats.mismatches).toBe(0)
})

test('a made-up signal that the kernel refuses is dropped, and an unused hazard makes no noise', async () => {
  const { mt, log } = await unfoldSource(
    `import { delay } from './library.js'
    export default (x: Float64Array) => x.map((v) => { if (v < 0) throw new Error('negative'); return Math.sqrt(v) + delay(v) })
    export const args = [Float64Array.from({ length: 64 }, (_, n) => 1 + Math.sin(n * n))]`,
    'threads=2',
    {
      'library.js':
        'let last = 0\nexport const delay = (v) => last + 0 * (last = v)\nexport const dither = () => Math.random()',
    },
  )
  expect(mt.info.state).toBe(1)
  expect(log).not.toContain('Math.random')
})

test('a state that is given in frames by mistake, and frames too short for it, are told', async () => {
  const { log } = await detectOnly('order#maximum&state=31')
  expect(log).toContain('state=31 counts frames here. If it means samples, add frames=auto.')
  const { mt } = await detectOnly('order#maximum&state=31&frames=true')
  const warnings = catchWarnings()
  mt(new Float64Array(8))
  mt.close()
  expect(warnings).toEqual([expect.stringContaining('its state spans too many frames of 8 samples')])
})

test('a side chain is cut with the signal, and process() refuses one that is not', async () => {
  const ducker = `let hold = 0
    export default (x: Float64Array, key: Float64Array) =>
      x.map((v, n) => ((hold = Math.abs(key[n]) > 0.1 ? 100 : Math.max(0, hold - 1)) ? v / 4 : v))`
  const x = unseen(1, 5000)[0]
  const key = x.map((_, n) => +(n % 1500 === 1200))
  const warnings = catchWarnings()
  const marked = await unfoldSource(ducker, 'threads=2&analyze=off&frames=1,1')
  expect(await marked.mt.process(x, key)).toEqual((await marked.plain())(x, key))
  expect(warnings).toEqual([])
  const { mt, plain } = await unfoldSource(ducker, 'threads=2&analyze=off')
  expect(await mt.process(x, key)).toEqual((await plain())(x, key))
  const inFrames = await unfoldSource(ducker, kernels.given(1))
  await expect(inFrames.mt.process(x, key)).rejects.toThrow('argument 2 is as long as the signal. Mark it')
})

test('process() warns before it cuts a table that only the examples made look like a signal', async () => {
  const shaper = `let last = 0
    export default (x: Float64Array, curve: Float64Array, wet = 0) =>
      x.map((v) => { const y = last + wet * curve[Math.floor(Math.abs(v) * 100) % curve.length]; last = v; return y })`
  const { mt } = await unfoldSource(shaper, 'threads=2&analyze=off')
  const [x, curve] = unseen(2, 5000)
  const warnings = catchWarnings()
  await mt.process(x.subarray(0, 1024), curve.subarray(0, 1024), 1)
  expect(warnings).toEqual([])
  await mt.process(x, curve, 1)
  expect(warnings).toEqual([expect.stringMatching(/argument 2 is cut .* frames=1,1,0\b.* constant\(\)/)])
})

test('a kernel that is too slow for the time limit builds all the same', async () => {
  const source = `let y = 0
    export default (x: Float64Array) => { for (const end = Date.now() + 40; Date.now() < end; ); return x.map((v) => (y += 1e-3 * (v - y))) }`
  const run = await createProject({ 'k.ts': source }).unfold(
    'analyze',
    'k.ts',
    '--frame-size',
    '16',
    '--timeout',
    '1500',
    '--json',
  )
  expect([run.code, JSON.parse(run.stdout)]).toMatchObject([0, { verified: true, replay: 'Infinity' }])
  expect(run.stderr).toMatch(/not tested in time/)
})

test('random chains: exact where they are linear', async () => {
  const STAGES = {
    fir: (n) => `stage(${n}, (w) => w.reduce((sum, v, k) => sum + v * (1 + Math.sin(k) / 2) / ${n + 1}, 0))`,
    delay: (n) => `stage(${7 * n}, (w) => w[0])`,
    median: (n) => `stage(${2 * Math.ceil(n / 8)}, (w) => w.toSorted((a, b) => a - b)[w.length >> 1])`,
    pointwise: () => 'stage(0, ([v]) => Math.tanh(v))',
  }
  const stage = fc.tuple(
    fc.constantFrom('fir', 'fir', 'delay', 'delay', 'median', 'pointwise'),
    fc.integer({ min: 1, max: 24 }),
  )
  const holds = async (chain, frameSize) => {
    const stages = chain.map(([kind, n]) => STAGES[kind](n))
    const length = stages.reduce((sum, text) => sum + parseInt(text.slice(6)), 0)
    const source = `
      const stage = (length, f) => { const w = new Array(length + 1).fill(0); return (v) => (w.shift(), w.push(v), f(w)) }
      const stages = [${stages}]
      export default (x: Float64Array) => x.map((v) => stages.reduce((u, f) => f(u), v))`
    const { mt, plain } = await unfoldSource(source, `frameSize=${frameSize}&analyze=off`)
    const { state, replay, unit, verified } = mt.info
    const frames = kernels.noiseFrames(60, frameSize)
    expect(verified).toBe(true)
    expect(await collect(mt.map(frames))).toEqual(
      outputsOf(
        await plain(),
        frames.map((x) => [x]),
      ),
    )
    // A median seldom shows its oldest sample, so the guess for it may be short. The seams make up for that.
    if (chain.some(([kind]) => kind === 'median')) return
    const perUnit = unit === 'samples' ? 1 : frameSize
    expect(replay * perUnit).toBeGreaterThanOrEqual(length)
    if (chain.every(([kind]) => kind !== 'pointwise')) expect(state * perUnit).toBe(length)
  }
  const numRuns = import.meta.env.MODE === 'long' ? 300 : 8
  const property = fc.asyncProperty(
    fc.array(stage, { minLength: 1, maxLength: 4 }),
    fc.constantFrom(16, 100, 256),
    holds,
  )
  // Its first frames are silent, which is no sign that its outputs say little.
  const late = [
    ['delay', 17],
    ['fir', 3],
  ]
  await fc.assert(property, { seed: 5, numRuns, endOnFailure: true, examples: [[late, 16]] })
})
