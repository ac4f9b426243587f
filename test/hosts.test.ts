import { cpSync } from 'node:fs'
import { SourceMapConsumer } from 'source-map'
import { describe, expect, test } from 'vitest'
import { BUILDERS } from './support/builders.mjs'
import { buildWith, HOSTS, logOf, outputName } from './support/hosts.ts'
import { cacheDir, comparing, createProject, FCN, MAIN_JOB, MAIN_RESULT } from './support/project.ts'

const QUICK = 'unfold&threads=2&state=2&frames=true&analyze=off'

describe.each(HOSTS)('%s', (host) => {
  test.each([
    { format: 'es', minify: false },
    { format: 'cjs', minify: true },
    { format: 'iife', minify: true },
  ] as const)('the main job runs alone as $format, minified: $minify', async (build) => {
    const project = createProject({ 'src/fcn.ts': FCN, 'src/main.js': comparing(MAIN_JOB) })
    const log = await buildWith(host, project, { ...build, options: { cacheDir } })
    expect(log).toMatch(/fcn: state 2 samples.*latency 16 frames.*speed-up.*pass/)
    const code = project.read(`dist/${outputName(build)}`)
    expect(code).not.toMatch(/["']node:|__dirname|import\.meta/)
    // Neither the analyzer nor the examples are imported.
    expect(code).not.toMatch(/Lay whole frames|randn\(/)
    const run = await project.runAlone(outputName(build))
    expect(run).toMatchObject({ code: 0, stderr: '' })
    expect(JSON.parse(run.stdout)).toEqual(MAIN_RESULT)
  })

  test('aliases, definitions, packages and data files reach the kernel, and load() reaches any module', async () => {
    const project = createProject({
      'node_modules/old/package.json': '{ "main": "lib.js" }',
      'node_modules/old/lib.js':
        'let last = 0; exports.delay = (v) => { const y = last; last = v; return y }',
      'src/lib/offset.ts': 'export const offset: number = __OFFSET__',
      'src/taps.csv': '3,4\n',
      'src/fcn.ts': `
        import { load as read } from 'unplugin-unfold/kernel'
        import { delay } from 'old'
        import { offset } from '@lib/offset.ts'
        const taps = read('./taps.csv').data
        export default (x: Float64Array) => x.map((v) => taps[0] * v + taps[1] * delay(v) + offset)`,
      'src/main.js': `
        import * as helpers from 'unplugin-unfold/kernel'
        import { mt, st } from '@src/fcn.ts?${QUICK}'
        mt.process(Float64Array.of(1, 2)).then((y) => console.log([...y], [...st(Float64Array.of(1))], helpers.load('taps.csv').shape))`,
    })
    const alias = { '@lib': project.path('src/lib'), '@src': project.path('src') }
    await buildWith(host, project, { alias, define: { __OFFSET__: '100' }, options: { cacheDir } })
    expect((await project.runAlone('main.mjs')).output).toBe('[ 103, 110 ] [ 103 ] [ 1, 2 ]\n')
    expect(project.read('dist/main.mjs')).not.toContain('MAT-file is')
  })

  test('two queries on one file, and two files of one name, stay apart', async () => {
    const counter = (step: number) => `let n = 0\nexport default () => (n += ${step})`
    const project = createProject({
      'src/a/k.ts': counter(1),
      'src/b/k.ts': counter(10),
      'src/main.js': `
        import a, { st } from './a/k.ts?unfold&threads=1&state=inf&analyze=off'
        import same from './a/k.ts?analyze=off&state=Infinity&unfold=mt&threads=1'
        import wider from './a/k.ts?unfold&threads=2&state=inf&analyze=off'
        import b from './b/k.ts?unfold&threads=1&state=inf&analyze=off'
        import plain from './a/k.ts'
        const run = (mt) => (mt(), mt(), mt.flush())
        console.log(JSON.stringify([plain(), st(), run(a), run(wider), run(b), a === same, wider.latency]))`,
    })
    await buildWith(host, project, { options: { cacheDir } })
    expect(JSON.parse((await project.runAlone('main.mjs')).output)).toEqual([
      1,
      1,
      [1, 2],
      [1, 2],
      [10, 20],
      true,
      4,
    ])
  })

  test('source maps lead to the kernel, and past a load()', async () => {
    const project = createProject({
      'src/t.csv': '1\n',
      'src/part.ts': `import { load } from 'unplugin-unfold/kernel'\n\ninterface Gap {}\nexport const one: number = load(\n  './t.csv',\n).data[0]\nexport const part = (v: number): number => Math.cbrt(v * one)\n`,
      'src/fcn.ts': `import { part } from './part.ts'\n\n// A gap.\nexport default (x: Float64Array) =>\n  x.map((v) => Math.log1p(part(v)))\n`,
      'src/main.js': `import st from './fcn.ts?unfold=st'\nimport { load } from 'unplugin-unfold/kernel'\nconst t = load(\n'./t.csv')\nconsole.log(st(t.data), Math.acosh(t.data[0]))`,
    })
    await buildWith(host, project, { sourcemap: true, options: { cacheDir } })
    const lines = project.read('dist/main.mjs').split('\n')
    const consumer = await new SourceMapConsumer(JSON.parse(project.read('dist/main.mjs.map')))
    const origin = (text: string) => {
      const line = lines.findIndex((each) => each.includes(text))
      const { source, line: from } = consumer.originalPositionFor({
        line: line + 1,
        column: lines[line].indexOf(text),
      })
      return `${source?.split('/').at(-1)}:${from}`
    }
    expect(['Math.cbrt', 'Math.log1p', 'Math.acosh'].map(origin)).toEqual([
      'part.ts:7',
      'fcn.ts:5',
      'main.js:5',
    ])
  })

  test('a bad option names its importer, and a mismatch fails the build', async () => {
    const project = createProject({
      'src/fcn.ts': FCN,
      'src/main.js': "export { default } from './fcn.ts?unfold&thraeds=4'",
    })
    await expect(buildWith(host, project)).rejects.toThrow(
      /src\/main\.js imports \.\/fcn\.ts\?unfold&thraeds=4[\s│]+Unknown option "thraeds"\. Did you mean threads\?/,
    )
    project.write({ 'src/main.js': "import mt from './fcn.ts?unfold&threads=2&state=1&frames=true'\nmt()" })
    await expect(buildWith(host, project, { options: { cacheDir } })).rejects.toThrow(
      /src\/main\.js imports[^]*outputs differ at frame[^]*needs 2 samples/,
    )
  })

  test('a query that is nearly ?unfold gives a warning', async () => {
    const queries = ['unfould', 'threads=2', 'unfold?threads=2', 'unformatted']
    const project = createProject({
      'src/k.js': 'export default 1',
      'src/main.js': queries
        .map((query, i) => `export { default as k${i} } from './k.js?${query}'`)
        .join('\n'),
    })
    // Whether such an import then resolves is up to the host.
    const log = await logOf(() => BUILDERS[host](project, {}).catch(() => {}))
    const warned = [...log.matchAll(/imports \.\/k\.js\?(\S+)\n {2}This is the plain module/g)]
    expect(warned.map(([, query]) => query).sort()).toEqual(queries.slice(0, 3).sort())
  })

  test("worker: 'file' emits the script, and the output still runs in Node", async () => {
    const project = createProject({ 'src/fcn.ts': FCN, 'src/main.js': comparing(MAIN_JOB) })
    await buildWith(host, project, { options: { cacheDir, worker: 'file' } })
    expect(project.list('dist').filter((name) => /fcn-worker.*\.js$/.test(name))).toHaveLength(1)
    expect(JSON.parse((await project.runAlone('main.mjs')).output)).toEqual(MAIN_RESULT)
  })

  test('a library that was built with it can be bundled again without the plugin', async () => {
    const library = createProject({ 'src/fcn.ts': FCN, 'src/main.js': comparing(MAIN_JOB) })
    await buildWith('vite', library, { options: { cacheDir } })
    const user = createProject({ 'src/main.js': "import './library/main.mjs'" })
    cpSync(library.path('dist'), user.path('src/library'), { recursive: true })
    await buildWith(host, user, { format: 'cjs', minify: true })
    expect(JSON.parse((await user.runAlone('main.cjs')).output)).toEqual(MAIN_RESULT)
  })
})
