// Steps of check-packed.mjs: each framework, set up as docs/hosts.md says, in Chromium.
import assert from 'node:assert'
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { pathToFileURL } from 'node:url'
import { launch } from '../test/support/chromium.mjs'
import { install, run, write } from './packed-project.mjs'

const HOST = '127.0.0.1'
const VITE = 'vite@8.4.4'

/** The manual's code blocks, by the file that the first line of each names. */
const MANUAL = Object.fromEntries(
  [
    ...readFileSync(new URL('../docs/hosts.md', import.meta.url), 'utf8').matchAll(
      /```js\n(\/\/ (\S+)\n[^]*?)```/g,
    ),
  ].map(([, code, name]) => [name, code]),
)
const fromManual = (...names) => Object.fromEntries(names.map((name) => [name, MANUAL[name]]))
const inFiles = (name) => ({ [name]: MANUAL[name].replace('unfold()', "unfold({ worker: 'file' })") })

/** Next's dev server asks the registry for its latest version, and has no setting against that. */
const OFFLINE = `const { fetch } = globalThis
globalThis.fetch = (input, ...rest) =>
  /^https?:\\/\\/(?!127\\.0\\.0\\.1|localhost)/.test(input.url ?? input) ? Promise.reject(new Error('offline')) : fetch(input, ...rest)`

const kernel = (gain) => `let last = 0
export default (x: Float64Array): Float64Array =>
  x.map((v) => {
    const y = ${gain} * v + last
    last = v
    return y
  })`

/** `check()` tells the kernel's gain, the module's label, and whether all is as it should be. */
const checker = (label) => `import mt from './fcn.ts?unfold&threads=2&state=1&frames=true&analyze=off'
import plain from './fcn.ts'
const own = mt.create()
// As a timer or a listener would, so that the collector cannot stop its workers.
;(globalThis.kept ??= []).push(own)
export async function check() {
  await own.start()
  const signal = new Float64Array(50_000).map((_, n) => Math.sin(n * n))
  plain(Float64Array.of(0))
  const gain = plain(Float64Array.of(1, 0))[0]
  const expected = plain(signal).join()
  const isRight = (await own.process(signal)).join() === expected && own.info.parallel
  return [gain, '${label}', isRight ? 'right' : 'WRONG'].join(' ')
}`
/** Also tells how many workers the server has. */
const route = (path) => `import { check } from '${path}'
const live = (globalThis.live ??= new Set())
if (!globalThis.isCounting)
  process.on('worker', (worker) => live.add(worker.once('exit', () => live.delete(worker))))
globalThis.isCounting = true
export const GET = async () => new Response((await check()) + ' ' + live.size)`
const SHOW = 'check().then((text) => (document.title = text))'

async function until(describe, condition) {
  for (const began = Date.now(); !(await condition()); await sleep(250))
    assert(Date.now() - began < 120_000, await describe())
}

async function freePort() {
  const server = createServer().listen(0, HOST)
  await once(server, 'listening')
  const { port } = server.address()
  await new Promise((resolve) => server.close(resolve))
  return port
}

/** Starts a server, whose command has PORT for its port, and gives `work` a page of it. */
async function withPage(folder, command, work) {
  const port = await freePort()
  const url = `http://${HOST}:${port}/`
  const env = { ...process.env, HOST, PORT: port }
  const args = command.replace('PORT', port).split(' ')
  // In a group of its own, so that its children end with it.
  const server = spawn('npx', ['--no', '--', ...args], { cwd: folder, env, detached: true })
  let log = ''
  for (const stream of [server.stdout, server.stderr]) stream.on('data', (text) => (log += text))
  const browser = await launch()
  try {
    await until(
      () => `${command} did not start:\n${log}`,
      () => fetch(url).then(Boolean, () => assert.equal(server.exitCode, null, log)),
    )
    const page = await browser.newPage()
    page.on('pageerror', (error) => (log += `${error}\n`))
    page.on('console', (message) => (log += `${message.text()}\n`))
    await page.goto(url, { timeout: 120_000 })
    const title = () => page.title().catch(() => 'loading')
    const shows = (text) =>
      until(
        async () =>
          `${command}: "${await title()}" and ${page.workers().length} workers, not "${text}" and 2:\n${log}`,
        async () => (await title()) === text && page.workers().length === 2,
      )
    await work({ page, url, shows })
    assert.doesNotMatch(log, /\[unfold\].*(warning|could not|isolated)/)
  } finally {
    await browser.close()
    if (server.exitCode === null) process.kill(-server.pid, 'SIGKILL')
  }
}

/** `lib` is the folder for the kernel. The route /check runs it there too. */
async function checkFramework(name, folder, { lib, config, dev, build, start }) {
  const sources = (gain, label) =>
    write(join(folder, lib), { 'fcn.ts': kernel(gain), 'check.js': checker(label) })
  async function expectServer(url, text) {
    const answer = async () => (await fetch(`${url}check`)).text()
    await until(
      async () => `${name}'s server: "${await answer()}", not "${text} 2"`,
      async () => (await answer()) === `${text} 2`,
    )
  }
  sources(2, 'first')
  await withPage(folder, dev, async ({ url, shows }) => {
    await shows('2 first right')
    await expectServer(url, '2 first right')
    for (const [gain, label] of [
      [3, 'first'],
      [3, 'second'],
    ]) {
      write(
        join(folder, lib),
        label === 'first' ? { 'fcn.ts': kernel(gain) } : { 'check.js': checker(label) },
      )
      await shows(`${gain} ${label} right`)
      await expectServer(url, `${gain} ${label} right`)
    }
  })
  console.log(`${name}, dev and hot reload: ok`)
  // The second build with files comes from the host's cache.
  for (const worker of ['inline', 'file', 'file']) {
    if (worker === 'file') write(folder, inFiles(config))
    run(folder, 'npx', ...build.split(' '))
    await withPage(folder, start, async ({ page, url, shows }) => {
      await shows('3 second right')
      assert.match(page.workers()[0].url(), worker === 'file' ? /fcn-worker/ : /^blob:/)
      await expectServer(url, '3 second right')
    })
    console.log(`${name}, built with worker: '${worker}': ok`)
  }
}

