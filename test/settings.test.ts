// Under each setting of its host, a kernel gives what a plain import gives in the same build, or the build warns.
import { join } from 'node:path'
import unfoldForEsbuild from 'unplugin-unfold/esbuild'
import unfoldForRollup from 'unplugin-unfold/rollup'
import { describe, expect, test } from 'vitest'
import { DEFINITIONS } from './settings/definitions.ts'
import { DROPS } from './settings/drops.ts'
import { FILES } from './settings/files.ts'
import { TYPESCRIPT } from './settings/typescript.ts'
import { buildWith, type Host } from './support/hosts.ts'
import { createProject, ROOT } from './support/project.ts'
import { devServer, viteConfig, VITES } from './support/vite-app.ts'

/** The first `st` runs the kernel as the host has bundled it again, and the second the text that workers get. */
const main = (kernel: string) => `import st from './${kernel}?unfold=st&native=false'
import plain from './${kernel}'
globalThis.results = [plain(), st(), st.create()()]`
const SHOW = `import { inspect } from 'node:util'
await import('./dist/main.mjs')
console.log(JSON.stringify(results.map((each) => inspect(each, { depth: 9, breakLength: Infinity, compact: 9 }))))`

/** Does what ts-loader does with its `configFile`. */
const TS_LOADER = `const ts = require(${JSON.stringify(join(ROOT, 'node_modules/typescript'))})
module.exports = function (code) {
  const { compilerOptions } = require('./' + this.getOptions().configFile)
  return ts.transpileModule(code, { compilerOptions }).outputText
}`

/** Plugins are added, and other lists replaced. */
function merge(config: Record<string, unknown>, change: object): void {
  for (const [key, value] of Object.entries(change)) {
    const old = config[key]
    if (key === 'plugins') (old as unknown[]).push(...value)
    else if (old?.constructor === Object && value?.constructor === Object) merge(old as typeof config, value)
    else config[key] = value
  }
}

const CASES = [...TYPESCRIPT, ...DEFINITIONS, ...DROPS, ...FILES].flatMap((row) =>
  Object.entries(row.hosts).flatMap(([hosts, change]) =>
    hosts.split(',').map((host) => [row.name, host as Host, change!, row] as const),
  ),
)

test.each(CASES)('%s: %s', async (_, host, change, { files, gives, warns }) => {
  const kernel = 'src/k.ts' in files ? 'k.ts' : 'k.js'
  const project = createProject({
    ...files,
    'src/main.js': main(kernel),
    'show.mjs': SHOW,
    'ts-loader.cjs': TS_LOADER,
  })
  const log = await buildWith(host, project, {
    options: { dts: false },
    configure: (config, library) =>
      merge(config as never, typeof change === 'function' ? change(library, project.root) : change),
  })
  if (warns) return expect(log).toMatch(warns)
  expect(log).not.toContain('warning')
  const run = await project.node('show.mjs')
  expect(run.stderr).toBe('')
  const [plain, ...unfolded] = JSON.parse(run.stdout)
  if (gives) expect(plain, 'the plain import').toBe(gives)
  expect(unfolded).toEqual([plain, plain])
})

const FIELDS = TYPESCRIPT[0].files

test.each(VITES)("%s: a dev server's compiler decides on class fields too", async (name) => {
  const project = createProject({
    ...FIELDS,
    'src/main.js': main('k.ts').replace('globalThis.', 'export const '),
  })
  const server = await devServer(await import(name), viteConfig(project))
  const { results } = await server.ssrLoadModule('/src/main.js')
  expect(results).toEqual(name === 'vite7' ? [8, 8, 8] : [4, 4, 4])
})

test('a plugin that serves several builds follows the options of each, and an edit of the tsconfig', async () => {
  const project = createProject({
    ...FIELDS,
    'src/main.js': main('k.ts'),
    'show.mjs': SHOW,
    'tsconfig.json': '{}',
  })
  const plugins = [unfoldForEsbuild({ dts: false })]
  const results = async (more = {}) => {
    await buildWith('esbuild', project, { configure: (config) => Object.assign(config, { plugins }, more) })
    return JSON.parse((await project.node('show.mjs')).output)
  }
  expect(await results()).toEqual(['4', '4', '4'])
  project.write({ 'tsconfig.json': '{ "compilerOptions": { "target": "es2020" } }' })
  expect(await results()).toEqual(['8', '8', '8'])
  expect(await results({ tsconfigRaw: {} })).toEqual(['4', '4', '4'])
})

describe('a plugin that serves several builds', () => {
  const FILES = {
    'src/k.js': "import gain from '#preset'\nexport default () => gain",
    'src/main.js': main('k.js'),
    'src/2.js': 'export default 2',
    'src/3.js': 'export default 3',
    'show.mjs': SHOW,
  }
  const resultsOf = async (host: Host, project, plugins: unknown[], more = {}) => {
    await buildWith(host, project, { configure: (config) => Object.assign(config, { plugins }, more) })
    return JSON.parse((await project.node('show.mjs')).output).join()
  }

  test('follows the files that imports lead to in each', async () => {
    const project = createProject(FILES)
    const plugins = [unfoldForEsbuild({ dts: false })]
    for (const gain of [2, 3]) {
      project.write({ 'package.json': JSON.stringify({ imports: { '#preset': `./src/${gain}.js` } }) })
      expect(await resultsOf('esbuild', project, plugins)).toBe([gain, gain, gain].join())
    }
  })

  test('follows the replacements of each, also beside one in the option plugins', async () => {
    const project = createProject({ ...FILES, 'src/k.js': 'export default () => GAIN * SIGN' })
    const replace = (name: string, value: number) => ({
      name: 'replace',
      transform: (code: string, id: string) => (id.endsWith('k.js') ? code.replace(name, `${value}`) : null),
    })
    const sign = replace('SIGN', 1)
    const unfold = unfoldForRollup({ dts: false, plugins: [sign] })
    for (const GAIN of [2, 3]) {
      const plugins = [sign, replace('GAIN', GAIN), unfold]
      expect(await resultsOf('rollup', project, plugins)).toBe([GAIN, GAIN, GAIN].join())
    }
  })

  test('follows a file that one of the option plugins watches', async () => {
    const project = createProject(FILES)
    const preset = {
      name: 'preset',
      resolveId: (source: string) => (source === '#preset' ? '\0preset' : undefined),
      load(id: string) {
        if (id !== '\0preset') return
        this.addWatchFile(project.path('gain.txt'))
        return `export default ${project.read('gain.txt')}`
      },
    }
    const plugins = [preset, unfoldForRollup({ dts: false, plugins: [preset] })]
    for (const gain of [2, 30]) {
      project.write({ 'gain.txt': `${gain}` })
      expect(await resultsOf('rollup', project, plugins)).toBe([gain, gain, gain].join())
    }
  })
})
