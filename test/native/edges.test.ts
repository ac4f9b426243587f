// What generated nests reach too seldom, tried in full: each operator on each pair of awkward values, and each end of a loop.
import { describe, expect, test } from 'vitest'
import { compileForced, runsIn } from './compile.ts'
import { AWKWARD, TYPES } from './nests.ts'
import { firstDifference, outcomeOf } from './outcome.ts'

const VALUES = [...AWKWARD, 1, -1, 3, -7, 32, 128, 40_000, -40_000, 2 ** 31 - 1, 94_906_267]
/** A vector's eight trips, and one for scalar code. */
const TRIPS = 9

/** Each body gets a branch of its own, as one that is handed back would hide the others. */
async function expectSameOnAll(bodies: string[], pairs: number[][], Output = Float64Array) {
  const [a, b] = [new Float64Array(TRIPS).fill(3), new Float64Array(TRIPS).fill(1)]
  const blank = () => new Output(TRIPS).fill(0)
  const { plain, native, ledgers } = await compileForced(
    `return function (a, b, table, y, which) {
      ${bodies.map((body, i) => `if (which === ${i}) for (let n = 0; n < a.length; n++) { ${body} }`).join('\n')}
    }`,
    (frame) => [a, b, a.slice(), blank(), frame % bodies.length],
    100,
  )
  const [expected, actual, table] = [blank(), blank(), a.slice()]
  const ranNatively = new Set()
  for (const [u, v] of pairs) {
    for (const [which, body] of bodies.entries()) {
      plain(a.fill(u), b.fill(v), table, expected, which)
      if (runsIn(ledgers, () => native(a, b, table, actual, which)).ended) ranNatively.add(body)
      const n = expected.findIndex((value, n) => !Object.is(value, actual[n]))
      if (n >= 0) expect(actual[n], `${body} for ${[u, v]}`).toBe(expected[n])
    }
  }
  // Otherwise JavaScript was compared with itself.
  expect(ranNatively.size).toBe(bodies.length)
}

/** An operation is compiled by the type of its operands, and by the use of its result. */
const formsOf = (expression: string) =>
  ['', '| 0', '>>> 0'].flatMap((cast) =>
    [
      `y[n] = ${expression}`,
      `y[n] = (${expression}) ? 1 : 2`,
      `y[n] = (${expression}) | 0`,
      `const k = ${expression}; y[n] = table[k & 3] * k`,
    ].map((use) => `const u = a[n] ${cast}, v = b[n] ${cast}; ${use}`),
  )

const ALONE = VALUES.map((u) => [u, 1])
const PAIRS = VALUES.flatMap((u) => VALUES.map((v) => [u, v]))

describe('is exact for awkward values', () => {
  test.each([
    ...'+ - * / % ** & | ^ << >> >>> && ||'.split(' ').map((operator) => `u ${operator} v`),
    ...'< <= > >= === !=='.split(' ').map((operator) => `+(u ${operator} v)`),
    ...['min', 'max', 'imul'].map((name) => `Math.${name}(u, v)`),
    'u * v * v',
    'u * v + u',
    'u * v % 7',
    '-u - v',
  ])('%s', (expression) => expectSameOnAll(formsOf(expression), PAIRS))

  test.each([
    ...'-u ~u +!u'.split(' '),
    ...['% 8', '% 1', '% 0.5', '/ 4', '/ 3', '* 0', '** 2', '& 255', '& -2', '>>> 1', '>>> 32'].map(
      (rest) => `u ${rest}`,
    ),
    ...'abs sqrt floor ceil trunc round sign fround clz32'.split(' ').map((name) => `Math.${name}(u)`),
  ])('%s', (expression) => expectSameOnAll(formsOf(expression), ALONE))

  test.each([...new Set(TYPES)].map((type) => [type.name, type]))('a store to %s, read back', (_, type) =>
    expectSameOnAll(['y[n] = a[n]', 'y[n] = a[n]; y[n] /= 7', 'y[n] = a[n] | 0; y[n] >>= 9'], ALONE, type),
  )
})