export function frameworkSteps(scratch) {
  function create(name, files, ...packages) {
    const folder = write(join(scratch, name), { 'package.json': '{ "type": "module" }', ...files })
    install(folder, ...packages)
    write(scratch, { 'offline.mjs': OFFLINE })
    Object.assign(process.env, {
      NEXT_TELEMETRY_DISABLED: 1,
      ASTRO_TELEMETRY_DISABLED: 1,
      ASTRO_DISABLE_UPDATE_CHECK: true,
      NODE_OPTIONS: `--import=${pathToFileURL(join(scratch, 'offline.mjs'))}`,
    })
    return folder
  }

  return {
    next(tarball) {
      const files = {
        ...fromManual('next.config.mjs'),
        'app/layout.js': 'export default ({ children }) => <html><body>{children}</body></html>',
        'app/page.js': `'use client'
          import { check } from '../lib/check.js'
          if (typeof window !== 'undefined') ${SHOW}
          export default function Page() {
            return <p>page</p>
          }`,
        'app/check/route.js': route('../../lib/check.js'),
      }
      const packages = [
        'next@16.5.2',
        'react@19.3.1',
        'react-dom@19.3.1',
        'typescript@5.9.3',
        '@types/node@20.19.43',
        '@types/react@19.2.0',
      ]
      return checkFramework('Next', create('next', files, tarball, ...packages), {
        lib: 'lib',
        config: 'next.config.mjs',
        dev: `next dev --webpack -H ${HOST} -p PORT`,
        build: 'next build --webpack',
        start: `next start -H ${HOST} -p PORT`,
      })
    },

    sveltekit(tarball) {
      const files = {
        ...fromManual('vite.config.js', 'server.js'),
        'svelte.config.js':
          "import adapter from '@sveltejs/adapter-node'\nexport default { kit: { adapter: adapter() } }",
        'src/app.html': '<html><head>%sveltekit.head%</head><body><div>%sveltekit.body%</div></body></html>',
        'src/routes/+page.svelte': `<script>
          import { onMount } from 'svelte'
          import { check } from '$lib/check.js'
          onMount(() => void ${SHOW})
        </script>`,
        'src/routes/check/+server.js': route('$lib/check.js'),
      }
      const packages = [
        VITE,
        'svelte@5.61.1',
        '@sveltejs/kit@2.70.4',
        '@sveltejs/vite-plugin-svelte@7.3.3',
        '@sveltejs/adapter-node@5.5.8',
      ]
      return checkFramework('SvelteKit', create('sveltekit', files, tarball, ...packages), {
        lib: 'src/lib',
        config: 'vite.config.js',
        dev: `vite dev --host ${HOST} --port PORT`,
        build: 'vite build',
        start: 'node server.js',
      })
    },

    astro(tarball) {
      const files = {
        ...fromManual('astro.config.mjs'),
        'src/pages/index.astro': `<html><body><script>\nimport { check } from '../lib/check.js'\n${SHOW}\n</script></body></html>`,
        'src/pages/check.js': route('../lib/check.js'),
      }
      return checkFramework('Astro', create('astro', files, tarball, 'astro@5.18.2'), {
        lib: 'src/lib',
        config: 'astro.config.mjs',
        dev: `astro dev --host ${HOST} --port PORT`,
        build: 'astro build',
        start: `astro preview --host ${HOST} --port PORT`,
      })
    },

    /** An alias from a plugin, and a package whose `main` and `module` have different exports. */
    paths(tarball) {
      const files = {
        'tsconfig.json': JSON.stringify({ files: [], references: [{ path: './tsconfig.app.json' }] }),
        'tsconfig.app.json': JSON.stringify({
          compilerOptions: { paths: { '@/*': ['./src/*'] } },
          include: ['src'],
        }),
        'vite.config.js': `import unfold from 'unplugin-unfold/vite'
          import paths from 'vite-tsconfig-paths'
          export default { plugins: [paths(), unfold()] }`,
        'src/law.ts': "import laws from 'alawmulaw'\nexport const { encode } = laws.mulaw",
        'src/fcn.ts': "import { encode } from '@/law'\nexport default (x: Int16Array) => encode(x)",
        'src/main.ts': `import mt from '@/fcn.ts?unfold&threads=2'
          import plain from '@/fcn.ts'
          const x = new Int16Array(5000).map((_, n) => n * n)
          mt.process(x).then((y) => console.log(y.join() === plain(x).join()))`,
      }
      const folder = create('paths', files, tarball, VITE, 'vite-tsconfig-paths@6.1.1', 'alawmulaw@6.0.0')
      run(folder, 'npx', 'vite', 'build', '--ssr', 'src/main.ts')
      assert.equal(run(folder, 'node', 'dist/main.js'), 'true\n')
      assert.match(run(folder, 'npx', 'unfold', 'analyze', 'src/fcn.ts'), /pass/)
      console.log('vite-tsconfig-paths and alawmulaw: ok')
    },
  }
}
