// Kernels as people write them, from their files.
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test, vi } from 'vitest'
import { readExamples } from '../../src/analysis/examples.ts'
import { compileExamples, compileKernel } from '../../src/compile/index.ts'
import { ROOT } from '../support/project.ts'
import { compileText, runsIn } from './compile.ts'
import { firstDifference, outcomeOf } from './outcome.ts'

// The source finds the package's files beside itself, as it does once it is built.
vi.mock('../../src/paths.ts', async (original) => ({
  ...(await original()),
  distFile: (name) => join(ROOT, 'dist', name),
}))

// As in a worklet.
Object.assign(globalThis, { sampleRate: 48_000 })

const CALLS = 12
const filesIn = (folder: string) => readdirSync(join(ROOT, folder)).map((name) => `${folder}/${name}`)
const FILES = [
  ...filesIn('bench/kernels/everyday'),
  ...filesIn('bench/kernels/styles'),
  ...filesIn('playground/src/kernels').filter((name) => !/\.dat$|\/(taps|fft)\.ts$/.test(name)),
  'bench/kernels/readme.ts',
]

test.each(FILES)('%s is compiled whole, and gives what its source does', async (file) => {
  const options = { export: 'default', name: 'kernel', frameSize: 1024 }
  const context = { root: ROOT, watch() {}, note() {}, warn() {}, plugins: [], settings: { define: {} } }
  const { text } = await compileKernel(join(ROOT, file), options, context, (_, work) => work())
  const examples = await readExamples((await compileExamples(join(ROOT, file), options, context)).text)
  const { compiled, plain, native, ledgers } = await compileText(text, examples)
  expect(compiled).toMatchObject({ whole: true, share: 1 })
  for (const each of ledgers) each.isForced = true
  const { ended } = runsIn(ledgers, () => {
    for (let frame = 0; frame < CALLS; frame++) {
      const args = examples.at(frame)
      expect(firstDifference(outcomeOf(plain, args), outcomeOf(native, args))).toBeUndefined()
    }
  })
  // A kernel may build its tables in its first call.
  expect(ended).toBeGreaterThanOrEqual(CALLS - 1)
})
