import { isDeepStrictEqual } from 'node:util'
import { describe, expect, test } from 'vitest'
import * as kernels from './support/kernels.ts'

const { catchWarnings, collect, delayedOutputsOf, noiseFrames, outputsOf, thrownBy, unfoldSource } = kernels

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
  unfoldSource(TOOLS + source, `threads=2&repetition=8&frameSize=${SIZE}&analyze=off${query}`)

/** Streams with one set of other arguments, checks the outputs, and gives the number of lanes that had a part. */
async function lanesFor({ mt, plain }, rest: unknown[], tolerance = 0) {
  const frames = noiseFrames(400, SIZE)
  const expected = outputsOf(
    await plain(),
    frames.map((x) => [x, ...rest]),
  )
  await mt.start()
  const outputs = await collect(mt.map(frames, ...rest))
  const isNear = (y, i) =>
    y.every((v, n) => Math.abs(v - expected[i][n]) <= tolerance * Math.max(1, Math.abs(v)))
  expect(tolerance ? outputs.every(isNear) : isDeepStrictEqual(outputs, expected)).toBe(true)
  return mt.stats.framesByLane.filter(Boolean).length
}

// Each row: the kernel, its state, other arguments that the state holds for, and some that it does not.
const KINDS = {
  'a default': [
    'export default (x: Float64Array, length = 16) => each(x, () => mean(length))',
    15,
    [[], [16], [5]],
    [[17], [100]],
  ],
  'a default of 0': [
    'export default (x: Float64Array, hold = 0) => each(x, () => back(hold))',
    0,
    [[], [0]],
    [[5], [-1]],
  ],
  'a default that names a constant': [
    'const LENGTH = 4 * 4; export default (x: Float64Array, length = LENGTH) => each(x, () => mean(length))',
    15,
    [[8]],
    [[40]],
  ],
  'a default in a closure': [
    'const make = (usual) => (x, lag = usual) => each(x, () => back(lag)); export default make(3); export const args = [frame()]',
    3,
    [[]],
    [[90]],
  ],
  'a default that hides a long echo': [
    'export default (x: Float64Array, mix = 0) => each(x, (v) => (mix ? v + mix * back(6000) : v))',
    0,
    [[0]],
    [[0.5]],
  ],
  'defaults that matter only together': [
    'export default (x: Float64Array, lag = 0, mix = 0) => each(x, (v) => (mix ? v + mix * back(Math.abs(lag)) : v))',
    0,
    [[0, 0]],
    [[30, 0.5]],
  ],
  'a default flag': [
    'export default (x: Float64Array, isWet = false) => each(x, (v) => (isWet ? back(6000) : v))',
    0,
    [[false]],
    [[true]],
  ],
  'a default whose last value is state': [
    'let last = 1; export default (x: Float64Array, gain = 1) => { const from = last; last = gain; return x.map((v) => v * from) }',
    0,
    [[1]],
    [[0.5]],
  ],
  'defaults in an object': [
    'export default (x: Float64Array, { gain = 1, lag = 3 } = {}) => each(x, () => gain * back(lag))',
    3,
    [[], [{}], [{ gain: -7 }], [{ gain: 0, lag: 2 }]],
    [[{ lag: 4 }]],
  ],
  'a field that no example has': [
    'export default (x, o) => each(x, () => o.gain * back(o.lag ?? 1)); export const args = [frame(), { gain: 2 }]',
    1,
    [[{ gain: 900 }], [{ gain: 2, lag: undefined }]],
    [[{ gain: 2, lag: 50 }]],
  ],
  'options with defaults in the body': [
    'export default (x: Float64Array, o = {}) => { const { rate = 48000, mix = 0.5 } = o; return each(x, () => mix * back(rate / 1000)) }',
    48,
    [[{}], [{ mix: 0.3 }]],
    [[{ rate: 96000 }]],
  ],
  'an argument that is left out': [
    'export default (x, lag = 500) => each(x, () => back(lag)); export const args = [frame(), 10]',
    10,
    [[10]],
    [[], [undefined]],
  ],
  'fields whose ratio matters': [
    'export default (x, o) => each(x, () => back(o.rate / o.pitch)); export const args = [frame(), constant({ rate: 4000, pitch: 100 })]',
    40,
    [[{ rate: 4000, pitch: 100 }]],
    [[{ rate: 4000, pitch: 50 }]],
  ],
  'a number that the examples vary': [
    'export default (x, ms) => each(x, () => back(8 * ms)); export const args = (i) => [frame(), i % 2 ? 5 : 20]',
    160,
    [[20], [12.5], [2]],
    [[21], [100]],
  ],
  'an end of the range that one example has': [
    'export default (x, lag) => each(x, () => back(lag)); export const args = (i) => [frame(), i === 37 ? 300 : 2]',
    300,
    [[300]],
    [[301]],
  ],
  'ends that no example has together': [
    'export default (x, a, b) => each(x, () => back(a + b)); export const args = (i) => [frame(), ...(i % 2 ? [100, 2] : [2, 100])]',
    200,
    [[100, 100]],
    [[100, 101]],
  ],
  'a number that is refused further out': [
    'export default (x, lag) => { if (lag > 110) throw new RangeError(); return each(x, () => back(lag)) }; export const args = [frame(), 100]',
    100,
    [[100]],
    [[105]],
  ],
  'a number that a longer state hides': [
    'export default (x, lag) => each(x, () => back(200) + back(lag)); export const args = [frame(), 10]',
    200,
    [[10], [20]],
    [[400]],
  ],
  'a mode': [
    "export default (x, mode) => each(x, () => back(mode === 'long' ? 300 : 2)); export const args = [frame(), 'short']",
    2,
    [['short']],
    [['long']],
  ],
  'taps that end in zero': [
    'export default (x, taps) => each(x, () => taps.reduce((sum, c, k) => sum + c * back(k), 0)); export const args = [frame(), Float64Array.of(0, 1, 2, 1, 0)]',
    3,
    [[Float64Array.of(0, 1, 2, 1, 0)]],
    [[Float64Array.of(1, 1, 1, 1, 1)]],
  ],
  'a single tap': [
    'export default (x, taps) => each(x, () => taps.reduce((sum, c, k) => sum + c * back(k), 0)); export const args = [frame(), [0.5]]',
    0,
    [[[3]]],
    [[[1, 2, 3]]],
  ],
  'more stages': [
    'export default (x, stages) => each(x, () => back(3 * stages.length)); export const args = [frame(), [{ gain: 1 }]]',
    3,
    [[[{ gain: 5 }]]],
    [[[{ gain: 1 }, { gain: 1 }]]],
  ],
} as const

