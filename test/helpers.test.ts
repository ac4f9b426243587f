// `load` and `randn` are rewritten, and must mean in a kernel what they mean in the source.
import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { buildWith } from './support/hosts.ts'
import { given, unfoldSource } from './support/kernels.ts'
import { createProject } from './support/project.ts'

const HELPERS = "import { load, randn } from 'unplugin-unfold/kernel'"

test.each([
  "load('./taps.txt').data.forEach(count)",
  "(load('./taps.txt') as { data: number[] })!.data?.forEach(count)",
  'randn(3).forEach(count)',
])('a statement that begins with a helper is kept: %s', async (statement) => {
  const { st } = await unfoldSource(
    `${HELPERS}
    let seen = 0
    const count = () => seen++
    ;${statement}
    export default () => seen`,
    given(0),
    { 'taps.txt': '0.25 0.5 0.25' },
  )
  expect(st()).toBe(3)
})

test.each([
  ['0', false],
  ['taps.data[0]', true],
])('the data of load() is bundled for a kernel that returns %s: %s', async (result, isBundled) => {
  const source = `${HELPERS}\nconst taps = load('./taps.txt')\nexport default () => ${result}`
  const { file } = await unfoldSource(source, given(0), { 'taps.txt': '1234.5625 0.5' })
  expect(readFileSync(file, 'utf8').includes('1234.5625')).toBe(isBundled)
})

test.each([
  ['constructor() { this.bias = randn(2) } weights = randn(2)', true],
  ['static first = randn(2); draw() { return randn(2) }', true],
  ['weights = randn(2); constructor() { this.bias = randn(2) } draw() { return randn(2) }', false],
  ['draw() { return randn(2) } constructor() { this.bias = randn(2) }', false],
])('TypeScript may give the calls of randn in %s another order: %s', async (members, warns) => {
  const { log } = await unfoldSource(
    `${HELPERS}
    class Layer { declare bias: Float64Array; ${members} }
    const layer = new Layer()
    export default () => layer.bias?.[0] ?? 0`,
    given(0),
  )
  expect(log.includes('TypeScript may move')).toBe(warns)
})

test.each([
  [/src\//, true],
  [/src\/[^?]*$/, false],
])('replacements for the ids %s reach a package in the bundled kernel: %s', async (include, warns) => {
  const project = createProject({
    'lib/tone.js': 'let RATE = 8000\nexport const step = (hertz) => hertz / RATE++',
    'src/k.js': "import { step } from '../lib/tone.js'\nexport default () => step(1) / RATE",
    'src/main.js': "export { default } from './k.js?unfold=st&native=false'",
  })
  const transform = (code: string, id: string) =>
    include.test(id) ? code.replace(/(?<=\/ )RATE\b/g, 'Number.EPSILON') : null
  const configure = (config) => config.plugins.unshift({ name: 'replace', transform })
  const log = await buildWith('rollup', project, { configure })
  expect(log.includes('The plugin replace changes')).toBe(warns)
})
