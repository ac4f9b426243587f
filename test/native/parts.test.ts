// A loop that is compiled by itself shares variables with the helpers that it calls.
import { expect, test } from 'vitest'
import { outputsOf } from '../support/kernels.ts'
import { compileForced, runsIn } from './compile.ts'

const SUM = 'let s = 0; for (let k = 0; k < 64; k++) s += x[n + k] / 64'
const CLIP = 'const clip = (v) => { if (v > 5) { clips++; return 5 } return v }'

test.each([
  ['that only a helper assigns', '', `let clips = 0; ${CLIP}`, 'y[n] = clip(s) / (1 + clips)'],
  [
    "of the module's that only a helper assigns",
    `let clips = 0; ${CLIP}`,
    '',
    'y[n] = clip(s) / (1 + clips)',
  ],
  [
    'that the loop assigns only on a branch that is never taken',
    `let clips = 0; ${CLIP}; const DEBUG = [].length > 0`,
    '',
    'if (DEBUG) clips = 1; y[n] = clip(s)',
  ],
])('a variable %s keeps what the helper gave it', async (_, outside, inside, step) => {
  const calls = [1, 9, 1, 9].map((level) => [new Float64Array(512).fill(level)])
  const { plain, native, ledgers, compiled } = await compileForced(
    `${outside}
    return (x) => {
      ${inside}
      const y = new Float64Array(x.length)
      for (let n = 0; n < x.length - 64; n++) { ${SUM}; ${step} }
      return { y, label: \`\${clips} clips\` }
    }`,
    () => calls[0],
  )
  const { ended } = runsIn(ledgers, () => expect(outputsOf(native, calls)).toEqual(outputsOf(plain, calls)))
  expect([compiled.whole, ended]).toEqual([false, calls.length])
})
