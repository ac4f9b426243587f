// Each way of putting independent work side by side: where it is used, and where it must not be.
import { describe, expect, test } from 'vitest'
import { allOf } from '../../src/compile/native/ir/nodes.ts'
import { print } from '../../src/compile/native/ir/print.ts'
import { compileChosen, runsIn } from './compile.ts'
import { firstDifference, outcomeOf } from './outcome.ts'

const frameOf = (length: number, seed = 0) => Float32Array.from({ length }, (_, n) => Math.sin(seed + n * n))

/** The compiled IR, once all calls have given the plain function's results. `rests` are the further arguments, the examples' first. */
async function compiled(source: string, rests: unknown[][] = [[]], mostHandedBack = 0) {
  let functions
  const policy = { isForced: true, inspect: (all) => (functions = all) }
  const { plain, native, ledgers } = await compileChosen(source, () => [frameOf(256), ...rests[0]], policy)
  const calls = rests.flatMap((rest) =>
    [256, 1, 0, 77, 300].map((length) => [frameOf(length, length), ...rest]),
  )
  const { handedBack } = runsIn(ledgers, () => {
    for (const args of calls)
      expect(firstDifference(outcomeOf(plain, args), outcomeOf(native, args))).toBeUndefined()
  })
  expect(handedBack).toBeLessThanOrEqual(mostHandedBack)
  const loops = allOf(functions.flat()).filter(({ kind }) => kind === 'counted')
  return {
    text: functions.map(print).join('\n'),
    loops: loops.map((each) => ({ ...each, text: print(each.body) })),
  }
}

const FILTER = `class Filter {
  low = 0; band = 0
  constructor(gain) { this.gain = gain }
  tick(x) { this.low += this.gain * this.band; return (this.band += this.gain * (x - this.low - this.band)) }
  run(y, shift = 0) { for (let n = 0; n < y.length; n++) y[n] = this.tick(shift ? y[n >> 1] : y[n]) }
}
const [a, b] = [new Filter(0.1), new Filter(0.2)]`

test.each([
  [
    'a delay line',
    'for (let n = 0; n < x.length; n++) { const old = line[at]; line[at] = x[n]; y[n] = old; at = (at + 1) % 300 }',
  ],
  [
    'reading and clearing',
    'for (let n = 0; n < x.length; n++) { const old = line[n]; line[n] = 0; y[n] = old + x[n] } line.set(x)',
  ],
  ['a reversal', 'y.set(x); y.reverse()'],
  [
    'two channels in place',
    `for (let n = 0; n + 1 < x.length; n += 2) {
      const l = line[n], r = line[n + 1]
      line[n] = left; line[n + 1] = right
      y[n] = left = left * 0.5 + l * 0.1 + x[n]; y[n + 1] = right = right * 0.5 + r * 0.1 + x[n + 1]
    }`,
  ],
])('singles that are read, overwritten and then used have their old values: %s', async (_, loop) => {
  const source = `const line = new Float32Array(300)
    let at = 0, left = 0, right = 0
    return (x) => { const y = new Float32Array(x.length); ${loop}; return y }`
  expect((await compiled(source)).text).toContain('promote_low_f32x4')
})

test.each(['<', '<=', '>', '>='])(
  'a loop that tests whether n %s a limit runs for any limit',
  async (operator) => {
    const source = `let level = 0
    return (x, limit) => {
      const y = new Float64Array(x.length)
      for (let n = 0; n < x.length; n++) { level += 0.1 * (x[n] - level); if (n ${operator} limit) y[n] = level }
      return y
    }`
    const limits = [100.5, Infinity, 1e30, 2 ** 63, 2 ** 31, NaN].flatMap((each) => [[each], [-each]])
    expect((await compiled(source, limits)).text).toContain('between')
  },
)

