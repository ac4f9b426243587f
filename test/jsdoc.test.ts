import { expect, test } from 'vitest'
import { makeUpExamples } from '../src/compile/inspect/annotations.ts'
import { delayedOutputsOf, noiseFrames, outputsOf, unfoldFile } from './support/kernels.ts'
import { createProject } from './support/project.ts'

test.each([
  [
    '/**\n * Filters.\n * @param {number} b second\n * @param {Float32Array[]} a - first\n */\nexport default function (a, b) {}',
    'export default function (a: Float32Array[], b: number) {}',
  ],
  [
    '/** @param {!Array.<number>} a @param {boolean=} b @param {Map} [c] */\nconst f = (a, b, c) => {}\nexport default f',
    'export default (a: number[], b?: boolean, c?: Map) => {}',
  ],
  [
    "/** @param {Object} o\n @param {Int16Array} o.x\n @param {'a'|'b'} o.mode */\nexport default ({ x, mode }) => {}",
    "export default ({ x, mode }: { x: Int16Array; mode: 'a' | 'b' }) => {}",
  ],
  [
    '/** @typedef {object} Z\n * @property {Float64Array} re\n * @property {{ n: number }} im */\n/** @arg {Z} z */\nexport default z => {}',
    'export default (z: { re: Float64Array; im: { n: number } }) => {}',
  ],
  [
    '/** @type {(x: Float64Array, g: number) => void} */\nconst f = (x, g) => {}\nexport { f as default }',
    'export default (x: Float64Array, g: number) => {}',
  ],
  ['export default (/** @type {Uint8Array} */ x) => {}', 'export default (x: Uint8Array) => {}'],
  ['/** @param {function(*): ?} x */\nexport default (x) => {}', 'export default (x: unknown) => {}'],
  ['/** @param {number} x */\nfunction other(x) {}\nexport default (x) => {}', 'export default (x) => {}'],
])('JSDoc gives the examples that TypeScript does: %j', (documented, typed) => {
  expect(makeUpExamples(documented, 'k.js', 'default', 8)).toEqual(
    makeUpExamples(typed, 'k.ts', 'default', 8),
  )
})

test('a JavaScript kernel needs no args if it has JSDoc', async () => {
  const project = createProject({
    'k.js': `let last = 0
      /** @param {Float64Array} x */
      export default (x) => x.map((v) => last + (last = v))`,
  })
  const { mt, plain } = await unfoldFile(project.path('k.js'), 'threads=2&frameSize=16&analyze=off')
  const calls = noiseFrames(20, 16).map((x) => [x])
  expect(mt.info.state).toBe(1)
  expect(delayedOutputsOf(mt, calls)).toEqual(outputsOf(await plain(), calls))
  mt.close()
})
