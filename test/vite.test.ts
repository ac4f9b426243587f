import { join } from 'node:path'
import { afterAll, describe, expect, onTestFinished, test } from 'vitest'
import unfold from 'unplugin-unfold/vite'
import { describeInBrowser, openPage } from './support/browser.ts'
import { logOf } from './support/hosts.ts'
import { cacheDir, comparing, createProject, FCN, MAIN_JOB, MAIN_RESULT, ROOT } from './support/project.ts'
import { MODES, serve } from './support/vite-app.ts'

const FILES = { 'src/fcn.ts': FCN, 'src/main.js': comparing(MAIN_JOB) }

describe.each(['vite', 'vite7'])('%s', async (name) => {
  const vite = await import(name)
  const configFor = (project, more = {}) => ({
    root: project.root,
    configFile: false,
    logLevel: 'silent',
    plugins: [unfold({ cacheDir })],
    ...more,
  })
  async function devServer(project, more = {}) {
    const server = await vite.createServer(
      configFor(project, { server: { middlewareMode: true, ws: false }, ...more }),
    )
    onTestFinished(() => server.close())
    return server
  }

  test('SSR in dev', async () => {
    const server = await devServer(createProject(FILES))
    await logOf(async () =>
      expect(await (await server.ssrLoadModule('/src/main.js')).result).toEqual(MAIN_RESULT),
    )
  })

  test('an SSR build runs alone', async () => {
    const project = createProject(FILES)
    await logOf(() =>
      vite.build(
        configFor(project, {
          build: { ssr: 'src/main.js', rollupOptions: { output: { entryFileNames: 'main.mjs' } } },
        }),
      ),
    )
    expect(JSON.parse((await project.runAlone('main.mjs')).output)).toEqual(MAIN_RESULT)
  })

  test('a dev server warns of a mismatch, and its dependency scan does not trip on the query', async () => {
    const project = createProject({
      'index.html': '<script type="module" src="/src/main.js"></script>',
      'node_modules/dep/index.js': 'exports.one = 1',
      'node_modules/dep/package.json': '{}',
      'src/fcn.ts': FCN,
      'src/main.js': "import mt from './fcn.ts?unfold&threads=2&state=0'\nimport { one } from 'dep'\nmt(one)",
    })
    const errors: string[] = []
    const customLogger = { ...vite.createLogger('silent'), error: (text) => errors.push(text) }
    const log = await logOf(async () => {
      const server = await devServer(project, { customLogger })
      await server.transformRequest('/src/fcn.ts?unfold&threads=2&state=0')
      const { depsOptimizer } = server.environments.client
      await depsOptimizer.scanProcessing
      expect(
        Object.keys({ ...depsOptimizer.metadata.discovered, ...depsOptimizer.metadata.optimized }),
      ).toEqual(['dep'])
    })
    expect(log).toMatch(/warning: outputs differ/)
    expect(errors).toEqual([])
  })

  describeInBrowser('in a page', () => {
    test('dev gives the same result', async () => {
      const project = createProject({
        ...FILES,
        'index.html':
          '<script type="module">window.result = import("/src/main.js").then((m) => m.result)</script>',
      })
      const server = await vite.createServer(configFor(project, { server: { port: 0, host: '127.0.0.1' } }))
      onTestFinished(() => server.close())
      await logOf(async () => {
        const { page, messages } = await openPage((await server.listen()).resolvedUrls.local[0])
        expect([await page.evaluate('result'), messages]).toEqual([MAIN_RESULT, []])
        await page.close()
      })
    })
  })
})

test("a user's Vitest suite", async () => {
  const project = createProject(
    {
      ...FILES,
      'vite.config.js': `import unfold from 'unplugin-unfold/vite'\nexport default { plugins: [unfold(${JSON.stringify({ cacheDir })})] }`,
      'src/main.test.js': `import { expect, test } from 'vitest'\nimport { result } from './main.js'\ntest('mt', async () => expect(await result).toEqual(${JSON.stringify(MAIN_RESULT)}))`,
      'src/wrong.test.js': "import './fcn.ts?unfold&threads=2&state=0'",
    },
    ['vitest'],
  )
  const { output } = await project.node(join(ROOT, 'node_modules/vitest/vitest.mjs'), 'run')
  expect(output).toMatch(/state=0 is too short[^]*Test Files {2}1 failed \| 1 passed/)
})

