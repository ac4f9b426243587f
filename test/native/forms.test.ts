// The ways in which people write loops, through the compiler with its own judgement of what pays.
import { describe, expect, test, vi } from 'vitest'
import { Random } from '../../src/kernel/random.ts'
import { compileChosen } from './compile.ts'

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
  'a recursive part': [summing(`${FOR_K} sum += ${PRODUCT}`, 'last = 0.5 * last + sum'), 'let last = 0'],
}

const SCALAR = {
  'a circular buffer with %': [
    outer(
      `ring[position] = x[n]; let sum = 0; ${FOR_K} sum += taps[k] * ring[(position - k + 60) % 60]; y[n] = sum; position = (position + 1) % 60`,
    ),
    /uses ring, which the loop also writes to/,
  ],
  'a circular buffer with a mask': [
    outer(
      `ring[position & 63] = x[n]; let sum = 0; ${FOR_K} sum += taps[k] * ring[(position - k) & 63]; y[n] = sum; position++`,
    ),
    /uses ring, which the loop also writes to/,
  ],
  'trips that share an element': [
    outer(`${FOR_K} y[n >> 1] += taps[k] * line[(n + k) % 40]`),
    /same part of an array/,
  ],
}

const REFUSED = {
  'an allocation': [outer('y[n] = new Float64Array(4).length'), /`new Float64Array\(4\)` is not arithmetic/],
  'a built-in': [outer('y[n] = x[n] + parseInt(n)'), /`parseInt` is not one of the kernel's own functions/],
  'a window': [outer('y[n] = line.subarray(n)[3]'), /`line.subarray` is not .*with an offset/],
  reduce: [
    outer('y[n] = taps.reduce((sum, tap, k) => sum + tap * line[n + k], 0)'),
    /Write it as a for loop/,
  ],
  'a loop in a callback': [
    `y.set(x.map((_, n) => { let sum = 0; ${FOR_K} sum += ${PRODUCT}; return sum }))`,
    /a call of `map`. Write that as a for loop/,
  ],
  'a recursion in a callback for each channel': [
    `;[x, line].forEach((channel) => { ${outer('y[n] = position = channel[n] + 0.5 * position')} })`,
    /would gain too little/,
  ],
  'a getter': [
    outer('y[n] = x[n] * knob.gain'),
    /knob.gain is not a number when the loop begins, or is a getter/,
    'const knob = { turns: 0, get gain() { return this.turns++ } }',
  ],
  'a closure': [
    outer('y[n] = x[n] + next()'),
    /`count` is a variable of a closure/,
    'const next = ((count) => () => count++)(0)',
  ],
  'a read outside an array': [summing(`${FOR_K} sum += taps[k] * x[n - k]`), /outside an array/],
  'overlapping arrays': [
    `const z = line.subarray(1); ${outer(`let sum = 0; ${FOR_K} sum += ${PRODUCT}; z[n] = y[n] = sum`)}`,
    /overlaps/,
  ],
  'a short recursion': [outer('y[n] = position = x[n] + 0.5 * position'), /would gain too little/],
}

const random = new Random(1)
const frameOf = (length: number) => Float64Array.from({ length }, () => 1000 * random.gaussian())

async function compiled(source: string) {
  const example = frameOf(512)
  const { loops, plain, native, sites } = await compileChosen(source, () => [example])
  for (const length of [512, 0, 1, 15, 16, 17, 100, 333]) {
    const frame = frameOf(length)
    for (const site of sites) site.reset()
    expect(native(frame)).toStrictEqual(plain(frame))
    // It is not JavaScript that was compared.
    if (length > 20) expect(sites.filter((site) => !site.entries || site.bailout)).toEqual([])
  }
  return loops
}

describe('becomes vector code', () => {
  test.each(Object.entries(VECTOR))('%s', async (_, form) => {
    expect(await compiled(kernelWith(...form))).toMatchObject([{ native: true, vector: true, reason: null }])
  })
})

describe('becomes scalar code', () => {
  test.each(Object.entries(SCALAR))('%s', async (_, [loop, reason]) => {
    expect(await compiled(kernelWith(loop))).toMatchObject([
      { native: true, vector: false, reason: expect.stringMatching(reason) },
    ])
  })
})

describe('stays in JavaScript', () => {
  test.each(Object.entries(REFUSED))('%s', async (_, [loop, reason, more]) => {
    const [first] = await compiled(kernelWith(loop, more))
    expect(first).toMatchObject({ native: false, vector: false, reason: expect.stringMatching(reason) })
  })
})

describe('a compiled nest gives way to JavaScript', () => {
  const source = `
    class Fir { gain = 1; at(x, n) { let s = 0; for (let k = 0; k < 32; k++) s += this.gain * x[n + k]; return s } }
    return function (x, change) {
      const fir = new Fir(), meter = { peak: 0 }, y = new Float64Array(x.length - 32)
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
    expect(loops).toMatchObject([{ vector: true }])
    expect(native(frame, change)).toStrictEqual(plain(frame, change))
  })

  test('for longer and longer while it loses, and comes back when it gains', async () => {
    const frame = frameOf(512)
    const { native, sites } = await compileChosen(source, () => [frame])
    for (let i = 0; i < 1000; i++) native(frame.subarray(0, 33))
    expect(sites[0].entries).toBeLessThan(12)
    for (let i = 0; i < 1100; i++) native(frame)
    sites[0].entries = 0
    for (let i = 0; i < 10; i++) native(frame)
    expect(sites[0].entries).toBe(10)
  })
})

describe('a nest that looks plain on the examples is exact', () => {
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
      `const rare = channels > 2, it = ${made}; ${loop(use)}`,
      'let turns = 0; const master = { gain: 1 }',
    )
    const frame = frameOf(512)
    const { loops, plain, native } = await compileChosen(source, () => [frame])
    expect(loops).toMatchObject([{ native: true }])
    expect(native(frame, 3)).toStrictEqual(plain(frame, 3))
  })

  test("for a proxy that is st's argument", async () => {
    const frame = frameOf(512)
    const source = kernelWith(loop('y[n] = sum * channels.gain'))
    const { loops, plain, native } = await compileChosen(source, () => [frame, { gain: 1 }])
    const overridden = new Proxy({ gain: 1 }, { get: () => 0.5 })
    expect(loops).toMatchObject([{ native: true }])
    expect(native(frame, overridden)).toStrictEqual(plain(frame, overridden))
  })

  test('for integers that share the buffer of a Float32Array, and would be signalling NaNs in it', async () => {
    const source = kernelWith(
      `words.fill(channels, 512); ${loop('floats[n] = sum')}; y.set(words.subarray(512))`,
      'const floats = new Float32Array(1024), words = new Int32Array(floats.buffer)',
    )
    const frame = frameOf(512)
    const { loops, native } = await compileChosen(source, () => [frame])
    expect(loops).toMatchObject([{ native: true }])
    expect(native(frame, -8_000_000)).toStrictEqual(new Float64Array(512).fill(-8_000_000))
  })
})

describe('a table', () => {
  const sum = 'for (let n = 0; n < 64; n++) for (let k = 0; k < 64; k++) y[n] += table[64 * n + k] * x[k]'
  const kernel = (declaration: string, change: string) =>
    `${declaration}; return function (x) { const y = new Float64Array(64); ${sum}; ${change}; return y }`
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
    expect(await compiled(kernel(declaration, change))).toMatchObject([{ native: true }])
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
  const { plain, native, loops } = await compileChosen(source, () => [frame, 1])
  expect(loops).toMatchObject([{ native: true }])
  expect(native(frame, -0)).toStrictEqual(plain(frame, -0))
})
