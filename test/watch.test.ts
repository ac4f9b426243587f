import { setTimeout as sleep } from 'node:timers/promises'
import { expect, onTestFinished, test } from 'vitest'
import { logOf, webpackConfig } from './support/hosts.ts'
import { createProject, type Project } from './support/project.ts'

type Watch = (project: Project, onBuilt: (error?: string) => void) => Promise<() => unknown>

const plugin = async (host: string) =>
  (await import(/* @vite-ignore */ `../dist/${host}.js`)).default({ cacheDir: false, dts: false })

function listen(watcher, onBuilt) {
  watcher.on('event', (event) => {
    if (event.code === 'ERROR') onBuilt(event.error.message)
    if (event.code === 'BUNDLE_END') void event.result.close().then(() => onBuilt())
  })
  return () => watcher.close()
}

const rollup =
  (name: string): Watch =>
  async (project, onBuilt) => {
    const options = {
      input: project.path('src/main.js'),
      plugins: [await plugin(name)],
      output: { file: project.path('dist/main.mjs') },
    }
    return listen((await import(name)).watch(options), onBuilt)
  }

const vite =
  (name: string): Watch =>
  async (project, onBuilt) => {
    const lib = { entry: 'src/main.js', formats: ['es'], fileName: () => 'main.mjs' }
    const config = {
      root: project.root,
      logLevel: 'silent',
      plugins: [await plugin('vite')],
      build: { lib, watch: {} },
    }
    return listen(await (await import(name)).build(config), onBuilt)
  }

const esbuild: Watch = async (project, onBuilt) => {
  const report = { name: 'report', setup: (build) => build.onEnd(({ errors }) => onBuilt(errors[0]?.text)) }
  const context = await (
    await import('esbuild')
  ).context({
    absWorkingDir: project.root,
    entryPoints: ['src/main.js'],
    outfile: 'dist/main.mjs',
    bundle: true,
    format: 'esm',
    logLevel: 'silent',
    plugins: [await plugin('esbuild'), report],
  })
  await context.watch()
  return () => context.dispose()
}

const webpack =
  (name: 'webpack' | 'rspack'): Watch =>
  async (project, onBuilt) => {
    const { library, config } = await webpackConfig(name, project, {})
    const watching = library(config).watch({}, (error, stats) =>
      onBuilt(
        error?.message ??
          (stats.hasErrors() ? stats.toString({ preset: 'errors-only', colors: false }) : undefined),
      ),
    )
    return () => new Promise((resolve) => watching.close(resolve))
  }

test.each([
  ['vite', vite('vite')],
  ['vite 7', vite('vite7')],
  ['rollup', rollup('rollup')],
  ['rolldown', rollup('rolldown')],
  ['esbuild', esbuild],
  ['webpack', webpack('webpack')],
  ['rspack', webpack('rspack')],
])(
  '%s: an edit of the kernel, an import or a data file is detected afresh, also after an error',
  async (_, watch) => {
    const kernel = (more: number) => `import { load } from 'unplugin-unfold/kernel'
    import { extra } from './extra.js'
    const line = Array(load('./lag.csv').data[0] + extra + ${more}).fill(0)
    export default (x: Float64Array) => x.map((v) => (line.push(v), line.shift()))`
    const project = createProject({
      'src/lag.csv': '1',
      'src/extra.js': 'export const extra = 0',
      'src/fcn.ts': kernel(0),
      'src/main.js': "import mt from './fcn.ts?unfold&frameSize=256&analyze=off'\nconsole.log(mt.info.state)",
    })
    let last: { error?: string } | undefined
    const outcome = async () => last && (last.error ?? (await project.node('dist/main.mjs')).output)

    await logOf(async () => {
      onTestFinished(await watch(project, (error) => (last = { error })))
      for (const [edit, expected] of [
        [{}, /^1\n/],
        [{ 'src/lag.csv': '2' }, /^2\n/],
        [{ 'src/extra.js': 'export const extra = +* 3' }, /extra\.js:1:\d+: syntax error/],
        [{ 'src/extra.js': 'export const extra = 10' }, /^12\n/],
        [{ 'src/fcn.ts': kernel(100) }, /^112\n/],
      ]) {
        // A watcher takes up its files a moment after it reports a build.
        await sleep(200)
        project.write(edit)
        await expect.poll(outcome, { timeout: 30_000, interval: 100 }).toMatch(expected)
      }
    })
  },
)

test('rollup: a build from a cache reads data files again, and types the imports of cached modules', async () => {
  const project = createProject({
    'src/fcn.js': 'export const args = [1]; export default (v) => v',
    'src/main.js': "export { default as st } from './fcn.js?unfold=st'; import './gain.js'",
    'src/gain.js': "import { load } from 'unplugin-unfold/kernel'; console.log(load('./gain.csv').data[0])",
  })
  const [{ rollup: build }, { default: unfold }] = [await import('rollup'), await import('../dist/rollup.js')]
  let cache
  for (const gain of [1, 5]) {
    project.write({ 'src/gain.csv': `${gain}` })
    const plugins = [unfold({ cacheDir: false, verbose: false, dts: project.path(`${gain}.d.ts`) })]
    const bundle = await build({ input: project.path('src/main.js'), plugins, cache })
    await bundle.write({ file: project.path('dist/main.mjs') })
    cache = bundle.cache
    expect((await project.node('dist/main.mjs')).output).toBe(`${gain}\n`)
    expect(project.read(`${gain}.d.ts`)).toContain('fcn.js?unfold=st')
  }
})

test.each(['webpack', 'rspack'])(
  '%s: a module that a server loads anew stops its old workers, but not its stream',
  async (host) => {
    const project = createProject({
      'src/fcn.ts': 'export default (x: Float64Array) => x.map((v) => 2 * v)',
      'src/main.js': `import mt from './fcn.ts?unfold=mt&threads=2&state=0&analyze=off'
      const own = mt.create()
      globalThis.all.push(mt, own)`,
      'server.js': `let workers = 0
      process.on('worker', (worker) => (workers++, worker.on('exit', () => workers--)))
      globalThis.all = []
      for (const edition of [1, 2, 3]) {
        await import('./dist/main.mjs?' + edition)
        for (const mt of all.slice(-2)) await mt.start(), mt(Float64Array.of(edition))
      }
      for (let i = 0; i < 200 && workers > 4; i++) await new Promise((resolve) => setTimeout(resolve, 50))
      console.log(workers, all.map((mt) => mt.flush()).join())`,
    })
    const { library, config } = await webpackConfig(host, project, { options: { verbose: false } })
    await new Promise((resolve) => {
      const watching = library({ ...config, mode: 'development' }).watch({}, () => watching.close(resolve))
    })
    expect((await project.node('server.js')).output).toBe('4 2,2,4,4,6,6\n')
  },
)