describe('a state that depends on a parameter', () => {
  test.each(Object.entries(KINDS))('%s', async (_, [source, state, inside, outside]) => {
    const module = await build(source)
    expect(module.mt.info.state).toBe(state)
    const warnings = catchWarnings()
    for (const rest of inside) await lanesFor(module, rest)
    expect(warnings).toEqual([])
    for (const rest of outside) expect(await lanesFor(module, rest)).toBe(1)
    expect(warnings).toEqual([
      expect.stringContaining('runs on one lane: its state is unknown for this value'),
    ])

    // In mid-stream such a call is refused, or right.
    const calls = noiseFrames(150, SIZE).map((x, i) => [x, ...(i < 120 ? inside : outside)[0]])
    const expected = outputsOf(await module.plain(), calls)
    try {
      expect(isDeepStrictEqual(delayedOutputsOf(module.mt, calls), expected)).toBe(true)
    } catch (error) {
      expect(error).toMatchObject({ code: 'BAD_ARGUMENT' })
    }
    module.mt.close()
  })

  test('the build and the refusal name the field and its range', async () => {
    const { mt, log, help } = await build(
      KINDS['defaults in an object'][0].replace('{ gain', 'unused = 0, { gain'),
    )
    expect(log).toContain('It depends on argument 3.lag, and holds from 0 to 3.')
    expect(help).toContain('input unused: not in the examples')
    const [x] = noiseFrames(1, SIZE)
    mt(x)
    expect(thrownBy(() => mt(x, 0, { lag: 9 })).message).toContain('argument 3.lag (tried: 0 to 3)')
    mt.close()
  })

  test('a number beside the samples of a frame', async () => {
    const { mt } = await build(
      'export default ({ x, lag }) => each(x, () => back(lag)); export const args = [{ x: frame(), lag: 9 }]',
    )
    const [x] = noiseFrames(1, SIZE)
    mt({ x, lag: 2 })
    expect(thrownBy(() => mt({ x, lag: 10 })).message).toContain('argument 1.lag (tried: 0 to 9)')
    mt.close()
  })

  test('a default cutoff, with a tolerance', async () => {
    const module = await build(
      'let y = 0; export default (x: Float64Array, cutoff = 2000) => x.map((v) => (y += (1 - Math.exp(-cutoff / 8000)) * (v - y)))',
      '&tolerance=1e-9',
    )
    const warnings = catchWarnings()
    await lanesFor(module, [5000], 1e-9)
    expect(warnings).toEqual([])
    expect(await lanesFor(module, [100], 1e-9)).toBe(1)
  })

  test('a cutoff near half the sample rate', async () => {
    const module = await build(
      `let [y1, y2] = [0, 0]
      export default (x: Float64Array, cutoff = 1000) => {
        const w = (2 * Math.PI * cutoff) / 48000, alpha = Math.sin(w) / Math.SQRT2
        return x.map((v) => { const y = (v + 2 * Math.cos(w) * y1 - (1 - alpha) * y2) / (1 + alpha); y2 = y1; return (y1 = y) })
      }`,
      '&tolerance=1e-6',
    )
    const warnings = catchWarnings()
    await lanesFor(module, [20_000], 1e-6)
    expect(warnings).toEqual([])
    expect(await lanesFor(module, [23_700], 1e-6)).toBe(1)
  })

  test('a value at which the kernel would never return is left out', async () => {
    const { log } = await build(
      'export default (x: Float64Array, hop = 8) => { const y = []; for (let n = 0; n < x.length; n += hop) y.push(x[n]); return y }',
    )
    expect(log).toContain('It depends on argument 2, and holds from 1 to Infinity.')
  })

  test('a value that was made up asks for the real one', async () => {
    const { mt, log } = await build(
      'export default (x: Float64Array, lag: number) => each(x, () => back(lag))',
    )
    expect(mt.info.state).toBe(Infinity)
    expect(log).toMatch(/depends on the value of argument 2[^]*args = \[randn\(64\), \/\* your value \*\/\]/)
  })

  test('the analyzer keeps to the examples that detection has read', async () => {
    const source =
      'export default (x, lag) => each(x, () => back(lag)); export const args = (i) => [frame(), 2 + i]'
    const { log } = await unfoldSource(TOOLS + source, 'threads=2&repetition=8')
    expect(log).toMatch(/state 65 samples.*, pass/)
  })
})

