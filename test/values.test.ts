import { isDeepStrictEqual } from 'node:util'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import * as kernels from './support/kernels.ts'
import { createFftModule } from './support/wasm.ts'

const { collect, delayedOutputsOf, given, noise, noiseFrames, outputsOf, Random, thrownBy, unfoldSource } =
  kernels

const ECHO =
  'let last\nexport default (...now) => { const y = [last, now]; last = now; return y }\nexport const args = [1]'

describe('every kind of value', async () => {
  const { mt: base, plain } = await unfoldSource(ECHO, `${given(1)}&repetition=3`)

  test('crosses threads unchanged, in shapes that change with every call', async () => {
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 3 },
        fc.oneof(fc.double(), fc.boolean(), fc.bigInt(), fc.constantFrom(null, undefined, -0, '\ud800')),
        fc.string({ unit: 'binary' }),
        fc.oneof(
          fc.float64Array(),
          fc.float32Array(),
          fc.int8Array(),
          fc.int16Array(),
          fc.int32Array(),
          fc.bigInt64Array(),
        ),
        fc.oneof(
          fc.uint8Array(),
          fc.uint8ClampedArray(),
          fc.uint16Array(),
          fc.uint32Array(),
          fc.bigUint64Array(),
        ),
        fc.array(tie('value'), { maxLength: 4 }),
        fc.dictionary(fc.oneof(fc.string(), fc.constant('__proto__')), tie('value'), {
          maxKeys: 4,
          noNullPrototype: true,
        }),
      ),
    }))
    const values = fc.sample(value, { seed: 1, numRuns: 1500 })
    const calls = values.map((each) => [each])
    const expected = outputsOf(await plain(), calls)
    using mt = base.create()
    await mt.start()
    // toEqual, as a typed array's NaN may come back with other bits.
    expect(await collect(mt.map(values))).toEqual(expected)
    expect(Math.max(...mt.stats.framesByLane)).toBeGreaterThan(0)
    expect(delayedOutputsOf(mt, calls)).toEqual(expected)
  })

  test('frames may be empty, or suddenly a hundred times as long', async () => {
    const random = new Random(2)
    const frames = Array.from({ length: 120 }, (_, i) =>
      noise(random, i % 7 ? (i % 50 === 33 ? 1e5 : 1000) : 0),
    )
    using mt = base.create()
    await mt.start()
    const expected = outputsOf(
      await plain(),
      frames.map((x) => [x]),
    )
    expect(isDeepStrictEqual(await collect(mt.map(frames)), expected)).toBe(true)
    expect(
      isDeepStrictEqual(
        delayedOutputsOf(
          mt,
          frames.map((x) => [x]),
        ),
        expected,
      ),
    ).toBe(true)
  })

  test('the first calls give zeros in the shape of the output', () => {
    using mt = base.create()
    const zeros = mt({ a: [Int16Array.of(4, 5)], b: 'x', c: 2n, d: true, e: null })
    expect(zeros).toEqual([undefined, [{ a: [new Int16Array(2)], b: '', c: 0n, d: false, e: null }]])
  })

  const cycle = { next: {} }
  cycle.next = cycle
  const deep = Array.from({ length: 100 }).reduce((inner) => [inner], [])
  const wide = Array.from({ length: 60 }).reduce((inner) => [inner, inner], [new Float64Array(1000)])
  test.each([
    ['BAD_ARGUMENT', 'argument 2.window is a function', { window() {} }],
    ['BAD_ARGUMENT', 'argument 2[1] is a Map', [1, new Map()]],
    ['BAD_ARGUMENT', 'argument 2 is a DataView', new DataView(new ArrayBuffer(1))],
    ['BAD_ARGUMENT', 'argument 2 is a symbol', Symbol()],
    ['LIMIT', 'has a cycle or is nested over 64 deep. Flatten it', () => cycle],
    ['LIMIT', 'nested over 64 deep', () => deep],
    ['LIMIT', 'past 256 MiB. Use shorter frames', () => wide],
    ['LIMIT', 'past 256 MiB', () => new Uint8Array(2 ** 28)],
  ])('%s: "%s" leaves the stream as it was', async (code, message, bad) => {
    using mt = base.create()
    mt(1)
    const error = thrownBy(() => mt(2, typeof bad === 'function' ? bad() : bad))
    expect(error).toMatchObject({ name: 'UnfoldError', code, message: expect.stringContaining(message) })
    mt(3)
    expect(mt.flush()).toEqual([
      [undefined, [1]],
      [[1], [3]],
    ])
  })

  test('frames that would overfill the ring, and a latency past the limit, are refused at once', () => {
    expect(thrownBy(() => base.create({ repetition: 1000 })(new Float64Array(2 ** 20)))).toMatchObject({
      code: 'LIMIT',
      message: expect.stringMatching(/2 GiB. Lower threads, repetition/),
    })
    expect(thrownBy(() => base.create({ repetition: 2 ** 20 }))).toMatchObject({ code: 'LIMIT' })
  })
})

