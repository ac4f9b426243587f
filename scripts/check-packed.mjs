// Uses the package as its users get it: packed, and from a git URL. It needs the npm registry.
// Usage: npm run test:packed -- [tarball] [kernels] [git] [vite] [guide] [runtimes] [next] [sveltekit] [astro] [paths] [libraries]
import assert from 'node:assert'
import { spawnSync } from 'node:child_process'
import { cpSync, mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { frameworkSteps } from './check-frameworks.mjs'
import { checkGuide } from './check-guide.mjs'
import { checkLibraries } from './check-libraries.mjs'
import { install, run, write } from './packed-project.mjs'

const root = fileURLToPath(new URL('..', import.meta.url))
const scratch = mkdtempSync(join(tmpdir(), 'unfold-packed-'))

/** A page's code blocks, by the file that the first line of each names. */
const filesOf = (page) =>
  Object.fromEntries(
    [...readFileSync(join(root, page), 'utf8').matchAll(/```ts\n(\/\/ (\S+\.ts)[^]*?)```/g)].map(
      ([, code, name]) => [name, code],
    ),
  )
const README = filesOf('README.md')

const IMPORTS = `import mt from './fcn.ts?unfold&threads=4&repetition=2&state=auto'
import plain from './fcn.ts'
`
const CHECK = `const frames = Array.from({ length: 3000 }, (_, i) => new Float64Array(256).map((_, n) => Math.sin(i + n * n)))
const expected = frames.map((x) => plain(x)).join()
await mt.start()
const called = [...frames.map((x) => mt(x)).slice(16), ...mt.flush()].join()
const inCall = mt.stats.framesByLane.slice(1).some(Boolean)
const mapped = []
for await (const y of mt.map(frames)) mapped.push(y)
const isRight = mt.info.native && called === expected && mapped.join() === expected && inCall && mt.stats.framesByLane.slice(1).some(Boolean)
`
const BUILD = `import { rollup } from 'rollup'
import * as esbuild from 'esbuild'
import * as vite from 'vite'
const plugins = async (host) => [(await import('unplugin-unfold/' + host)).default()]
const strip = { name: 'strip', transform: (code, id) => (id.endsWith('.ts') ? esbuild.transformSync(code, { loader: 'ts' }).code : null) }
await vite.build({ plugins: await plugins('vite'), build: { lib: { entry: 'main.js', formats: ['es'], fileName: () => 'vite.mjs' } } })
await (await rollup({ input: 'main.js', plugins: [...(await plugins('rollup')), strip] })).write({ file: 'dist/rollup.mjs' })
await esbuild.build({ entryPoints: ['main.js'], bundle: true, minify: true, format: 'esm', outfile: 'dist/esbuild.mjs', plugins: await plugins('esbuild') })`

const CASCADE = `import { lowpass, highpass } from './taps.ts'
import mt from './cascade.ts?unfold&threads=2'
import inFrames from './cascade.ts?unfold&threads=2&frames=false'
const u = Float64Array.from({ length: 6144 }, (_, n) => Math.sin(0.05 * n) + 0.5 * Math.cos(0.0003 * n * n))
console.log(JSON.stringify([mt.info.state, inFrames.info.state, [...(await mt.process(u, lowpass, highpass))]]))`

/** A kernel's source, the import, and what the build's error must say. */
const FAILING = [
  ['', 'cascade.ts?unfold&state=382&frames=1,0,0', /cascade\.ts[^]*needs 383 samples/],
  ['', 'cascade.ts?unfold&thread=2', /main\.js[^]*Did you mean threads/],
  ['export const other = () => 0', 'k.ts?unfold', /k\.ts has no default export/],
  ['export default (x: Float64Array) => {', 'k.ts?unfold', /k\.ts:1/],
  ["export default (x: Float64Array) => { throw new Error('no') }", 'k.ts?unfold', /threw "no \(k\.ts:1\)/],
  ['export default (x: Float64Array) => { for (;;); }', 'k.ts?unfold', /k\.ts[^]*return/],
  [
    'const all = []\nexport default (x: Float64Array) => { for (;;) all.push([...x]) }',
    'k.ts?unfold',
    /k\.ts[^]*memory/,
  ],
]

function expectRight(label, command, ...args) {
  const output = run(write(join(scratch, 'empty'), { '.keep': '' }), command, ...args)
  if (output.trim() !== 'right') throw new Error(`${label}: ${output}`)
  console.log(`${label}: ok`)
}

function mainJob(name, source) {
  const folder = write(join(scratch, name), {
    'package.json': '{ "type": "module" }',
    'fcn.ts': README['src/fcn.ts'],
    'main.js': `${IMPORTS}${CHECK}console.log(isRight ? 'right' : 'WRONG')`,
    'build.js': BUILD,
  })
  install(folder, source, 'vite', 'rollup@4', 'esbuild')
  run(folder, 'node', 'build.js')
  for (const host of ['vite', 'rollup', 'esbuild']) {
    write(scratch, { 'empty/main.mjs': readFileSync(join(folder, `dist/${host}.mjs`)) })
    expectRight(`${name}, ${host}`, 'node', 'main.mjs')
  }
}

function createVite(name) {
  run(
    scratch,
    'npm',
    'create',
    '--yes',
    'vite@latest',
    name,
    ...'-- --template vanilla-ts --no-interactive'.split(' '),
  )
  return join(scratch, name)
}

const STEPS = {
  tarball(tarball) {
    run(root, 'npx', 'publint', '--strict', tarball)
    run(root, 'npx', 'attw', tarball, '--profile', 'esm-only')
    console.log('publint and attw: ok')
    mainJob('tarball', tarball)
  },

  kernels(tarball) {
    const folder = write(join(scratch, 'kernels'), {
      'package.json': '{ "type": "module" }',
      'main.js': CASCADE,
      'build.js': BUILD,
    })
    cpSync(join(root, 'playground/src/kernels'), folder, { recursive: true })
    install(folder, tarball, 'vite', 'rollup@4', 'esbuild')
    run(folder, 'node', 'build.js')
    const octave = readFileSync(join(root, 'test/reference/cascade-output.dat'), 'utf8').match(/^[^%\n]+$/gm)
    for (const host of ['vite', 'rollup', 'esbuild']) {
      const [samples, frames, y] = JSON.parse(run(folder, 'node', `dist/${host}.mjs`))
      assert.deepEqual([samples, frames], [383, 1])
      assert(octave.every((value, n) => Math.abs(value - y[n]) < 1e-12))
      console.log(`the cascade, ${host}: ok`)
    }
    for (const [source, specifier, message] of FAILING) {
      write(folder, { 'k.ts': source, 'main.js': `export { default } from './${specifier}'` })
      const began = performance.now()
      const { status, stderr } = spawnSync('node', ['build.js'], { cwd: folder, encoding: 'utf8' })
      assert.equal(status, 1)
      assert.match(stderr, message)
      console.log(`${message} after ${((performance.now() - began) / 1000).toFixed(1)} s: ok`)
    }
  },

  git: () => mainJob('git', `git+${pathToFileURL(root).href}`),

  vite(tarball) {
    const test = `import { expect, test } from 'vitest'\n${IMPORTS}${CHECK}test('mt', () => expect(isRight).toBe(true))`
    const folder = write(createVite('app'), { ...README, 'src/fcn.test.ts': test })
    install(folder, tarball, 'vitest@4')
    for (const command of ['unfold types', 'tsc', 'vite build', 'vitest run'])
      run(folder, 'npx', ...command.split(' '))
    console.log('create vite, then the README: ok')
  },

  guide: (tarball) => checkGuide(createVite('phone'), filesOf('docs/guide.md'), tarball),

  runtimes(tarball) {
    mainJob('for-runtimes', tarball)
    for (const [name, binary] of [['node@20'], ['node@22'], ['node@24'], ['bun', 'bun'], ['deno', 'deno']]) {
      const folder = write(join(scratch, name), { 'package.json': '{}' })
      install(folder, name)
      const command = join(folder, 'node_modules/.bin', binary ?? 'node')
      const version = /\d+\.\d+\.\d+/.exec(run(folder, command, '--version'))[0]
      expectRight(`${binary ?? 'node'} ${version}`, command, ...(binary ? ['run'] : []), 'main.mjs')
    }
  },

  ...frameworkSteps(scratch),

  libraries: (tarball) => checkLibraries(scratch, tarball),
}

try {
  const [{ filename }] = JSON.parse(run(root, 'npm', 'pack', '--json', '--pack-destination', scratch))
  const chosen = process.argv.slice(2)
  for (const name of chosen.length ? chosen : Object.keys(STEPS)) await STEPS[name](join(scratch, filename))
} catch (error) {
  console.error(error.message, error.stdout ?? '')
  process.exitCode = 1
} finally {
  rmSync(scratch, { recursive: true, force: true })
}
