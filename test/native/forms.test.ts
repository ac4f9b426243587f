// The ways in which people write loops, through the compiler with its own judgement of what pays.
import { describe, expect, test, vi } from 'vitest'
import { Random } from '../../src/kernel/random.ts'
import { compileChosen, runsIn } from './compile.ts'

const SHARED = `
  const TAPS = 48
  const taps = Float64Array.from({ length: TAPS }, (_, k) => Math.sin(k + 1))
  const list = [...taps]
  const delays = Uint16Array.from(taps, (tap) => 24 + 23 * tap)
  const rows = Array.from({ length: 20 }, (_, r) => taps.map((tap) => tap * r))
  const ring = new Float32Array(64)
  let position = 0`

/** The loop has `x` and `y`, which are `N` long, and `line`, which is `x` after `TAPS` zeros. */
const kernelWith = (loop: string, more = '', type = 'Float64Array') => `${SHARED}
  ${more}
  return function (input, channels = 2) {
    const x = ${type}.from(input), N = x.length, y = new ${type}(N), line = new ${type}(TAPS + N)
    line.set(x, TAPS)
    ${loop}
    return y
  }`

const outer = (body: string) => `for (let n = 0; n < N; n++) { ${body} }`
const summing = (inner: string, result = 'sum') => outer(`let sum = 0; ${inner}; y[n] = ${result}`)
const FOR_K = 'for (let k = 0; k < TAPS; k++)'
const PRODUCT = 'taps[k] * line[n + TAPS - k]'

const VECTOR = {
  'counting up': [summing(`${FOR_K} sum += ${PRODUCT}`)],
  'counting down': [
    `for (let n = N - 1; n >= 0; --n) { let sum = 0; for (let k = TAPS; k--; ) sum += ${PRODUCT}; y[n] = sum }`,
  ],
  'var and while': [
    `var n = 0, k, j, sum; while (n < N) { sum = 0; k = 0; j = n + TAPS; while (k < TAPS) sum += taps[k++] * line[j--]; y[n++] = sum }`,
  ],
  'summing in y[n]': [outer(`${FOR_K} y[n] += ${PRODUCT}`)],
  'summing in a Float32Array': [outer(`${FOR_K} y[n] += ${PRODUCT}`), '', 'Float32Array'],
  'several sums': [
    summing(
      `let energy = 0; ${FOR_K} { const v = line[n + k]; sum += taps[k] * v; energy += v ** 2 }`,
      'sum / energy',
    ),
  ],
  'two loops in a row': [summing(`${FOR_K} sum += ${PRODUCT}; sum *= 0.5; ${FOR_K} sum -= line[n + k]`)],
  'a helper': [
    outer('y[n] = dot(taps, line, n)'),
    'function dot(h, v, at) { let s = 0; for (let k = 0; k < h.length; k++) s += h[k] * v[at + k]; return s }',
  ],
  'a method': [
    outer('y[n] = fir.at(line, n)'),
    'class Fir { h = taps; at(v, n) { const { h } = this; let s = 0; for (let k = 0; k < h.length; k++) s += h[k] * v[n + k]; return s } }; const fir = new Fir()',
  ],
  'a method on a prototype': [
    outer('y[n] = fir.at(line, n)'),
    'function Fir() { this.h = list }; Fir.prototype.at = function (v, n) { for (var s = 0, k = 0; k < this.h.length; k++) s += this.h[k] * v[n + k]; return s }; const fir = new Fir()',
  ],
  'private members': [
    'fir.run(line, y)',
    'class Fir { #h = taps; #last = 0; #at(v, n) { let s = 0; for (const tap of this.#h) s += tap * v[n++]; return s } run(v, y) { for (let n = 0; n < y.length; n++) y[n] = this.#last = this.#at(v, n) - 0.5 * this.#last } }; const fir = new Fir()',
  ],
  decimation: [
    `for (let n = 0, m = 0; n < N; n += 3) { let sum = 0; ${FOR_K} sum += ${PRODUCT}; y[m++] = sum }`,
  ],
  'a stride that is an argument': [
    `for (let m = 0; m < N / channels; m++) { let sum = 0; ${FOR_K} sum += taps[k] * line[m * channels + k]; y[m] = sum }`,
  ],
  'interleaved channels': [
    `for (let n = 0; n < N >> 1; n++) for (let c = 0; c < channels; c++) { let sum = 0; for (let k = 0; k < 24; k++) sum += taps[k] * line[(n + k) * 2 + c]; y[n * channels + c] = sum }`,
  ],
  'an index table': [summing(`${FOR_K} sum += taps[k] * line[n + TAPS - delays[k]]`)],
  '16-bit samples': [
    summing(`${FOR_K} sum += ${PRODUCT}`, 'Math.max(-32768, Math.min(32767, Math.round(sum)))'),
    '',
    'Int16Array',
  ],
  'a test for the start of the frame': [summing(`${FOR_K} if (n - k >= 0) sum += taps[k] * x[n - k]`)],
  'a break at the start of the frame': [summing(`${FOR_K} { if (k > n) break; sum += taps[k] * x[n - k] }`)],
  'two limits in the test': [summing('for (let k = 0; k < TAPS && k <= n; k++) sum += taps[k] * x[n - k]')],
  'the lesser of two limits': [
    summing('for (let k = 0; k < Math.min(TAPS, n + 1); k++) sum += taps[k] * x[n - k]'),
  ],
  'two limits of the outer loop': [
    `for (let n = 0; n < Math.min(N, 500) && n < y.length; n++) { let sum = 0; ${FOR_K} sum += ${PRODUCT}; y[n] = sum }`,
  ],
  'padding with ??': [summing(`${FOR_K} sum += taps[k] * (x[n - k] ?? 0)`)],
  autocorrelation: [summing('for (let i = n; i < N; i++) sum += x[i] * x[i - n]')],
  'abs and max': [summing(`${FOR_K} sum = Math.max(sum, Math.abs(line[n + k]))`)],
  'a condition on the signal': [
    summing(`${FOR_K} { const v = line[n + k]; if (v > sum) sum = v; else sum -= v < 0 ? 0.01 : 0.02 }`),
  ],
  'a matrix of rows': [
    `for (let n = 0; n + 20 <= N; n += 20) for (let r = 0; r < rows.length; r++) { const row = rows[r]; let sum = 0; ${FOR_K} sum += row[k] * line[n + k]; y[n + r] = sum }`,
  ],
  'a beamformer': [summing(`for (let c = 0; c < 4; c++) ${FOR_K} sum += rows[c][k] * line[n + k]`)],
  'taps in the outer loop': [`${FOR_K} for (let n = 0; n < N; n++) y[n] += ${PRODUCT}`],
  'a window': [summing(`const window = line.subarray(n); ${FOR_K} sum += taps[k] * window[k]`)],
  reduce: [outer('y[n] = taps.reduce((sum, tap, k) => sum + tap * line[n + k], 0)')],
  'a loop in a callback': [`y.set(x.map((_, n) => { let sum = 0; ${FOR_K} sum += ${PRODUCT}; return sum }))`],
  'a getter': [
    summing(`${FOR_K} sum += knob.gain * line[n + k]`),
    'const knob = { turns: 3, get gain() { return this.turns / 2 } }',
  ],
  'a read outside an array': [summing(`${FOR_K} sum += taps[k] * x[n - k]`)],
  'a recursion on each channel': [
    `const both = [x.slice(), line.slice(TAPS)]; for (let c = 0; c < channels; c++) { const v = both[c]; let low = lows[c]; ${outer('v[n] = low += 0.1 * (v[n] - low)')} lows[c] = low } y.set(both[1])`,
    'const lows = new Float64Array(2)',
  ],
  'a recursive part': [summing(`${FOR_K} sum += ${PRODUCT}`, 'last = 0.5 * last + sum'), 'let last = 0'],
}