describe('fusion', () => {
  const isFused = ({ origin }) => !!origin?.fused

  test('joins recursions in a row, and passes each sample on in a variable', async () => {
    const { loops } = await compiled(
      `${FILTER}; return (x) => { const y = x.slice(); a.run(y); b.run(y); return y }`,
    )
    expect(loops.find(isFused).text.match(/f32\.(load|store)/g)).toEqual(['f32.load', 'f32.store'])
  })

  test.each([
    ['the second reads other samples', 'a.run(y); b.run(y, 1)'],
    ['the second goes on from the state of the first', 'a.run(y); a.run(y)'],
    [
      'a statement between them needs the first, and the second needs it',
      'a.run(y); b.low = a.band; b.run(y)',
    ],
  ])('leaves them apart if %s', async (_, work) => {
    const { loops } = await compiled(`${FILTER}; return (x) => { const y = x.slice(); ${work}; return y }`)
    expect(loops.filter(isFused)).toEqual([])
  })
})

test('after fusion, the second counter has its own last value', async () => {
  const source = `let a = 0, b = 0
    return (x) => {
      const [low, high] = [x.slice(), x.slice()], size = x.length
      let i, j
      for (i = 0; i < size; i++) low[i] = a = 0.5 * a + x[i]
      i--
      for (j = 0; j < size; j++) high[j] = b = 0.25 * b + x[j]
      return [low, high, i, j]
    }`
  expect((await compiled(source)).loops.some(({ origin }) => origin?.fused)).toBe(true)
})

test('objects that trips make at one address keep their order', async () => {
  const source = `let phase = 0
    const overload = (v) => (v > 0.9 ? { excess: v - 0.9, sign: 1 } : null)
    const pan = (v) => (v > 0 ? { left: v, right: 0.25 } : { left: 0.25, right: v })
    return (x, gain) => {
      const y = new Float64Array(x.length)
      for (let n = 0; n < x.length; n++) {
        const over = overload(gain * x[n]), panned = pan(x[n]), sine = Math.sin((phase += 0.01))
        let sum = over ? over.excess : 0
        if (sine > 0) sum += panned.left
        y[n] = sum
      }
      return y
    }`
  expect((await compiled(source, [[0.5], [1]])).text).not.toContain('operands')
})

test('an element that two views of different lengths share is one value', async () => {
  const source = `const z = new Float64Array(8)
    return (x, feedback) => {
      const [first, both] = [z.subarray(0, 2), z.subarray(0, 4)]
      return x.map((v) => (first[0] = v + feedback * both[0]))
    }`
  expect((await compiled(source, [[0], [0.5]])).text).toContain('f64.store[z]')
})

describe('a segment', () => {
  test.each([
    ['a test', 'if (++at >= size) at = 0'],
    ['a remainder', 'at = (at + 1) % size'],
    ['a remainder, backwards', 'at = (at - 1 + size) % size'],
    ['a mask', 'at = (at + 1) & (size - 1)'],
  ])('of a delay line that wraps round by %s has no test, and is vector code', async (_, step) => {
    const source = `const line = new Float64Array(128); let at = 0
      return (x, size) => { at %= size; return x.map((v) => { const y = line[at]; line[at] = v + y / 2; ${step}; return y }) }`
    const { loops } = await compiled(source, [[128], [64], [100], [3], [1]])
    expect(loops.find(({ text }) => text.includes('f64x2.add')).text).not.toMatch(/^(if|check)/m)
  })
})

test('butterflies are vector code where their places are apart, and scalar where they meet', async () => {
  const source = `return (x, half) => {
    const y = new Float64Array(700); y.set(x)
    for (let k = 0; k < x.length; k++) { const t = 0.5 * y[k + half]; y[k + half] = y[k] - t; y[k] += t }
    return y
  }`
  expect((await compiled(source, [[256], [0], [1], [2], [3], [7], [8]])).text).toContain('f64x2.sub')
})