describe('a parameter that pauses the state', () => {
  const TAPS = '[1, 2, 3, 4, 5, 6, 7, 8]'
  const SHIFTS = `const kept = new Float64Array(8)
    export default (x, taps) => x.map((v) => { kept.copyWithin(1, 0, taps.length - 1)[0] = v; return taps.reduce((sum, c, k) => sum + c * kept[k], 0) })`
  const BYPASS = 'export default (x: Float64Array, bypass = false) => (bypass ? x : each(x, () => mean(8)))'
  const SKIP = '=> (mix === 0 ? x : each(x, (v) => v + mix * back(100)))'

  test.each([
    ['a default flag', BYPASS, 7, false, true],
    ['a flag in args', `${BYPASS}; export const args = [frame(), false]`, 7, false, true],
    [
      'a flag that args toggle',
      `${BYPASS}; export const args = (i) => [frame(), i % 2 === 1]`,
      Infinity,
      false,
      true,
    ],
    ['a default level of 0', `export default (x: Float64Array, mix = 0.5) ${SKIP}`, 100, 0.5, 0],
    ['a made-up level of 0', `export default (x: Float64Array, mix: number) ${SKIP}`, 100, 0.5, 0],
    ['fewer taps', `${SHIFTS}; export const args = [frame(), ${TAPS}]`, 7, JSON.parse(TAPS), [1, 2]],
    [
      'modes with a state each',
      "const last = { a: 0, b: 0 }; export default (x: Float64Array, mode: 'a' | 'b') => x.map((v) => last[mode] + (last[mode] = v))",
      Infinity,
      'a',
      'b',
    ],
  ])('%s', async (_, source, state, usual, pausing) => {
    const { mt, plain } = await build(source)
    expect(mt.info.state).toBe(state)
    catchWarnings()
    await mt.start()
    const calls = noiseFrames(3000, SIZE).map((x, i) => [x, i % 100 < 50 ? usual : pausing])
    expect(isDeepStrictEqual(delayedOutputsOf(mt, calls), outputsOf(await plain(), calls))).toBe(true)
    mt.close()
  })
})

describe('a parameter that the state does not depend on is free', () => {
  test.each([
    ['(x: Float64Array, gain = 1) => each(x, () => gain * back(2))', [[0], [-3], [1e9]]],
    ['(x: Float64Array, gain?: number) => each(x, () => (gain ?? 1) * back(2))', [[], [40]]],
    ['(x, gain) => each(x, () => (gain ?? 1) * back(2)); export const args = [frame()]', [[0.5]]],
    ["(x: Float64Array, law: 'a' | 'b' = 'a') => each(x, () => (law === 'a' ? 1 : 2) * back(2))", [['b']]],
    ['(x: Float64Array, invert = false) => each(x, () => (invert ? -1 : 1) * back(2))', [[true]]],
    ['(x: Float64Array, taps = [1, 2, 3]) => each(x, () => taps[0] + taps[2] * back(2))', [[[4, 5, 6]]]],
    [
      '(x, time) => each(x, () => Math.sin(time) * back(2)); export const args = (i) => [frame(), i / 750]',
      [[86400]],
    ],
    [
      '(x, label) => each(x, () => label.length * back(2)); export const args = (i) => [frame(), `take ${i}`]',
      [['other']],
    ],
  ])('%s', async (kernel, calls) => {
    const module = await build(`export default ${kernel}`)
    expect(module.mt.info.state).toBe(2)
    const warnings = catchWarnings()
    for (const rest of calls) await lanesFor(module, rest)
    expect(warnings).toEqual([])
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
