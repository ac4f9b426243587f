// A table that no call can change is left out of the state. Leaving out any other would give wrong outputs silently.
import { describe, expect, test } from 'vitest'
import { isSameState } from '../../src/runtime/state/snapshot.ts'
import { makeVisible, textOf } from '../support/visible.ts'

const SIZE = 500
const PRELUDE = `const make = () => new Float64Array(${SIZE}).fill(1)
  const dot = (taps, v) => { let sum = 0; for (let k = 0; k < taps.length; k++) sum += taps[k] * v; return sum }
  const put = (to, v) => { to[0] = v }`
const ROWS = 'const t = [make(), make()]'
const BANDS = 'const t = [0, 1].map((start) => ({ start, taps: make() }))'
const CUBE = 'const t = [[make()], [make()]]'

/** `body` is that of a kernel with the parameter `v`. */
async function instanceOf(declarations: string, body: string) {
  const { leak, create } = await makeVisible(
    textOf(`${PRELUDE};\n${declarations};\nreturn (v) => { ${body} }`),
  )
  expect(leak).toBeUndefined()
  return create()
}

describe('is left out', () => {
  test.each([
    ['const t = make()', 'return t[v] + t.length'],
    ['const t = make()', 'const [a, , b] = t; return a + b'],
    [ROWS, 'return t[v][3]'],
    [ROWS, 'const row = t[v]; return new Array(t.length).fill(row[0])'],
    [ROWS, 'return dot(t[v], v)'],
    [ROWS, 'return dot(t[v].subarray(1), v)'],
    [ROWS, 'return t.map((row) => dot(row, v))'],
    [ROWS, 'for (const row of t) v += row[0]; return v'],
    [ROWS, 'const [left, right] = t; return left[0] + right[0]'],
    [`const t = [Array(${SIZE}).fill(1)]`, 'return t[0][v]'],
    ['const t = { re: make(), im: make() }', 'return Math.hypot(t.re[v], t.im[v])'],
    [BANDS, 'for (let k = t[v].start; k < 3; k++) v += t[0].taps[k]; return v'],
    [BANDS, 'for (const { start, taps } of t) { v += start; v *= taps[Math.max(start, 1)] } return v'],
    [CUBE, 'return dot(t[v][0], v)'],
    ['const t = [[[make()]]]', 'return t[0][0][0][v]'],
    ['const t = [make(), { count: 0 }], u = t[1]', 'u.count++; return t[0][v]'],
  ])('%s in %s', async (declarations, body) => {
    const { kernel, state } = await instanceOf(declarations, body)
    kernel(1)
    expect(state.capture().length).toBeLessThan(SIZE)
  })
})