test('channels are cut together, and marked inputs must be equally long', async () => {
  const { mt, plain } = await unfoldSource(
    `let last = 0
    export default ([l, r]: Float32Array[], { re, im }: { re: Float64Array; im: Float64Array }) =>
      [l.map((v, n) => { const y = v + last; last = r[n] + re[n] * im[n]; return y }), r]`,
    'threads=2&frameSize=16',
  )
  expect(mt.info).toMatchObject({ state: 1, unit: 'samples' })
  const calls = noiseFrames(200, 16).map((x) => [
    [Float32Array.from(x), Float32Array.from(x).reverse()],
    { re: x, im: x },
  ])
  await mt.start()
  expect(thrownBy(() => mt(calls[0][0], { re: new Float64Array(3), im: new Float64Array(3) }))).toMatchObject(
    { code: 'BAD_ARGUMENT' },
  )
  expect(delayedOutputsOf(mt, calls)).toEqual(outputsOf(await plain(), calls))
})

test('a kernel may take no arguments', async () => {
  const { mt } = await unfoldSource('let n = 0\nexport default () => ++n', 'threads=2')
  expect(mt.info).toMatchObject({ state: Infinity, replay: 0, parallel: true })
  expect([mt(), mt(), mt(), mt(), mt(), ...mt.flush()]).toEqual([0, 0, 0, 0, 1, 2, 3, 4, 5])
})

test('a constant is taken from the first call, and another value later is refused', async () => {
  const { mt, plain } = await unfoldSource(
    `import { constant, randn } from 'unplugin-unfold/kernel'
    export default (x, table, gain) => x.map((v, n) => gain * v * table[n])
    export const args = [randn(8), constant(randn(100)), constant(2)]`,
    'threads=2',
  )
  const [table] = noiseFrames(1, 100, 9)
  const calls = noiseFrames(50, 8).map((x, i) => [x, i % 2 ? table : table.slice(), 3])
  await mt.start()
  expect(delayedOutputsOf(mt, calls)).toEqual(outputsOf(await plain(), calls))
  mt(calls[0][0], table, 3)
  const refusal = { code: 'BAD_ARGUMENT', message: expect.stringMatching(/argument [23] is a constant\(\)/) }
  expect(thrownBy(() => mt(calls[0][0], table, 4))).toMatchObject(refusal)
  table[50]++
  expect(thrownBy(() => mt(calls[0][0], table, 3))).toMatchObject(refusal)
  expect(mt.flush()).toHaveLength(1)
})

describe('an FFT in WebAssembly, with state in its memory', () => {
  const use = `
    const heap = new Float64Array(wasm.memory.buffer)
    for (let k = 0; k < 4; k++) heap.set([Math.cos(Math.PI * k / 4), -Math.sin(Math.PI * k / 4)], 32 + 2 * k)
    export default function spectrum(x: Float64Array) {
      heap.copyWithin(0, 4, 8).set(x, 4)
      wasm.fft()
      return heap.slice(16, 32)
    }
    export const args = [Float64Array.of(1, -2, 0.5, 3)]`
  const dft = (x: number[]) =>
    x.flatMap((_, k) =>
      [Math.cos, (a) => -Math.sin(a)].map((f) =>
        x.reduce((sum, v, n) => sum + v * f((Math.PI * k * n) / 4), 0),
      ),
    )

  test.each([
    ['imported', "import * as wasm from './fft.wasm'"],
    ['awaited with ?init', "import init from './fft.wasm?init'\nconst wasm = (await init()).exports"],
    [
      'fetched',
      "const wasm = (await WebAssembly.instantiate(await (await fetch(new URL('./fft.wasm', import.meta.url))).arrayBuffer())).instance.exports",
    ],
  ])('%s', async (_, preamble) => {
    const { mt, st } = await unfoldSource(preamble + use, 'threads=2&repetition=4', {
      'fft.wasm': createFftModule(),
    })
    expect(mt.info).toMatchObject({ state: 1, unit: 'frames', parallel: true })
    const frames = noiseFrames(100, 4)
    const expected = frames.map((x, i) =>
      dft([...(frames[i - 1] ?? [0, 0, 0, 0]), ...x]).map((v) => expect.closeTo(v, 10)),
    )
    await mt.start()
    const runs = [frames.map(st), await collect(mt.map(frames))]
    // More streams than there are instances at hand, with no pause between them.
    for (let i = 0; i < 7; i++)
      runs.push(
        delayedOutputsOf(
          mt,
          frames.map((x) => [x]),
        ),
      )
    for (const outputs of runs) expect(outputs.map((y) => [...y])).toEqual(expected)
    mt.close()
  })
})

test('with top-level await, no lane needs a second instance for the start of a stream', async () => {
  const source = `${kernels.THREAD_TOOLS}
    await 0
    const line = [0, 0, 0, 0, 0]
    export default (n: number) => (sleep(0.3), line.push(n), line.shift())`
  const { mt } = await unfoldSource(source, given(5, 'false', 8))
  await mt.start()
  for (let round = 0; round < 40; round++)
    expect(await collect(mt.map([1, 2, 3, 4, 5, 6, 7, 8]))).toEqual([0, 0, 0, 0, 0, 1, 2, 3])
  mt.close()
})

