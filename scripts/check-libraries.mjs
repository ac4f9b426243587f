// Unfolds kernels that use DSP packages from npm, and compares each with its plain function. It needs the npm registry.
// Usage: node scripts/check-libraries.mjs [part of a package's name]...
import assert from 'node:assert'
import { spawnSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { buildSync } from 'esbuild'
import { FOR_BUNDLERS, KERNELS, STATELESS } from './library-kernels.mjs'

const root = fileURLToPath(new URL('..', import.meta.url))
const scratch = mkdtempSync(join(tmpdir(), 'unfold-libraries-'))
const project = join(scratch, 'project')
/** No node_modules can be found from here. */
const alone = join(scratch, 'alone')

const ARGS = `import { randn } from 'unplugin-unfold/kernel'
export const args = [Float32Array.from(randn(480), (v) => 0.2 * v)]`

/** A gliding tone with pauses, so that detectors have something to tell apart. Outputs are printed a line each. */
const HARNESS = `import { inspect } from 'node:util'
const frames = Array.from({ length: 200 }, (_, i) =>
  new Float32Array(480).map((_, n) => (i % 50 < 30 ? 0.5 : 0.0001) * Math.sin((480 * i + n) * (0.1 + i / 2000))))
const print = (y) => console.log(inspect(y, { depth: null, maxArrayLength: null, breakLength: Infinity, compact: true }))`

const PLAIN = `${HARNESS}
const { default: plain } = await import(process.argv[2])
for (const x of frames) print(plain(x))`

const UNFOLDED = `${HARNESS}
const { default: mt } = await import('./kernel_mt.js')
const trusted = JSON.parse(process.argv[2] ?? 'null')
const lanes = trusted ? mt.create(trusted) : mt
await lanes.start()
let outputs
let isDone = false
// Workers may be slow to claim their first block.
for (let round = 0; !isDone; round++) {
  if (round === 200) throw new Error('No worker computed a frame.')
  outputs = [...frames.map((x) => lanes(x)).slice(lanes.latency), ...lanes.flush()]
  isDone = !trusted || lanes.stats.framesByLane.slice(1).some(Boolean)
  await new Promise((resolve) => setTimeout(resolve, 20))
}
outputs.forEach(print)`

function run(cwd, command, ...args) {
  const result = spawnSync(command, args, { cwd, encoding: 'utf8', timeout: 300_000, maxBuffer: 2 ** 28 })
  assert.equal(result.status, 0, `${command} ${args.join(' ')} failed:\n${result.stderr.slice(-2000)}`)
  return result
}

function plainOutputs(name) {
  if (!FOR_BUNDLERS.includes(name)) return run(project, 'node', 'plain.js', './kernel.js').stdout
  const [entry, outfile] = ['kernel.js', 'bundled.js'].map((file) => join(project, file))
  buildSync({ entryPoints: [entry], outfile, bundle: true, format: 'esm', logLevel: 'error' })
  return run(project, 'node', 'plain.js', './bundled.js').stdout
}

function check(name) {
  writeFileSync(join(project, 'kernel.js'), `${KERNELS[name]}\n${ARGS}`)
  const expected = plainOutputs(name)
  assert(new Set(expected.trim().split('\n')).size > 1, 'the plain function gives the same for every frame')
  const began = performance.now()
  const command = join(project, 'node_modules/unplugin-unfold/dist/cli.js')
  const build = run(project, 'node', command, 'kernel.js', '-t', '2', '-r', '4', '--out-dir', alone)
  const seconds = ((performance.now() - began) / 1000).toFixed(1)
  assert.doesNotMatch(build.stderr, /\(node:\d+\)/, 'Node warned during the build')
  const trusted = STATELESS.includes(name) ? [JSON.stringify({ state: 0, guard: 'off' })] : []
  for (const args of trusted.length ? [[], trusted] : [[]]) {
    const { stdout, stderr } = run(alone, 'node', 'unfolded.js', ...args)
    assert.doesNotMatch(stderr, /\(node:\d+\)/, 'Node warned at run time')
    assert(stdout === expected, `the outputs differ from those of the plain function ${args}`)
  }
  console.log(`${name}: ok${trusted.length ? ', also on workers with state=0' : ''}. Built in ${seconds} s`)
}

try {
  const chosen = process.argv.slice(2)
  const names = Object.keys(KERNELS).filter(
    (name) => !chosen.length || chosen.some((part) => name.includes(part)),
  )
  assert(names.length, `No package has ${chosen.join(' or ')} in its name.`)
  for (const folder of [project, alone]) {
    mkdirSync(folder)
    writeFileSync(join(folder, 'package.json'), '{ "type": "module" }')
  }
  writeFileSync(join(project, 'plain.js'), PLAIN)
  writeFileSync(join(alone, 'unfolded.js'), UNFOLDED)
  const [{ filename }] = JSON.parse(run(root, 'npm', 'pack', '--json', '--pack-destination', scratch).stdout)
  run(
    project,
    'npm',
    'install',
    '--no-audit',
    '--no-fund',
    '--ignore-scripts',
    join(scratch, filename),
    ...names,
  )
  for (const name of names) {
    try {
      check(name)
    } catch (error) {
      console.error(`${name}: ${error.message}`)
      process.exitCode = 1
    }
  }
} finally {
  rmSync(scratch, { recursive: true, force: true })
}