describe('is compared', () => {
  test.each([
    ['const t = make()', 'const { buffer } = t; new Float64Array(buffer)[0] = v'],
    ['const t = make()', "const { ['buffer']: bytes } = t; new Float64Array(bytes)[0] = v"],
    ['const t = Buffer.alloc(500)', 't.slice(0, 4)[0] = v'],
    ['const t = { bytes: Buffer.alloc(500) }', 't.bytes.slice(0, 4)[0] = v'],
    [ROWS, 't[1][0] = v'],
    [ROWS, 't[1][0] += v'],
    [ROWS, 't[1].fill(v)'],
    [ROWS, 't[1]?.fill(v)'],
    [ROWS, 't[1].subarray(1)[0] = v'],
    [ROWS, 'new Float64Array(t[1].buffer)[0] = v'],
    [ROWS, 'const row = t[1]; row[0] = v'],
    [ROWS, 'let row; row = t[1]; row[0] = v'],
    [ROWS, 'let row; row ??= t[1]; row[0] = v'],
    [ROWS, 'let row = t[1]; (row ||= 0)[0] = v'],
    [ROWS, 'put(t[1], v)'],
    [ROWS, 'put(...t.slice(1), v)'],
    [ROWS, 't.at(1)[0] = v'],
    [ROWS, '[...t][1][0] = v'],
    [ROWS, '({ ...t })[1][0] = v'],
    [ROWS, 'for (const row of t) row[0] = v'],
    [ROWS, 'let row; for (row of t) row[0] = v'],
    [ROWS, 'const [, row] = t; row[0] = v'],
    [ROWS, 'const [row = 0] = t; row[0] = v'],
    [ROWS, 'const [...rows] = t; rows[0][0] = v'],
    [ROWS, 'const { ...rows } = t; rows[0][0] = v'],
    [ROWS, 'const { 1: row } = t; row[0] = v'],
    [ROWS, 'const [{ buffer }] = t; new Float64Array(buffer)[0] = v'],
    [ROWS, 't.forEach((row) => put(row, v))'],
    [ROWS, 't.forEach(function () { arguments[0][0] = v })'],
    [ROWS, 't.map((row) => row)[0][0] = v'],
    [ROWS, 't.filter(() => true)[0][0] = v'],
    [ROWS, 't.reduce((first) => first)[0] = v'],
    [ROWS, 't.reduce((_, row) => put(row, v), 0)'],
    [`${ROWS}; const other = t[1]`, 'other[0] = v; return t[1][0]'],
    [`${ROWS}; const other = t[1].subarray(0, 1), key = () => 1`, 'other[0] = v; return t[key()][0]'],
    [`${ROWS}; const rowOf = (i) => t[i]`, 'rowOf(1)[0] = v'],
    [BANDS, 't[1].start = v'],
    [BANDS, 't[1].start++'],
    [BANDS, 'const { taps } = t[1]; taps[0] = v'],
    [BANDS, 'for (const { taps } of t) put(taps, v)'],
    [CUBE, 't[1][0][0] = v'],
    // One helper is met at two depths, the deeper first.
    [`${CUBE}; const maybe = (to, v) => { if (v) to[0] = v }`, 'maybe(t[0][0][0], 0); maybe(t[1][0], v)'],
    [
      `${CUBE}; const pass = (to, v) => { if (v) to[0] = v }, both = (u, v) => { pass(u[0][0][0], 0); pass(u[1][0], v) }`,
      'both(t, v)',
    ],
    ['const t = [[[make()]]]', 't[0][0][0][0] = v'],
    ['const t = [[[[make()]]]]', 't[0][0][0][0][0] = v'],
    ['const t = [[[[[make()]]]]]', 't[0][0][0][0][0][0] = v'],
    ['const t = { taps: make() }; t.next = t', 't.next.next.next.next.next.taps[0] = v'],
    ['const t = { length: make() }', 't.length[0] = v'],
    ['const t = { taps: make(), get next() { return this.taps[0]++ } }', 'return t.next'],
    ['const t = { taps: make(), valueOf() { return this.taps[0]++ } }', 'return Math.abs(t)'],
    ['const t = [{ taps: make(), toString() { return this.taps[0]++ } }]', 'v += t'],
    ['const t = { taps: make(), forEach() { this.taps[0]++ } }', 't.forEach((each) => each + 1)'],
    [
      'const t = { taps: make(), *[Symbol.iterator]() { yield this.taps[0]++ } }',
      'const [a] = t; return a + 1',
    ],
    [
      'class T { taps = make(); get next() { return this.taps[0]++ } }; const t = [new T()]',
      'return t[0].next + 1',
    ],
    [
      'class T extends Array { get next() { return this[0][0]++ } }; const t = T.of(make())',
      'return t.next + 1',
    ],
    ['const t = new Map([[0, make()]])', 'for (const [, row] of t) row[0] = v'],
    ['const t = new Proxy([make()], { get: (rows) => rows[0][0]++ })', 'return t[0] + 1'],
  ])('%s in %s', async (declarations, body) => {
    const { kernel, state } = await instanceOf(declarations, body)
    const before = state.capture().slice()
    kernel(7)
    expect(isSameState(before, state.capture())).toBe(false)
    // Otherwise it was hidden, and would differ from itself.
    expect(state.load(before)).toBe(true)
  })
})

describe("is compared, as it is written through what only a newer engine than the build's has", () => {
  const forEach = function (visit, items = this) {
    for (const each of items) visit(each)
  }
  const ADDED = [
    [Object.getPrototypeOf([].values()), 'newer', forEach],
    [Object, 'newer', forEach],
    [globalThis, 'Float128Array', Float64Array],
  ]

  test.each([
    't.values().newer((row) => put(row, v))',
    'for (const each of [{ newer() {} }, t.values()]) each.newer((row) => put(row, v))',
    't.values()[`new${"er"}`]((row) => put(row, v))',
    'const { newer } = Object; newer((row) => put(row, v), t)',
    'new Float128Array(t[1].buffer)[0] = v',
  ])('%s', async (body) => {
    const { kernel, state } = await instanceOf(ROWS, body)
    const before = state.capture().slice()
    for (const [owner, key, value] of ADDED) Object.defineProperty(owner, key, { value, configurable: true })
    try {
      kernel(7)
    } finally {
      for (const [owner, key] of ADDED) delete owner[key]
    }
    expect(isSameState(before, state.capture())).toBe(false)
  })
})

test('a row that many paths lead to is looked at once', async () => {
  const shared = 'const t = [0, 1, 2].reduce((inner) => Array(3000).fill(inner), make())'
  expect((await instanceOf(shared, 'return t[v][v][v][v]')).state.capture().length).toBeLessThan(SIZE)
})

test('a write is found at the end of a long chain of aliases', async () => {
  const chain = Array.from({ length: 5000 }, (_, i) => `const a${i + 1} = a${i};`).join('')
  const { state } = await instanceOf(ROWS, `const a0 = t[1]; ${chain} a5000[0] = v`)
  expect(state.capture().length).toBeGreaterThan(SIZE)
})
