// What DSP packages are written with.
import { expect, test } from 'vitest'
import { Memory } from '../../src/runtime/native/memory.ts'
import { Race } from '../../src/runtime/native/race.ts'
import { compileForced, runsIn } from './compile.ts'
import { firstDifference, outcomeOf } from './outcome.ts'

const listOf = (length: number) => Array.from({ length }, (_, n) => Math.sin(n))

/** The first call has the examples' arguments. Returns how many of the calls compiled code has made. */
async function compiledCalls(source: string, calls: unknown[][], isWhole = true) {
  const { plain, native, ledgers, compiled } = await compileForced(source, () => calls[0])
  expect(compiled.whole).toBe(isWhole)
  return runsIn(ledgers, () => {
    for (const args of calls)
      expect(firstDifference(outcomeOf(plain, args), outcomeOf(native, args))).toBeUndefined()
  }).ended
}

test('a memo that is keyed by integers is a table', async () => {
  const source = `const memo = {}
    const twiddle = (k, size) => ((memo[size] ||= {})[k] ||= [Math.cos(k / size), 0])
    return (size, k) => {
      let sum = 0
      for (let i = 0; i < 100; i++) sum += twiddle(i, size)[0] + twiddle(i, size)[1]++
      return [sum, memo[size][k]?.[0], memo.length, k in memo]
    }`
  const keys = [3, -0, 99, 100, 1e9, -1, 0.5]
  const calls = [[8, 3], ...keys.map((k) => [8, k]), [5, 1], [5, 8], [8, 5]]
  expect(await compiledCalls(source, calls)).toBeGreaterThanOrEqual(6)
})

test('functions under computed keys, and a class whose only private member is a method, are compiled', async () => {
  const source = `const SOFT = 'soft', curves = { [SOFT]: (v) => v / 2, [1 + 1]: (v) => v * v }
    const box = new (class { n = 0; #step() { return ++this.n } next() { return this.#step() } })()
    return (v) => curves.soft(v) + curves[2](v) + box.next()`
  expect(await compiledCalls(source, [[3], [4]])).toBe(2)
})

test('a table with any other key is left to JavaScript', async () => {
  const table = Object.fromEntries(listOf(100).entries())
  const calls = [table, { ...table, '01': 9 }, { ...table, [-1]: 7 }, { 1: 2 }].map((each) => [each, 1])
  expect(await compiledCalls('return (table, k) => [table[k], table[-k] ?? 0]', calls)).toBe(2)
})

test.each([
  ['a rest parameter', 'function f(first = 7, ...rest) { return [first, rest] }', 'f(...x)'],
  [
    'arguments',
    'function f(first) { let s = first; for (let i = 0; i < arguments.length; i++) s += arguments[i]; return s }',
    'f.apply(null, x)',
  ],
  ['Array', '', 'Array.apply(null, Array(x.length)).map((_, i) => i)'],
])('a list of any length is spread into %s', async (_, declaration, call) => {
  const calls = [50, 2, 0, 1, 300].map((length) => [listOf(length)])
  expect(await compiledCalls(`${declaration}; return (x) => ${call}`, calls)).toBe(calls.length)
})

test("one number that is spread into Array is the array's length", async () => {
  expect(await compiledCalls('return (x) => Array(...x).length', [[listOf(50)], [[5]]])).toBe(1)
})

test('older code tells an array by its tag, and a number by a property', async () => {
  const source = `const tag = (value) => Object.prototype.toString.call(value)
    return (x, y, gain) => [tag(x) === '[object Array]', tag(y).endsWith('Array]'), tag(gain), x[0].klass, x instanceof Date]`
  const args = [[1], new Float32Array(1)]
  expect(await compiledCalls(source, [[...args, 1], args])).toBe(2)
  const { native } = await compileForced(source, () => [...args, 1])
  expect(native(Object.assign([1], { [Symbol.toStringTag]: 'Mine' }), args[1], 1)[0]).toBe(false)
})

test('a part fills a new Array(n), and leaves the holes that it skips', async () => {
  const source = `return (x, step) => {
    const y = new Array(x.length); Date.now()
    for (let n = 0; n < x.length; n += step) y[n] = 2 * x[n] * x[n] + 1 / x[n]
    return y
  }`
  const calls = [1, 2, 7].map((step) => [listOf(300), step])
  expect(await compiledCalls(source, calls, false)).toBe(3)
})

