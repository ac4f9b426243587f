import { createContext, runInContext } from 'node:vm'
import { transformSync } from 'esbuild'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { dataToJson, describeData, embed } from '../../src/data/index.ts'
import { CLASSES } from '../../src/data/mat/arrays.ts'
import { bytesOf, fromBytes } from '../../src/data/matrix.ts'
import type { DataValue, Matrix, NumericArray } from '../../src/data/value.ts'
import { EXPECTED } from './expected.ts'
import { matrix } from './helpers.ts'

const evaluate = (code: string): DataValue => new Function(`return ${code}`)() as DataValue
const minify = (code: string): string => transformSync(code, { minify: true, treeShaking: true }).code

test('every kind of value comes back, fresh each time', () => {
  const build = new Function(`return ${embed(EXPECTED)}`) as () => { special: Matrix }
  build().special.data.fill(9)
  expect(build()).toStrictEqual(EXPECTED)
})

test("arrays come back bit for bit, with only the language's own globals", () => {
  const bare = createContext()
  const word = fc.oneof(
    fc.uint8Array({ minLength: 8, maxLength: 8 }),
    fc.constantFrom(new Uint8Array(40), Uint8Array.of(1, 0, 0, 0, 0, 0, 0xf0, 0xff)),
  )
  const anyBits = fc
    .tuple(fc.array(word, { maxLength: 30, size: 'max' }), fc.constantFrom(...CLASSES.values()))
    .map(([words, Type]) => fromBytes(Buffer.concat(words), Type, true))
  const narrowable = fc
    .constantFrom(fc.nat(255), fc.integer({ min: -40_000, max: 70_000 }), fc.float(), fc.constantFrom(1, -0))
    .chain((number) => fc.array(number, { maxLength: 40, size: 'max' }))
    .map((numbers) => Float64Array.from(numbers))
  const exact = fc.property(fc.oneof(anyBits, narrowable), (data) => {
    const copy = (runInContext(embed({ data, shape: [1, data.length] }), bare) as Matrix<NumericArray>).data
    expect(copy.constructor.name).toBe(data.constructor.name)
    expect(bytesOf(copy).toString('hex')).toBe(bytesOf(data).toString('hex'))
  })
  fc.assert(exact, { seed: 8, numRuns: 400 })
})

test('names and strings stay data, also when minified', () => {
  const texts = [
    '__proto__',
    'constructor',
    '"\'\\`${x}',
    '</script><!--',
    '*/',
    '\u2028\n\0',
    '\ud800',
    'data',
  ]
  const value = Object.fromEntries(texts.map((text) => [text, text]))
  const code = embed(value)
  expect(code).toMatch(/^[ -~]+$/)
  expect(code).not.toMatch(/<\/script|<!--|`/)
  const minified = minify(`globalThis.result = ${code}`)
  for (const copy of [evaluate(code), runInContext(`${minified};result`, createContext())]) {
    expect(Object.entries(copy)).toEqual(Object.entries(value))
  }
})

test('it is dropped when unused, and can start a statement after a line with no semicolon', () => {
  expect(minify(`const unused = /* @__PURE__ */ ${embed(EXPECTED)}; export {}`)).toBe('export{};\n')
  expect(new Function(`let a = 1\n${embed('x')}\nreturn a`)()).toBe(1)
})

test('it is compact', () => {
  const size = (at: (i: number) => number) =>
    embed(matrix(Array.from({ length: 30_000 }, (_, i) => at(i)))).length
  expect(size(Math.sin)).toBeLessThan(30_000 * 8 * 1.34)
  expect(size((i) => i)).toBeLessThan(30_000 * 2 * 1.35)
  expect(size((i) => (i % 1000 === 0 ? Math.PI : 0))).toBeLessThan(1200)
})

test('JSON has strings for the numbers it lacks', () => {
  expect(dataToJson({ a: [matrix([1, NaN, -Infinity])], u: EXPECTED.u64, z: EXPECTED.z })).toStrictEqual({
    a: [{ type: 'Float64Array', shape: [1, 3], data: [1, 'NaN', '-Infinity'] }],
    u: { type: 'BigUint64Array', shape: [1, 1], data: ['18446744073709551615'] },
    z: { type: 'Float64Array', shape: [2, 2], data: [1, 3, 0, 5.5], imag: [2, 0, -4, 0] },
  })
})

test('the summary is short and escapes control characters', () => {
  const { cube, z } = EXPECTED
  expect(describeData({ cube, s: { z, 'a\x1b': ['\x9b\u202e'] } }).split('\n')).toEqual([
    'cube: 2×3×2 Float64Array [1, 7, 3, 9, 5, 11, …]',
    's: struct with 2 fields',
    '  z: 2×2 complex Float64Array [1+2i, 3+0i, 0-4i, 5.5+0i]',
    '  "a\\u001b": array of 1 item',
    '    [0]: "\\u009b\\u202e"',
  ])
})

test('data whose text another plugin has changed is refused', () => {
  const code = embed({ data: Float64Array.from({ length: 20 }, (_, n) => Math.cos(n + 1)), shape: [1, 20] })
  expect(() => evaluate(code.replace(/(?<=,")\w\w/, '48'))).toThrow(/another plugin has changed/)
})
