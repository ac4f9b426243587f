// What a build leaves: its scripts are there and are found, and it imports nothing of this package.
import { cpSync, rmSync } from 'node:fs'
import { describe, expect, onTestFinished, test } from 'vitest'
import { describeInBrowser, openPage } from './support/browser.ts'
import { buildWith, HOSTS, runWebpack, webpackConfig } from './support/hosts.ts'
import { cacheDir, createProject, FCN, type Project } from './support/project.ts'
import { serve } from './support/vite-app.ts'

const options = { cacheDir, verbose: false, worker: 'file' }
const IMPORT = "import mt from './fcn.ts?unfold=mt&threads=2&repetition=2&state=2&frames=true&analyze=off'"
const FILES = {
  'src/fcn.ts': FCN,
  'src/main.js': `${IMPORT}\nmt.start().then(() => console.log(mt.latency))`,
}
const scriptsOf = (project: Project) => project.list('dist').filter((name) => /fcn-worker/.test(name))

test.each(HOSTS)('%s: a rule for externals leaves the runtime in the output', async (host) => {
  const project = createProject({
    ...FILES,
    // Rollup by itself resolves no package.
    'src/k.js': 'export default () => 1',
    'node_modules/kernels/package.json': '{}',
    'node_modules/kernels/k.js': 'export default () => 1',
    'src/main.js': `${IMPORT}
      import st from '${host === 'rollup' ? '.' : 'kernels'}/k.js?unfold=st'
      import { basename } from 'node:path'
      console.log(mt.latency, st(), basename('a/b'))`,
  })
  // This package is linked, so its files are under dist/ and not under node_modules/.
  await buildWith(host, project, {
    options: { ...options, worker: 'inline' },
    external: ['/node_modules/', '/dist/', 'node:'],
  })
  expect((await project.runAlone('main.mjs')).output).toBe('8 1 b\n')
})

describe.each(['webpack', 'rspack'])('%s', (host) => {
  test('a build from the cache has the script, and the definitions of the day', async () => {
    const project = createProject({
      ...FILES,
      'src/k.js': 'export default () => __GAIN__',
      'src/main.js': `${IMPORT}\nimport st from './k.js?unfold=st'\nconsole.log(mt.latency, st())`,
    })
    for (const gain of ['2', '2', '3']) {
      rmSync(project.path('dist'), { recursive: true, force: true })
      const { library, config } = await webpackConfig(host, project, { options, define: { __GAIN__: gain } })
      const directory = project.path('.host-cache')
      config.cache =
        host === 'webpack'
          ? { type: 'filesystem', cacheDirectory: directory }
          : { type: 'persistent', storage: { type: 'filesystem', directory } }
      await runWebpack(library, config)
      expect(scriptsOf(project)).toHaveLength(1)
      expect((await project.node('dist/main.mjs')).output).toBe(`8 ${gain}\n`)
    }
  })

  test('a rebuild that cleans the output keeps the script, beside the chunks', async () => {
    const project = createProject(FILES)
    const { library, config } = await webpackConfig(host, project, { options })
    Object.assign(config.output, { clean: true, chunkFilename: 'static/chunks/[name].mjs' })
    const built: string[][] = []
    const watching = library({ ...config, cache: true }).watch({}, () => built.push(scriptsOf(project)))
    onTestFinished(() => new Promise((resolve) => watching.close(resolve)))
    await expect.poll(() => built.length, { timeout: 60_000 }).toBeGreaterThan(0)
    project.write({ 'src/main.js': `${FILES['src/main.js']}\nconsole.log('edited')` })
    await expect.poll(() => project.read('dist/main.mjs'), { timeout: 60_000 }).toContain('edited')
    await expect.poll(() => built.length).toBeGreaterThan(1)
    expect(built.at(-1)).toEqual([expect.stringMatching(/^static.chunks.fcn-worker/)])
  })
})

describeInBrowser("a library with worker: 'file'", () => {
  const headers = { 'Content-Security-Policy': "script-src 'self'; worker-src 'self'" }
  const LIBRARY = { ...FILES, 'src/main.js': `${IMPORT}\nglobalThis.started = mt.start()` }

  async function expectWorkers(mode: 'dev' | 'build', app: Project) {
    const server = await serve(mode, app, {}, { base: '/sub/', server: { headers }, preview: { headers } })
    onTestFinished(server.close)
    const { page, messages, close } = await openPage(server.url)
    onTestFinished(close)
    await page.evaluate('started')
    expect(messages).toEqual([])
    await expect
      .poll(() => page.workers().map((each) => each.url()))
      .toEqual(Array(2).fill(expect.stringMatching(/\/sub\/.*fcn-worker/)))
  }

  test.each(['vite', 'vite 7', 'rollup', 'rolldown'] as const)(
    'from %s is found in an app that bundles it',
    async (host) => {
      const library = createProject(LIBRARY)
      await buildWith(host, library, { options, minify: true })
      const app = createProject({
        'index.html': '<script type="module" src="/src/main.js"></script>',
        'src/main.js': "import 'fx'",
        'node_modules/fx/package.json': '{ "main": "main.mjs" }',
      })
      cpSync(library.path('dist'), app.path('node_modules/fx'), { recursive: true })
      await expectWorkers('build', app)
      if (host !== 'vite') return
      await expectWorkers('dev', app)
      await buildWith('webpack', app)
      expect(
        app
          .list('dist')
          .filter((name) => /^\w+\.js$/.test(name))
          .map((name) => app.read(`dist/${name}`)),
      ).toEqual([expect.stringContaining('onmessage')])
    },
  )

  test('as a classic script is found beside that', async () => {
    const library = createProject(LIBRARY)
    await buildWith('vite', library, { options, format: 'iife', minify: true })
    const app = createProject({ 'index.html': '<script src="/lib/main.js"></script>' })
    cpSync(library.path('dist'), app.path('public/lib'), { recursive: true })
    app.write({ 'public/lib/main.js': library.read('dist/main.cjs') })
    await expectWorkers('build', app)
  })
})