test("an array's properties do not cross threads, and the build and the first call say so", async () => {
  const { mt, log } = await kernels.unfoldSource(
    'export default (x: Float64Array) => (x[0] > 100 ? Object.assign(x.slice(), { peak: x[0] }) : x)',
    'threads=2&native=false&analyze=off',
  )
  expect(log).toMatch(/warning: It may return an array with the property peak/)
  const warnings = kernels.catchWarnings()
  mt(Object.assign(new Float64Array(4), { rate: 48000 }))
  expect(warnings).toEqual([expect.stringMatching(/argument 1 has the property rate/)])
  mt.close()
})

test.each([
  ['is not enumerable', () => Object.defineProperty({}, 'gain', { value: 3 })],
  ['is inherited', () => Object.create(Object.assign(Object.create(null), { gain: 3 }))],
  ['is on an array inside it', () => ({ channels: [Object.assign([1], { gain: 3 })] })],
])("the first call warns of an argument's property that %s", async (_, make) => {
  const { mt } = await unfoldSource('export default (options) => options.gain ?? 1', given(0))
  const warnings = kernels.catchWarnings()
  mt(make())
  expect(warnings).toEqual([expect.stringMatching(/argument 1\S* has the property gain/)])
  mt.close()
})

test.each([
  ['process', (mt, marked) => mt.process(new Float64Array(4), marked)],
  ['the signal of process', (mt, marked) => mt.process(marked, new Float64Array(1))],
  ['map', (mt, marked) => collect(mt.map([new Float64Array(4)], marked))],
  ['stream', (mt, marked) => collect(ReadableStream.from([marked]).pipeThrough(mt.stream(marked.slice())))],
  ['a constant', (mt, marked) => mt(new Float64Array(4), marked)],
])('a property of an array is warned of in %s too', async (_, use) => {
  const { mt } = await unfoldSource(
    `import { constant } from 'unplugin-unfold/kernel'
    export default (x, w) => x.map((v) => v * w[0])
    export const args = [new Float64Array(4), constant(new Float64Array(1))]`,
    given(0),
  )
  const warnings = kernels.catchWarnings()
  await use(mt, Object.assign(new Float64Array(1), { gain: 3 }))
  expect(warnings).toEqual([expect.stringMatching(/argument \d has the property gain/)])
  mt.close()
})

test('the build warns of a property on an argument that is returned', async () => {
  const { log } = await kernels.unfoldSource(
    'export default (x: Float64Array) => Object.assign(x, { peak: x[0] })',
    'threads=2&native=false&analyze=off',
  )
  expect(log).toMatch(/warning: It may return an array with the property peak/)
})

test.each(['undefined', 'null', 'x[0] > 0', 'x[0] < 0'])(
  'what a call stores on its input under the key %s is gone in the next',
  async (key) => {
    const { mt } = await unfoldSource(
      `export default (x: Float64Array) => { const key = ${key}, found = x[key] ?? -1; x[key] = 0; return found }`,
      'threads=2&analyze=off',
    )
    const frames = Array.from({ length: 8 }, () => Float64Array.of(1))
    expect(await collect(mt.map(frames))).toEqual(frames.map(() => -1))
    mt.close()
  },
)

test('a kernel may put another in its place', async () => {
  const { st, mt } = await unfoldSource(
    `const muted = (x) => (x === 7 && (kernel = open), 0)
    const open = (x) => (x === 3 && (kernel = muted), x)
    let kernel = open
    export { kernel as default }
    export const args = [1]`,
    'threads=2&analyze=off',
  )
  const inputs = Array.from({ length: 10 }, (_, i) => i)
  const expected = [0, 1, 2, 3, 0, 0, 0, 0, 8, 9]
  expect(inputs.map((x) => st(x))).toEqual(expected)
  expect(await collect(mt.map(inputs))).toEqual(expected)
  mt.close()
})

test('import.meta is one object each time that it is named', async () => {
  const { st } = await unfoldSource(
    'const count = (meta) => (meta.n = (meta.n ?? 0) + 1)\nexport default () => count(import.meta)\nexport const args = []',
    'state=inf&analyze=off',
  )
  expect([st(), st()]).toEqual([1, 2])
})

test('what a kernel stores on import.meta stays there', async () => {
  const { st } = await unfoldSource(
    'export default () => (import.meta.count = (import.meta.count ?? 0) + 1)',
    given(0),
  )
  expect([st(), st()]).toEqual([1, 2])
})

test("an array's holes stay holes, on the way in and out", async () => {
  const { mt } = await unfoldSource('export default (list) => [Object.keys(list), list]', given(0))
  const list = Object.assign(new Array(5), { 1: undefined, 2: 7 })
  const expected = [[['1', '2'], list]]
  expect(await collect(mt.map([list]))).toStrictEqual(expected)
  mt(list)
  expect(mt.flush()).toStrictEqual(expected)
})
