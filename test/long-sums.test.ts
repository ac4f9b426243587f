// Sums as a generator of filters writes them.
import { expect, test } from 'vitest'
import { given, noiseFrames, outputsOf, unfoldSource } from './support/kernels.ts'
import { compileForced, runsIn } from './native/compile.ts'

const sumOf = (terms: number, term: (k: number) => string) =>
  Array.from({ length: terms }, (_, k) => term(k)).join(' + ')

test('one of 5,000 terms builds, and is added up in its order', async () => {
  const taps = Array.from({ length: 5000 }, (_, k) => Math.sin(k + 1))
  const { st } = await unfoldSource(
    `import { randn } from 'unplugin-unfold/kernel'
    const digits = () => '' + ${sumOf(200, (k) => `${k % 10}`)}
    export default (x: Float64Array) => [${sumOf(5000, (k) => `${taps[k]} * x[${k % 8}]`)}, digits()]
    export const args = [randn(8)]`,
    given(0),
  )
  const [x] = noiseFrames(1, 8)
  expect(st(x)).toEqual([taps.reduce((sum, tap, k) => sum + tap * x[k % 8], 0), '0123456789'.repeat(20)])
})

test('a compiled one is handed back if its first or its last term is out of range', async () => {
  // The offsets come in no order, so that both ends of the one check move.
  const body = `return (x, from, count) => {
    const y = new Float64Array(count)
    for (let n = 0; n < count; n++) y[n] = ${sumOf(41, (k) => `x[from + n + ${(17 * k + 20) % 41}]`)}
    return y
  }`
  const [x] = noiseFrames(1, 100)
  const { plain, native, ledgers } = await compileForced(body, () => [x, 0, 60])
  const calls = [
    [x, 0, 60],
    [x, -1, 60],
    [x, 1, 60],
    [x, 1, 59],
  ]
  const runs = runsIn(ledgers, () => expect(outputsOf(native, calls)).toEqual(outputsOf(plain, calls)))
  expect(runs).toEqual({ ended: 2, handedBack: 2 })
})
