// What a call can do to a loaded instance: which objects a seam leaves out, and which state counts as hidden.
import { describe, expect, test } from 'vitest'
import { hooks } from '../../src/runtime/state/hooks.ts'
import { SLOTS } from '../../src/runtime/state/members.ts'
import { FLAGS, HIDDEN, isSameState } from '../../src/runtime/state/snapshot.ts'
import { State } from '../../src/runtime/state/state.ts'
import { makeVisible, textOf } from '../support/visible.ts'

const TABLE = 'Float64Array.from({ length: 5000 }, (_, n) => n)'
const visible = (setUp: string, body: string, constants?) =>
  makeVisible(textOf(`${setUp}\nreturn function kernel(x, more) { ${body} }`), constants)
const wordsOf = ({ create }) => create().state.capture().length

describe('a table is left out of the state', () => {
  test.each([
    [
      'in a field',
      `class Fft { table = ${TABLE}; last = 0; run(x) { return (this.last += this.table[x[0]]) } } const fft = new Fft()`,
      'return fft.run(x)',
    ],
    [
      'in a private field',
      `const fft = new (class { #table = ${TABLE}; #n = 0; run() { return this.#table[this.#n++] } })()`,
      'return fft.run()',
    ],
    [
      'in a Map',
      `const windows = new Map([['hann', ${TABLE}]])`,
      'return x.map((v, n) => v * windows.get(more)[n])',
    ],
    [
      'in a Map that gets others',
      `const windows = new Map([[0, ${TABLE}]])`,
      'windows.set(x.length, x.slice()); return windows.get(0)[1]',
    ],
    [
      'in a plain array, deep down',
      `const a = { b: [{ c: [[{ d: [...${TABLE}] }]] }], n: 0 }`,
      'a.n++; return a.b[0].c[0][0].d[x[0]]',
    ],
    [
      'beside a buffer that one helper fills from it',
      `const [t, work] = [{ t: ${TABLE} }.t, new Float64Array(4)], copy = (to, from) => to.set(from.subarray(0, 4))`,
      'copy(work, t)',
    ],
    [
      'that loading filled with code which a call runs too',
      `const fill = (a) => (a.fill(1), a), t = fill(${TABLE})`,
      'return fill(x)[0] * t[0]',
    ],
    [
      'on a prototype that a helper set up',
      `function F() {} for (const [key, value] of [['t', ${TABLE}]]) Object.defineProperty(F.prototype, key, { value }); const f = new F()`,
      'f.n = x[0]; return f.t[1]',
    ],
    [
      'that only code which no call reaches changes',
      `const f = new (class { t = ${TABLE}; reset() { this.t.fill(0) } })()`,
      'return f.t[1]',
    ],
    [
      'that a mode chooses',
      `const tables = { a: ${TABLE}, b: ${TABLE} }; let chosen = tables.a`,
      'chosen = tables[more] ?? chosen; return chosen[1]',
    ],
    ['that is logged', `const t = ${TABLE}`, 'if (more) console.log(t, JSON.stringify(t))'],
  ])('%s', async (_, setUp, body) => {
    const kernel = await visible(setUp, body)
    expect(kernel.leak).toBeUndefined()
    expect(wordsOf(kernel)).toBeLessThan(200)
  })

  test('in a constant() argument, unless the kernel may change it', async () => {
    const constants = [[1, { rows: [new Float64Array(5000)] }]]
    expect(wordsOf(await visible('', 'return more.rows[0][1]', constants))).toBeLessThan(200)
    expect(wordsOf(await visible('', 'if (x[0]) more.rows[0][1] = 1', constants))).toBeGreaterThan(5000)
  })
})

test('loading a snapshot does not write into a table of which the state keeps a view', async () => {
  const { create } = await visible(
    `const t = ${TABLE}; let view = new Float64Array(2)`,
    'view = t.subarray(x, x + 2); return t[1] + view[0]',
  )
  const [first, second] = [create(), create()]
  first.kernel(7)
  second.kernel(0)
  expect(second.state.load(first.state.capture())).toBe(true)
  expect(second.kernel(3)).toBe(4)
})

test('nor into one that a closure holds in the place of another array', async () => {
  const { create } = await visible(
    `const t = new Float64Array(2), over = (a) => () => a[0]; let get`,
    'get = over(x ? Float64Array.of(x, x) : t); return t[0]',
  )
  const [first, second] = [create(), create()]
  first.kernel(7)
  second.kernel(0)
  second.state.load(first.state.capture())
  expect(second.kernel(0)).toBe(0)
})

test('a counter is not predicted where its path leads into a table', async () => {
  const { create } = await visible(
    'const first = { n: 0 }; let now = first',
    'if (x) now = { n: now.n + 1 }; return first.n',
  )
  const { kernel, state } = create()
  // The one variable, and the value of its first property.
  state.layout.counters.push({
    path: [SLOTS, SLOTS + 2],
    step: 1,
    bySample: false,
    period: Infinity,
    lowest: 0,
  })
  state.jump(5, 0)
  expect(kernel(1)).toBe(0)
  expect(state.find([SLOTS, SLOTS + 2])[0][0]).toBe(1)
})