const SCALAR = {
  'a circular buffer with %': outer(
    `ring[position] = x[n]; let sum = 0; ${FOR_K} sum += taps[k] * ring[(position - k + 60) % 60]; y[n] = sum; position = (position + 1) % 60`,
  ),
  'a circular buffer with a mask': outer(
    `ring[position & 63] = x[n]; let sum = 0; ${FOR_K} sum += taps[k] * ring[(position - k) & 63]; y[n] = sum; position++`,
  ),
  'trips that share an element': outer(`${FOR_K} y[n >> 1] += taps[k] * line[(n + k) % 40]`),
  'overlapping arrays': `const z = line.subarray(1); ${outer(`let sum = 0; ${FOR_K} sum += ${PRODUCT}; z[n] = y[n] = sum`)}`,
}

/** The loop's, less those of `more`. */
const LINE = 12
const random = new Random(1)
const frameOf = (length: number) => Float64Array.from({ length }, () => 1000 * random.gaussian())

async function compiled(source: string) {
  const example = frameOf(512)
  const { loops, plain, native, ledgers } = await compileChosen(source, () => [example])
  for (const each of ledgers) each.isForced = true
  for (const length of [512, 0, 1, 15, 16, 17, 100, 333]) {
    const frame = frameOf(length)
    const runs = runsIn(ledgers, () => expect(native(frame)).toStrictEqual(plain(frame)))
    // It is not JavaScript that was compared.
    if (length > 20) expect(runs).toEqual({ ended: expect.toBeOneOf([1, 2]), handedBack: 0 })
  }
  return loops
}

