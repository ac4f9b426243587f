// The same through the whole build, so that nothing which it learns from the examples can make a seam hold.
import { join } from 'node:path'
import { build } from 'rolldown'
import unfold from 'unplugin-unfold/rolldown'
import { expect, test } from 'vitest'
import { Random } from '../../src/kernel/random.ts'
import { hooks } from '../../src/runtime/state/hooks.ts'
import { State } from '../../src/runtime/state/state.ts'
import { createProject } from '../support/project.ts'
import { CONTAINERS, LOUDNESS, moduleOf, partOf } from './generator.ts'
import { framesFor, outputsAcrossSeams, plainOutputs, SIZE } from './seams.ts'

const IS_LONG = import.meta.env.MODE === 'long'

/** Has the generated module export what it would make `mt` of. */
const disclosing = {
  name: 'disclosing',
  load: (id: string) =>
    id.endsWith(join('runtime', 'mt.js'))
      ? 'export const createMt = (program, plan) => ({ ...program, plan })'
      : null,
}

const PROPERTY = "a typed array's property"
const random = new Random(Number(process.env.UNFOLD_SEED ?? 1))
const inVariable = (way: number) => ({
  name: PROPERTY,
  setUp: `const o$ = ${CONTAINERS[PROPERTY][0]}`,
  read: 'o$.kept$ ?? 0',
  write: CONTAINERS[PROPERTY][2][way].replace(/\bO\b/, 'o$$'),
})
const modules = [
  [LOUDNESS],
  [1, 2, 3, 4].map(inVariable),
  ...Array.from({ length: IS_LONG ? 200 : 2 }, () => [partOf(random)]),
]

test.each(modules.map((parts, id) => [parts[0].name, parts, id]))('%s', async (_, parts, id) => {
  const source = moduleOf(parts, id)
  const project = createProject({
    'kernel.js': `import { randn } from 'unplugin-unfold/kernel'\n${source}\nexport default kernel\nexport const args = [randn(${SIZE})]`,
  })
  const file = project.path('dist/kernel.mjs')
  const input = `${project.path('kernel.js')}?unfold=mt&threads=2&repetition=4&analyze=off&native=${id % 2 === 0}`
  await build({
    input,
    plugins: [disclosing, unfold({ cacheDir: false, dts: false, verbose: false })],
    output: { file },
  })
  const { text, plan } = (await import(/* @vite-ignore */ file)).default
  if (id < 2) expect(plan.seams).toBeDefined()
  if (!plan.seams) return void expect(plan.replay).toBe(Infinity)
  const create = () => {
    const kernel = (0, eval)(`(${text.source})`)(text.data, hooks)
    return { kernel, state: new State(kernel, text, plan.seams, []) }
  }
  const frames = framesFor(parts.length, id, 200)
  const { outputs } = outputsAcrossSeams(create, frames, 1)
  expect(outputs, source).toEqual(
    plainOutputs((0, eval)(`(() => { 'use strict'; ${source}; return kernel })()`), frames),
  )
})
