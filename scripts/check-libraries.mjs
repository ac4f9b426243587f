// Unfolds kernels that use DSP packages from npm, and compares each with its plain function.
// UNFOLD_LIBRARIES=meyda picks those with that in their name.
import assert from 'node:assert'
import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { buildSync } from 'esbuild'
import { FOR_BUNDLERS, KERNELS, STATELESS } from './library-kernels.mjs'
import { install, write } from './packed-project.mjs'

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
  if (round === 20) throw new Error('No worker computed a frame.')
  outputs = trusted ? [] : [...frames.map((x) => lanes(x)).slice(lanes.latency), ...lanes.flush()]
  // In a call, the caller would have done these few frames before a worker has loaded a large library.
  if (trusted) for await (const y of lanes.map(frames)) outputs.push(y)
  isDone = !trusted || lanes.stats.framesByLane.slice(1).some(Boolean)
  await new Promise((resolve) => setTimeout(resolve, 20))
}
outputs.forEach(print)`

function run(cwd, command, ...args) {
  const result = spawnSync(command, args, { cwd, encoding: 'utf8', timeout: 300_000, maxBuffer: 2 ** 28 })
  assert.equal(result.status, 0, `${command} ${args.join(' ')} failed:\n${result.stderr.slice(-2000)}`)
  return result
}

function plainOutputs(name, project) {
  if (!FOR_BUNDLERS.includes(name)) return run(project, 'node', 'plain.js', './kernel.js').stdout
  const [entry, outfile] = ['kernel.js', 'bundled.js'].map((file) => join(project, file))
  buildSync({ entryPoints: [entry], outfile, bundle: true, format: 'esm', logLevel: 'error' })
  return run(project, 'node', 'plain.js', './bundled.js').stdout
}

/** No node_modules can be found from `alone`. */
function check(name, project, alone) {
  write(project, { 'kernel.js': `${KERNELS[name]}\n${ARGS}` })
  const expected = plainOutputs(name, project)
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
  const seams = /One lane runs.{0,100}|seams are \w+/.exec(build.stderr + build.stdout)?.[0]
  const also = trusted.length ? ', also on workers with state=0' : ''
  console.log(`${name}: ok${also}. Built in ${seconds} s: ${seams}`)
}

export function checkLibraries(scratch, tarball) {
  const names = Object.keys(KERNELS).filter((name) => name.match(process.env.UNFOLD_LIBRARIES ?? ''))
  const module = { 'package.json': '{ "type": "module" }' }
  const project = write(join(scratch, 'libraries'), { ...module, 'plain.js': PLAIN })
  const alone = write(join(scratch, 'alone'), { ...module, 'unfolded.js': UNFOLDED })
  install(project, '--ignore-scripts', tarball, ...names)
  for (const name of names) {
    try {
      check(name, project, alone)
    } catch (error) {
      console.error(`${name}: ${error.message}`)
      process.exitCode = 1
    }
  }
}