describe.each([
  ['in a whole call', ''],
  ['by itself', 'Date.now();'],
])('%s', (_, obstacle) => {
  const forms = Object.entries(VECTOR).filter(
    ([name]) => !obstacle || /^(counting|var|a method|private)/.test(name),
  )

  test.each(forms)('becomes vector code: %s', async (_, [loop, ...rest]) => {
    const loops = await compiled(kernelWith(obstacle + loop, ...rest))
    const isInClass = loop.startsWith('fir.run')
    const line = isInClass ? SHARED.split('\n').length + 1 : LINE + (rest[0]?.split('\n').length ?? 1)
    expect(loops.filter(({ at }) => at === `kernel:${line}`)).toMatchObject([
      { native: true, vector: true, reason: null },
    ])
  })
})

test.each(Object.entries(SCALAR))('becomes scalar code: %s', async (_, loop) => {
  const loops = await compiled(kernelWith(loop))
  expect(loops.at(-1)).toMatchObject({ native: true, vector: false, reason: expect.any(String) })
})

describe('compiled code gives way to JavaScript', () => {
  const source = `
    class Fir { gain = 1; at(x, n) { let s = 0; for (let k = 0; k < 32; k++) s += this.gain * x[n + k]; return s } }
    const fir = new Fir(), meter = { peak: 0 }
    return function (x, change) {
      const y = new Float64Array(x.length - 32)
      change?.(fir, meter)
      for (let n = 0; n < y.length; n++) if ((y[n] = fir.at(x, n)) > meter.peak) meter.peak = y[n]
      return [y, meter.peak]
    }`
  const counter = () =>
    (
      (count) => () =>
        count++
    )(0)

  test.each([
    ['when a method is replaced', (fir) => (fir.at = counter())],
    ['when a field becomes a getter', (fir) => Object.defineProperty(fir, 'gain', { get: counter() })],
    ['when a field becomes a string', (fir) => (fir.gain = '2')],
    [
      'when a field that it writes becomes an accessor',
      (_, meter) => Object.defineProperty(meter, 'peak', { get: () => 7, set: () => {} }),
    ],
  ])('%s', async (_, change) => {
    const frame = frameOf(512)
    const { loops, plain, native } = await compileChosen(source, () => [frame])
    expect(loops).toMatchObject([{ vector: true }, { vector: true }])
    for (const args of [[frame], [frame, change], [frame]])
      expect(native(...args)).toStrictEqual(plain(...args))
  })

  test('for longer and longer while it loses, and comes back when it gains', async () => {
    const frame = frameOf(512)
    const { native, ledgers } = await compileChosen(
      source.replace('return [y, meter.peak]', 'return 0'),
      () => [frame],
    )
    const runsFor = (calls: number, ...args) =>
      runsIn(ledgers, () => Array.from({ length: calls }, () => native(...args)))
    expect(runsFor(1000, Float32Array.from(frame)).handedBack).toBeLessThan(400)
    expect(runsFor(4000, Float32Array.from(frame)).handedBack).toBeLessThan(6)
    runsFor(4100, frame)
    expect(runsFor(10, frame).ended).toBe(10)
  })
})