describe.each(MODES)('the isolation headers in %s', (mode) => {
  async function headersWith(options, headers = {}) {
    const server = await serve(mode, createProject({ 'index.html': '<p>' }), options, {
      server: { headers },
      preview: { headers },
    })
    onTestFinished(server.close)
    const first = await fetch(server.url)
    const again = await fetch(server.url, {
      headers: { 'If-None-Match': first.headers.get('etag')!, 'Cache-Control': '' },
    })
    expect(again.status).toBe(304)
    return [first, again].map((reply) =>
      ['opener', 'embedder'].map((each) => reply.headers.get(`cross-origin-${each}-policy`)).join(),
    )
  }

  test("are on 304 replies too, yield to the user's, and can be turned off", async () => {
    expect(await headersWith({})).toEqual(Array(2).fill('same-origin,require-corp'))
    expect(await headersWith({}, { 'cross-origin-embedder-policy': 'credentialless' })).toEqual(
      Array(2).fill('same-origin,credentialless'),
    )
    expect(await headersWith({ isolate: false })).toEqual([',', ','])
  })
})

describeInBrowser('hot reload', () => {
  const lag = (samples: string) => `export const lag = ${samples}`
  const project = createProject({
    'index.html': '<script type="module" src="/src/main.js"></script>',
    'src/lag.ts': lag('2 +* 1'),
    'src/fcn.ts':
      "import { lag } from './lag.ts'\nconst line = Array(lag).fill(0)\nexport default (x: Float64Array) => x.map((v) => (line.push(v), line.shift()))",
    'src/main.js': `import mt from './fcn.ts?unfold&threads=2&frameSize=16&analyze=off'
      await mt.start()
      const lag = (await mt.process(new Float64Array(16).fill(1))).indexOf(1)
      window.states = [...(window.states ?? []), lag]
      import.meta.hot.accept()`,
  })
  const closers: (() => unknown)[] = []
  afterAll(() => Promise.all(closers.map((close) => close())))

  test('an error shows in the overlay, each save is served, and the old workers stop', async () => {
    const server = await serve('dev', project)
    const { page, close } = await openPage(server.url)
    closers.push(close, server.close)
    const overlay = page.locator('vite-error-overlay .message-body')
    const statesBecome = (states: number[]) =>
      page.waitForFunction((text) => `${window.states}`.endsWith(text), `${states}`)

    expect(await overlay.innerText()).toMatch(/src\/lag\.ts:1:\d+: syntax error/)
    project.write({ 'src/lag.ts': lag('3') })
    await statesBecome([3])
    project.write({ 'src/lag.ts': lag('5') })
    await statesBecome([3, 5])
    await expect.poll(() => page.workers().length, { timeout: 20_000 }).toBe(2)

    project.write({ 'src/lag.ts': lag('-1') })
    expect(await overlay.innerText()).toMatch(/threw while loading: Invalid array length/)
    project.write({ 'src/lag.ts': lag('7') })
    await statesBecome([7])
    expect(await overlay.count()).toBe(0)
  })
})

describeInBrowser('hot reload of an instance that a module creates', () => {
  const kernel = (gain: number) => `export default (x: Float64Array) => x.map((v) => ${gain} * v)`
  const creating = (label: string) => `import mt from './fcn.ts?unfold=mt&threads=2&state=0&analyze=off'
    export const own = mt.create()
    // As a timer or a listener would, so that the collector cannot help.
    ;(window.kept ??= []).push(own)
    await own.start()
    window.loaded = '${label} ' + (await own.process(Float64Array.of(1)))
    import.meta.hot.accept()`

  test('a save of the module or of the kernel stops the old workers, and no others', async () => {
    const project = createProject({
      'index.html': '<script type="module" src="/src/main.js"></script>',
      'src/fcn.ts': kernel(2),
      'src/other.ts': kernel(1),
      'src/other.js':
        "import mt from './other.ts?unfold=mt&threads=2&state=0&analyze=off'\nexport const other = mt.create()\nawait other.start()",
      'src/main.js': `import './other.js'\n${creating('first')}`,
    })
    const server = await serve('dev', project)
    onTestFinished(server.close)
    const { page, messages, close } = await openPage(server.url)
    onTestFinished(close)
    for (const [edit, loaded] of [
      [{}, 'first 2'],
      [{ 'src/main.js': `import './other.js'\n${creating('second')}` }, 'second 2'],
      [{ 'src/fcn.ts': kernel(3) }, 'second 3'],
    ] as const) {
      project.write(edit)
      await page.waitForFunction((text) => window.loaded === text, loaded)
      await expect.poll(() => page.workers().length, { timeout: 20_000 }).toBe(4)
    }
    expect([await page.evaluate('kept.length'), messages]).toEqual([3, []])
  })
})