describe('is exact for every count of trips, and at both ends of its arrays', () => {
  const LENGTH = 40

  test.each(
    Object.entries({
      'a counter that is stepped in its test': 'while (N-- > 0) y[at + N] = N; last = N',
      'stores that go down': 'for (let n = 0; n < N; n++) y[at - n] = x[n] * 2',
      "a sum that outlives the outer loop's last trip": `for (let n = 0; n < N; n++) {
        last = 0
        for (let k = 0; k < 4; k++) last += x[at + n + k]
      }`,
      'an index that leaves the array in only some lanes': `for (let n = 0; n < N; n++) {
        let sum = 0
        for (let k = 0; k < 4; k++) sum += x[at + n + (k ^ 1)]
        y[n] = sum
      }`,
      'an element that each trip changes for the next': `for (let n = 0; n < N; n++) {
        y[n + 1] = n
        const gain = ++y[0]
        let sum = 0
        for (let k = 0; k < 4; k++) sum += gain * x[at + n + k]
        last += sum
      }`,
      'a start of -0': 'for (let n = 0; n < N; n++) y[n] = x[at + n] / at',
    }),
  )('%s', async (_, nest) => {
    const x = Float64Array.from({ length: LENGTH }, (_, n) => 1 / (n + 3))
    const argsOf = (N: number, at: number) => [x, new Float64Array(LENGTH), N, at]
    const source = `return function (x, y, N, at) { let last = 0.5; ${nest}; return last }`
    const { plain, native, ledgers } = await compileForced(source, () => argsOf(18, 18), 100)
    let natively = 0
    for (let N = 0; N <= 35; N++) {
      for (const at of [-1, -0, ...x.keys(), LENGTH]) {
        natively += runsIn(ledgers, () => {
          const outcomes = [plain, native].map((kernel) => outcomeOf(kernel, argsOf(N, at)))
          expect(firstDifference(...outcomes), `${N} trips from ${at}`).toBeUndefined()
        }).ended
      }
    }
    expect(natively).toBeGreaterThan(300)
  })
})

test('is exact for two views of one buffer, however they overlap', async () => {
  const source = 'return function (x, y) { for (let n = 0; n < 20; n++) y[n] = x[n] + 1 }'
  const argsOf = (at: number) => {
    const all = new Float64Array(62)
    return [all.subarray(21, 41), all.subarray(at, at + 20)]
  }
  const { plain, native, ledgers } = await compileForced(source, () => argsOf(0))
  for (let at = 0; at <= 42; at++) {
    const { handedBack } = runsIn(ledgers, () =>
      expect(outcomeOf(native, argsOf(at))).toStrictEqual(outcomeOf(plain, argsOf(at))),
    )
    expect(handedBack).toBe(+(Math.abs(at - 21) < 20))
  }
})

test.each(
  Object.entries({
    "a var with a parameter's name": 'return (function (p, q = () => p) { var p = 2; return q() })(a)',
    'a list that changes while it is mapped':
      'const y = [1, 2, 3]; return Array.from(y.values(), (v) => ((y[2] = a), v))',
    'a list that grows after a pattern has reached its end':
      'const y = [a], [p = 0, q = (y.push(5), 7), r = 9] = y; return [p, q, r]',
    'NaN as a key': 'return named[a - 2 ? NaN : 0]',
  }),
)('is exact for %s, on a branch that the examples lack', async (_, body) => {
  const source = `const named = { NaN: 5, 0: 1 }; return function (a) { if (a) { ${body} } return 0 }`
  const { compiled, plain, native } = await compileForced(source, () => [0])
  expect(compiled.whole).toBe(true)
  for (const a of [1, 2]) expect(native(a)).toStrictEqual(plain(a))
})

test.each(['Float64Array', 'Array'])(
  'undefined is a name on a %s, though the examples index with it',
  async (type) => {
    const callAt = (frame: number) => [frame % 3, frame + 1]
    const { plain, native } = await compileForced(
      `const slots = [0, 1], peaks = new ${type}(2).fill(0)
    return (channel, v) => (peaks[slots[channel]] ||= v)`,
      (frame) => [frame % 3, 1],
      30,
    )
    for (let frame = 0; frame < 30; frame++) expect(native(...callAt(frame))).toBe(plain(...callAt(frame)))
  },
)

test.each([
  ['throws', "throw new RangeError('clips')"],
  ['builds text', 'note = `clips at ${n}`'],
  ['is not compiled', 'note = typeof Date.now()'],
])('a loop whose first branch is switched off still takes a later one that %s', async (_, statement) => {
  const { plain, native } = await compileForced(
    `return function (x, y, gain) {
      let note = ''
      for (let n = 0; n < x.length; n++) {
        if (gain > 0) y[n] = gain * x[n]
        if (x[n] > 1) ${statement}
      }
      return note
    }`,
    () => [new Float64Array(32), new Float64Array(32), 1],
    100,
  )
  const args = [new Float64Array(32).fill(2, 7, 8), new Float64Array(32), 0]
  expect(firstDifference(outcomeOf(plain, args), outcomeOf(native, args))).toBeFalsy()
})
