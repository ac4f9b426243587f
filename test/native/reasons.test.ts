import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { REASONS } from '../../src/compile/native/reasons.ts'
import { ROOT } from '../support/project.ts'
import { compileChosen } from './compile.ts'

const frame = Float64Array.from({ length: 256 }, (_, n) => Math.sin(n))
const SUM = 'for (let n = 0; n < 200; n++) for (let k = 0; k < 48; k++) y[n] += x[n + k]'

/** The first of `lines` is line 4. */
async function compiled(...lines: string[]) {
  const source = `const kept = {}, list = [], bytes = new Float64Array(300), shifted = bytes.subarray(1)
    let text = '', big = 1n, calls = 0
    return function (x) { const y = new Float64Array(200)
    ${lines.join('\n')}
    return y }`
  return (await compileChosen(source, () => [frame])).compiled
}

test.each([
  ['BUILT_IN', 'y[0] = Date.now() * 0'],
  ['SYNTAX', 'try { y[0] = 1 } finally { y[1] = 2 }'],
  ['TEXT', 'text = `${x[0]} dB`'],
  ['SHAPE', 'delete kept.gain'],
  ['VALUE', 'big = -big'],
  ['KEPT', 'const n = x[0]; list[0] = () => n'],
])('%s is told, and the loop beside it is compiled', async (code, line) => {
  const { whole, share, reasons } = await compiled(line, SUM)
  expect(reasons).toContainEqual(expect.objectContaining({ code, at: 'kernel:4' }))
  expect(whole).toBe(false)
  expect(share).toBeGreaterThan(0.9)
})

test('all reasons come at once, the costliest first', async () => {
  const { reasons } = await compiled(
    'if (x[0] > 9) console.log(x)',
    'for (let n = 0; n < 2000; n++) text = x[n & 7].toFixed(2)',
    'for (let n = 0; n < 9000; n++) y[0] += Date.now() * 0',
    SUM,
  )
  expect(reasons.map(({ at }) => at)).toEqual(['kernel:6', 'kernel:5', 'kernel:4'])
  expect(reasons.at(-1)!.share).toBe(0)
})

test('a branch that logs does not keep the call from being compiled whole', async () => {
  expect(await compiled('if (x[0] > 9) console.log(x)', SUM)).toMatchObject({
    whole: true,
    reasons: [{ code: 'BUILT_IN', at: 'kernel:4', share: 0, text: expect.stringContaining('console.log') }],
  })
})

test('the manual explains each code', () => {
  const rows = readFileSync(join(ROOT, 'docs/native.md'), 'utf8').matchAll(/^\| `([A-Z_]+)` /gm)
  expect([...rows].map(([, code]) => code)).toEqual(Object.keys(REASONS))
})

test('a search of a long Set is not taken for a gain', async () => {
  const source = `const members = new Set(Array.from({ length: 500 }, (_, i) => 2 * i))
    return (x) => { let count = 0; for (const v of x) if (members.has((v * 999) | 0)) count++; return count }`
  const { compiled } = await compileChosen(source, () => [frame])
  expect(compiled).toMatchObject({ whole: false, share: 0 })
  expect(compiled.reasons[0].code).toBe('NO_GAIN')
})

describe('new Array(n)', () => {
  const STORE =
    'for (let n = 0; n < 200; n++) { let s = 0; for (let k = 0; k < 48; k++) s += x[n + k]; a[n] = s }'
  /** `before` is on line 2 and `after` on line 4. */
  async function withArray(place: string, made: string, before = '', after = '') {
    const [state, local] = place === 'as state' ? [`const a = ${made}`, ''] : ['', `const a = ${made};`]
    const source = `${state}\nreturn function (x) { ${local} ${before}\n${STORE}\n${after}\nreturn a[7] }`
    return (await compileChosen(source, () => [frame])).compiled
  }

  describe.each(['as state', 'in the call'])('%s', (place) => {
    test.each(['new Array(300)', 'new Array(300).fill(0)', 'Array(300).fill()'])(
      '%s is compiled',
      async (made) => {
        expect(await withArray(place, made)).toEqual({ whole: true, share: 1, reasons: [] })
        const beside = await withArray(place, made, 'Date.now()')
        expect(beside.reasons.map(({ code }) => code)).toEqual(['BUILT_IN'])
      },
    )

    test('is blamed for its holes where a method meets one', async () => {
      const { reasons } = await withArray(place, 'new Array(300)', '', 'a.forEach((v) => (x[0] += v))')
      expect(reasons).toMatchObject([
        { code: 'INDEX', at: 'kernel:4', text: expect.stringContaining('hole') },
      ])
    })
  })
})