describe('a kernel that looks plain on the examples is exact', () => {
  const loop = (after: string) => outer(`let sum = 0; ${FOR_K} sum += ${PRODUCT}; ${after}`)
  const COUNTING = '{ get: (target, key) => (key === "length" ? target.length : turns++) }'

  test.each([
    [
      'a field of a proxy',
      `rare ? new Proxy({ gain: 1 }, ${COUNTING}) : { gain: 1 }`,
      'y[n] = sum * it.gain',
    ],
    [
      'an inherited one',
      `Object.create(rare ? new Proxy({ gain: 1 }, ${COUNTING}) : { gain: 1 })`,
      'y[n] = sum * it.gain',
    ],
    [
      'a revocable one',
      `rare ? Proxy.revocable({ gain: 1 }, ${COUNTING}).proxy : { gain: 1 }`,
      'y[n] = sum * it.gain',
    ],
    ['a proxy of an array', `rare ? new Proxy([1, 2], ${COUNTING}) : [1, 2]`, 'y[n] = sum * it[n & 1]'],
    [
      'a proxy of rows',
      'rare ? new Proxy(rows, { get: (_, key) => rows[key === "length" ? key : turns++ % 20] }) : rows',
      'y[n] = sum * it[n & 1][3]',
    ],
    [
      'a proxy that limits what is stored',
      'rare ? new Proxy({ level: 0 }, { set: (target, key, v) => ((target[key] = Math.min(v, 20)), true) }) : { level: 0 }',
      'it.level = sum; y[n] = it.level',
    ],
    [
      'a field that is written under one name and inherited under another',
      'rare ? Object.create(master) : { gain: 1 }',
      'master.gain *= 0.99; y[n] = sum * it.gain',
    ],
  ])('for %s', async (_, made, use) => {
    const source = kernelWith(
      `if (channels > 2) { Date.now(); it = make(true) } ${loop(use)}`,
      `let turns = 0; const master = { gain: 1 }, make = (rare) => ${made}; let it = make(false)`,
    )
    const frame = frameOf(512)
    const { compiled, plain, native } = await compileChosen(source, () => [frame])
    expect(compiled.whole).toBe(!made.includes('revocable'))
    for (const channels of [2, 3, 2]) expect(native(frame, channels)).toStrictEqual(plain(frame, channels))
  })

  test("for a proxy that is st's argument", async () => {
    const frame = frameOf(512)
    const source = kernelWith(loop('y[n] = sum * channels.gain'))
    const { compiled, plain, native } = await compileChosen(source, () => [frame, { gain: 1 }])
    const counting = (turns = 0) => new Proxy({ gain: 1 }, { get: () => turns++ })
    expect(compiled.whole).toBe(true)
    expect(native(frame, counting())).toStrictEqual(plain(frame, counting()))
  })

  test('for integers that share the buffer of a Float32Array, and would be signalling NaNs in it', async () => {
    const source = kernelWith(
      `words.fill(channels, 512); ${loop('floats[n] = sum')}; y.set(words.subarray(512))`,
      'const floats = new Float32Array(1024), words = new Int32Array(floats.buffer)',
    )
    const frame = frameOf(512)
    const { compiled, native } = await compileChosen(source, () => [frame])
    expect(compiled.whole).toBe(true)
    expect(native(frame, -8_000_000)).toStrictEqual(new Float64Array(512).fill(-8_000_000))
  })
})

describe("a loop's table", () => {
  const sum = 'for (let n = 0; n < 64; n++) for (let k = 0; k < 64; k++) y[n] += table[64 * n + k] * x[k]'
  const kernel = (declaration: string, change: string) =>
    `${declaration}; return function (x) { const y = new Float64Array(64); Date.now(); ${sum}; ${change}; return y }`
  const FRESH = 'const table = Float64Array.from({ length: 4096 }, (_, i) => i)'

  test.each([
    ['by a store', FRESH, 'table[7]++'],
    ['through a helper', `${FRESH}; const poke = (t) => t[7]++`, 'poke(table)'],
    ['through an object', `${FRESH}; const all = { table }`, 'all.table[7]++'],
    ['through a view', `${FRESH}; const part = table.subarray(7)`, 'part[0]++'],
    ['by a field of a class', `${FRESH}; class Poke { a = table[7]++ }`, 'new Poke()'],
    ['under a computed name', `${FRESH}; const key = 'buffer'`, 'new Float64Array(table[key])[7]++'],
    ['by eval', FRESH, 'eval("table[7]++")'],
    [
      'through its buffer',
      'const buffer = new ArrayBuffer(32768), table = new Float64Array(buffer)',
      'new Float64Array(buffer)[7]++',
    ],
  ])('that changes %s is copied for each call', async (_, declaration, change) => {
    expect(
      await compiled(
        kernel(declaration, change).replace(
          '(x) {',
          '(input) { const x = new Float64Array(64).fill(input.length);',
        ),
      ),
    ).toMatchObject([{ native: true }])
  })

  test('that is filled while the kernel loads is copied once, after that', async () => {
    const source = kernel(
      `const table = new Float32Array(4096)
      const early = (x) => { const y = new Float64Array(64); ${sum}; return y }
      early(table.slice(0, 64))
      for (let i = 0; i < 4096; i++) table[i] = i`,
      'y.set(early(y))',
    )
    const frame = frameOf(64)
    const { plain, native } = await compileChosen(source, () => [frame])
    expect(native(frame)).toStrictEqual(plain(frame))
    const copying = vi.spyOn(Object.getPrototypeOf(Float64Array.prototype), 'set')
    native(frame)
    const longest = Math.max(...copying.mock.calls.map(([array]) => array.length))
    copying.mockRestore()
    expect(longest).toBe(64)
  })
})

test('an index that is the sum of two loaded −0 is still −0 to its other readers', async () => {
  const loop = outer(
    `const at = zeros[n] + zeros[n]; let sum = 0; ${FOR_K} sum += taps[k] * line[at + k]; y[n] = sum + 1 / at`,
  )
  const frame = frameOf(512)
  const source = kernelWith(`const zeros = new Float64Array(N).fill(channels); ${loop}`)
  const { plain, native, compiled } = await compileChosen(source, () => [frame, 1])
  expect(compiled.whole).toBe(true)
  expect(native(frame, -0)).toStrictEqual(plain(frame, -0))
})