test('voices with branches take turns on each sample of their mix', async () => {
  const source = `${FILTER}
    const voices = Array.from({ length: 21 }, (_, v) => Object.assign(new Filter(v / 50), { stage: v % 3, level: 0 }))
    return (x) => {
      const mix = x.slice()
      for (const voice of voices)
        for (let n = 0; n < mix.length; n++) {
          if (voice.stage === 1 && (voice.level += 0.001) > 1) voice.stage = 2
          mix[n] = 0.5 * mix[n] + voice.tick(voice.level)
        }
      return mix
    }`
  const { loops } = await compiled(source)
  expect(
    loops.some(({ text, body }) => !body.some(({ steps }) => steps) && text.match(/f32\.store/g)?.length > 1),
  ).toBe(true)
})

describe('packing', () => {
  test('gives two channels of one loop a lane each', async () => {
    const source = `${FILTER}
      const chains = [0, 1].map(() => [1, 2, 3, 4, 5, 6].map((k) => new Filter(k / 10)))
      return (x) => {
        const y = x.slice()
        for (let n = 0; n + 1 < y.length; n += 2)
          for (const c of [0, 1]) y[n + c] = chains[c].reduce((v, each) => each.tick(v), x[n + c])
        return y
      }`
    const { loops } = await compiled(source)
    expect(loops.find(({ text }) => text.includes('packed')).text).not.toContain('f64.mul')
  })

  test('keeps the sign of a zero where one lane adds and the other subtracts', async () => {
    const source = `const modes = [1, 2, 3, 4, 5, 6].map((k) => ({ re: -0, im: 0, c: Math.cos(k), s: Math.sin(k) }))
      return (x, gain) => {
        const y = new Float64Array(12 * x.length)
        for (let n = 0; n < x.length; n++)
          modes.forEach((m, k) => {
            const re = m.re * m.c - m.im * m.s
            y[12 * n + 2 * k + 1] = m.im = (m.im * m.c + m.re * m.s) * gain + gain
            y[12 * n + 2 * k] = m.re = re * gain + gain
          })
        return y
      }`
    expect((await compiled(source, [[0.5], [-0], [0]])).text).toContain('v128.xor')
  })
})

test('calls of Math beside a recursion are applied to a run of values', async () => {
  const source = 'let low = 0; return (x) => x.map((v) => Math.tanh((low += 0.1 * (v - low))))'
  expect((await compiled(source)).text).toContain('tanh[operands 16]')
  const inside = 'let low = 0; return (x) => x.map((v) => (low = Math.tanh(v + low)))'
  expect((await compiled(inside)).text).not.toContain('operands')
})

test('calls that wait for each other do not disturb a run of others', async () => {
  const source = `let a = 0, b = 0, c = 0
    return (x, mix) => x.map((v) => {
      a = Math.tanh(v + 0.1 * a); b = Math.tanh(v + 0.2 * b); c = Math.tanh(v + 0.3 * c)
      return v + mix * (Math.tanh(Math.tanh(a)) + Math.tanh(Math.exp(a) + Math.exp(b) + Math.exp(c)))
    })`
  expect((await compiled(source, [[0], [0.5]])).text).toContain('operands')
})

test('a loop that does nothing unless a fixed condition holds does not test it', async () => {
  const source = `return (x, row) => {
    let sum = 0
    for (let k = 0; k < (row & 7) + 20; k++) for (let n = 0; n < x.length; n++) if (row + k >= 0) sum += x[n]
    return sum
  }`
  const { loops } = await compiled(source, [[-3], [-40], [5]])
  expect(loops.findLast(({ text }) => text.includes('f64.add')).text).not.toMatch(/^if/m)
})

test('copies and zeros of each short length, also onto themselves, are right', async () => {
  const source = `return (x, count, to) => {
    const bytes = Uint8Array.from({ length: 64 }, (_, n) => n + 1)
    return [bytes.copyWithin(to, 8, 8 + count), new Uint8Array(count)]
  }`
  const rests = Array.from({ length: 40 }, (_, count) => [
    [count, 5],
    [count, 11],
  ]).flat()
  expect((await compiled(source, rests)).text).toContain('copy')
})