test.each([
  ['a built-in that a helper is given', 'const put = (o, v) => (o.n = v)', 'put(Math, x)', /a write to o\.n/],
  [
    'a built-in in a field',
    'const box = { m: JSON }',
    'Object.assign(box.m, { x })',
    /a write to Object\.assign/,
  ],
  ["the platform's object", '', 'process.env.HEARD = x', /a write to process\.env\.HEARD/],
  ['the last match', '', 'return RegExp.$1', /the last match/],
  ['a function that is made from text', '', 'return Function("return 1")()', /made from text/],
  [
    'a function that goes on later',
    'let n = 0; const later = async () => { await 0; n++ }',
    'later()',
    /an async function/,
  ],
  [
    'the private field of a function',
    `class Callable { constructor(f) { return Object.setPrototypeOf(f, new.target.prototype) } }
    const count = new (class extends Callable { #n = 0; constructor() { super(() => this.#n++) } })()`,
    'return count()',
    /private fields/,
  ],
  [
    'the private field of an object that has lost its class',
    'const box = Object.setPrototypeOf(new (class { #n = 0; count = () => this.#n++ })(), null)',
    'return box.count()',
    /private fields/,
  ],
  ...[
    ['const box = new Box()', 'box'],
    ['let box', '(box ??= new Box())'],
  ].map(([declaration, box]) => [
    `the private field of a proxy, after ${declaration}`,
    `class Watched { constructor() { return new Proxy(this, {}) } }
    class Box extends Watched { #n = 0; count() { return this.#n++ } }; ${declaration}`,
    `return ${box}.count()`,
    /private fields/,
  ]),
  [
    'an object that instances share',
    'const box = (Math.abs.box ??= { n: 0 })',
    'box.n++',
    /every instance on a thread shares/,
  ],
])('state is hidden in %s', async (_, setUp, body, message) => {
  const { leak } = await visible(setUp, body)
  delete Math.abs.box
  expect(leak?.name).toMatch(message)
})

test.each([
  ['a function of Math that an argument names', '', 'return x.map((v) => Math[more](v))'],
  ['a voice that an argument names', 'const voices = {}', '(voices[more] ??= { n: 0 }).n++'],
  [
    'a static field through constructor',
    'const a = new (class { static n = 0; run() { this.constructor.n++ } })()',
    'a.run()',
  ],
  [
    'an error class',
    'class Bad extends Error { constructor() { super("bad"); this.code = 1 } }',
    'if (more) throw new Bad()',
  ],
  [
    'a generator that ends with the call',
    'function* halves(x) { yield x.subarray(0, 2); yield x.subarray(2) }',
    'for (const half of halves(x)) half[0] = 0',
  ],
  ['a WeakMap that no call looks into', 'const box = { cache: new WeakMap(), n: 0 }', 'box.n++'],
])('nothing is hidden by %s', async (_, setUp, body) => {
  const { leak, create } = await visible(setUp, body)
  expect([leak, create().state.capture()[FLAGS] & HIDDEN]).toEqual([undefined, 0])
})

test('a key from the caller that leads to a built-in is refused, even if the kernel catches that', async () => {
  const { create } = await visible(
    'const voices = { a: { n: 0 } }',
    'try { return ++voices[more].n } catch {}',
  )
  const { kernel, state } = create()
  expect(kernel(0, 'a')).toBe(1)
  state.keys.rethrow()
  kernel(0, '__proto__')
  expect(() => state.keys.rethrow()).toThrow(/"__proto__" leads to a built-in/)
  expect({}.n).toBeUndefined()
})

describe('where the module loads otherwise than in the build', () => {
  const loadedAt = async (rate: number, setUp: string) => {
    Object.assign(globalThis, { sampleRate: 48000 })
    const { program } = await visible(setUp, 'return run(x)')
    Object.assign(globalThis, { sampleRate: rate })
    const state = new State((0, eval)(`(${program.source})`)([], hooks), program, { counters: [] }, [])
    delete globalThis.sampleRate
    return state
  }

  test('the proof holds for a string that was missing there', async () => {
    const state = await loadedAt(
      96000,
      "const mode = sampleRate > 48000 ? 'fine' : undefined, run = () => mode",
    )
    expect(state.capture()[FLAGS]).toBe(0)
  })

  test('the proof holds for other lengths and numbers', async () => {
    const setUp =
      'const bands = Array.from({ length: sampleRate / 4000 }, () => ({ t: new Float64Array(sampleRate), n: 0 })), run = () => bands.map((b) => b.t[b.n++])'
    const state = await loadedAt(96000, setUp)
    expect(state.capture().length).toBeLessThan(1000)
    expect(isSameState(state.capture(), state.capture())).toBe(true)
  })

  test.each([
    ['another function', `const t = ${TABLE}, run = sampleRate > 48000 ? () => t[0]++ : () => t[0]`],
    [
      'one array in two roles',
      `const t = ${TABLE}, out = sampleRate > 48000 ? t : t.slice(), run = () => t[0] + out[0]++`,
    ],
  ])('and not for %s', async (_, setUp) => {
    expect((await loadedAt(96000, setUp)).capture()[FLAGS] & HIDDEN).toBe(HIDDEN)
  })
})

test('a tolerance holds for the floats of a state, though a table is read under a key from the caller', async () => {
  const { create } = await visible(`const t = ${TABLE}, z = new Float64Array(2)`, 'z[0] = x; return t[more]')
  const [first, second] = [0.5, 0.5001].map((x) => {
    const { kernel, state } = create()
    kernel(x, 1)
    return state.capture()
  })
  expect([0, 0.001].map((bound) => isSameState(first, second, bound))).toEqual([false, true])
})

test('a sparse array takes room for its elements only', async () => {
  const { kernel, state } = (await visible('const clicks = []', 'clicks[x] = 1')).create()
  for (const at of [5, 3e6, 4e9]) kernel(at)
  expect(state.capture().length).toBeLessThan(200)
  expect(state.capture()[FLAGS]).toBe(0)
})