test('a counter that starts at −0 is an integer, and its sums have the right sign', async () => {
  const source = `return (x, pad) => {
    const y = []
    for (let at = -pad; at < 40; at++) for (let k = 0; k < pad + 20; k++) if (at + k >= 0) y.push(x[at + k], at + k)
    return y
  }`
  expect(
    await compiledCalls(
      source,
      [0, 2].map((pad) => [listOf(100), pad]),
    ),
  ).toBe(2)
})

test.each([
  ['integers', [1, 2, -3]],
  ['a −0 among integers', [1, -0, 2 ** 31]],
  ['NaN', [0.5, NaN, 1]],
  ['more than a few', [...listOf(40), NaN, 3]],
])('a plain array with %s goes in, is changed, and comes out', async (_, list) => {
  const source = 'return (x) => { const y = x.slice(); x.reverse(); return y }'
  expect(await compiledCalls(source, [[listOf(40)], [list]])).toBe(2)
})

test.each([
  ['compiled code', 1, true],
  ['JavaScript, once the noting of what it shares no longer counts', 3, false],
])('a race ends with the faster: %s', (_, nativeTime, isNative) => {
  const race = new Race()
  const leaders = Array.from({ length: 4 }, () => {
    for (race.pause = 0; !race.pause;) race.record(...(race.isNative ? [nativeTime, nativeTime] : [9, 2]), 1)
    return race.isNative
  })
  expect(leaders).toEqual([true, true, isNative, isNative])
})

const BACKWARDS = 'function* () { for (let i = this.length; i--; ) yield this[i] }'
test.each([
  ['an iterator', `list[Symbol.iterator] = ${BACKWARDS}`, '[...list]'],
  ["a view's iterator", `view[Symbol.iterator] = ${BACKWARDS}`, 'Array.from(view)'],
  ['isConcatSpreadable', 'list[Symbol.isConcatSpreadable] = false', '[p].concat(list).length'],
  ['a constructor', 'view.constructor = Int16Array', 'view.slice(0, 2)'],
  ['a size', "Object.defineProperty(map, 'size', { value: 9 })", 'map.size'],
  ['a length', "Object.defineProperty(view, 'length', { value: 1 })", 'view.at(-1)'],
  ["another class's `of`", '', 'Array.of.call(Float32Array, p)'],
  ['a length of −0', '', '((list.length = -0), 1 / list.length)'],
  [
    'a return before super()',
    'class A { v = 1 }; class B extends A { constructor(p) { if (p > 2) return; super() } }',
    'new B(p).v',
  ],
])('%s has its effect on a path that the examples leave out', async (_, setUp, expression) => {
  const source = `const [list, view, map] = [[1, 2, 3], Float64Array.of(1.5, 2.5), new Map([[1, 2]])]
    ${setUp}
    return (x, p) => {
      let sum = 0
      for (let n = 0; n < x.length; n++) sum += x[n]
      return p > 1 ? ${expression} : sum
    }`
  const x = Float64Array.from(listOf(64))
  const { plain, native } = await compileForced(source, () => [x, 0])
  for (const p of [0, 3, 0])
    expect(firstDifference(outcomeOf(plain, [x, p]), outcomeOf(native, [x, p]))).toBeUndefined()
})

test.each([
  '[q].flat()',
  '[0].flatMap(() => q)',
  'q.toReversed()',
  'q.slice(1, 2).toSorted((a, b) => a - b)',
  'q.concat()',
  'q.slice()',
])('%s treats a hole as the engine does', async (expression) => {
  const source = `let q = new Array(3)
    return (x, isDense) => {
      q.length = 0
      q.length = 3
      q[0] = q[2] = x
      if (isDense) q[1] = x
      q = ${expression}
      return [q.length, 0 in q, 1 in q]
    }`
  const calls = [1, 1, 0, 1, 0].map((isDense) => [0.5, isDense])
  expect(await compiledCalls(source, calls)).toBeGreaterThan(0)
})

test('instances that take turns all come to stay in the memory', () => {
  const memory = new Memory()
  let moves = 0
  const tenants = Array.from({ length: 100 }, () => ({
    isActive: true,
    isIn: false,
    vacate() {
      this.isIn = false
      memory.release(this)
    },
  }))
  for (let round = 0; round < 6; round++) {
    moves = 0
    for (const tenant of tenants) {
      tenant.isActive = true
      if (!tenant.isIn) moves += +(tenant.isIn = !!memory.allocate(2 ** 18, tenant))
    }
  }
  expect(moves).toBe(0)
})
