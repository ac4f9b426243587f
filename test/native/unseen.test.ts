// Code on a branch that the examples do not take. No trial of the build's can find a fault in it.
import { expect, test } from 'vitest'
import { compileForced, runsIn } from './compile.ts'

/** Returns how many of three calls on that branch compiled code has made. */
async function compiledCalls(setUp: string, body: string) {
  const source = `${setUp}
    const rare = (v) => { ${body} }
    return (v) => (v > 1 ? rare(v) : v)`
  const { plain, native, ledgers, compiled } = await compileForced(source, () => [1])
  expect(compiled.whole).toBe(true)
  const outputsOf = (kernel) => [2, 3, 4].map((v) => kernel(v))
  return runsIn(ledgers, () => expect(outputsOf(native)).toEqual(outputsOf(plain))).ended
}

test.each([
  [
    'one of two closures of a factory has its own array',
    'const [low, high] = [Float64Array.of(1), Float64Array.of(50)], make = (taps) => (u) => taps[0] * u',
    'return (v > 2 ? make(low) : make(high))(v)',
  ],
  [
    'one of two closures of a factory has its own counter',
    'const make = (count) => ({ step: () => ++count, read: () => count })',
    'const [a, b] = [make(10), make(v)]; (v > 2 ? a.step : b.step)(); return [a.read(), b.read()]',
  ],
  [
    'one of two closures of a factory has a variable of its own type',
    'const make = (held) => () => held',
    'return (v > 2 ? make(true) : make(v))()',
  ],
  [
    'a recursive closure is made both as the module loads and in the call',
    `const power = (base) => { const of = (n) => (n < 1 ? 1 : base * of(n - 1)); return of }
    const half = power(0.5)`,
    'return half(v) + power(v)(v)',
  ],
  [
    'a recursive closure is made twice, around arrays of different types',
    'const summer = (list) => { const upTo = (n) => (n < 1 ? list[0] : list[0] + upTo(n - 1)); return upTo }',
    'return summer(Float32Array.of(v))(v) + summer([7])(v)',
  ],
  [
    "a closure that a loop's update calls has the variable of its own trip",
    '',
    'let sum = 0; for (let n = 0, read; n < v; n++, sum += read(), read = null) read = () => n; return sum',
  ],
])('%s', async (_, setUp, body) => expect(await compiledCalls(setUp, body)).toBe(3))

test.each([
  [
    'a store past the end of arguments',
    'function count() { arguments[1] = 0; return arguments.length }',
    'return count(v)',
  ],
  [
    'an object with a length that inherits an iterator',
    `function Taps() { this.length = 2 }
    Taps.prototype = { [Symbol.iterator]: () => [5, 6].values() }`,
    'return Array.from(new Taps())[1] ?? 0',
  ],
  ['an entry that is a string', '', `try { return Object.fromEntries(['ab']).a } catch { return -1 }`],
  ["an iterator's prototypes", '', 'return [v].values() instanceof Object'],
  [
    'an inherited property that a call has made read-only',
    'function Tap() { this.gain = 2 }; Tap.prototype.gain = 1',
    'if (v === 2) Object.freeze(Tap.prototype); try { return new Tap().gain } catch { return 0 }',
  ],
  ...['-1', '2 ** 32'].map((key) => [
    `an array that a call has given the property ${key}`,
    'const list = [1, 2]',
    `if (v === 2) list[${key}] = 7; return list[${key}]`,
  ]),
])('%s is left to JavaScript', async (_, setUp, body) => expect(await compiledCalls(setUp, body)).toBe(0))
