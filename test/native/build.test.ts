// Compiled code as a user meets them: through a build.
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { buildWith, HOSTS } from '../support/hosts.ts'
import {
  delayedOutputsOf,
  givenNative,
  noiseFrames,
  outputsOf,
  thrownBy,
  unfoldSource,
} from '../support/kernels.ts'
import { comparing, createProject, emptyFolder, MAIN_JOB, MAIN_RESULT } from '../support/project.ts'

const FIR = `const history = new Float64Array(127)
export default function fcn(x: Float64Array): Float64Array {
  const line = new Float64Array(127 + x.length)
  line.set(history)
  line.set(x, 127)
  history.set(line.subarray(x.length))
  const y = new Float64Array(x.length)
  for (let n = 0; n < y.length; n++) for (let k = 0; k < 128; k++) y[n] += line[n + k] / 128
  return y
}`
const calls = noiseFrames(30, 1024).map((x) => [x])

/** Counts the runs of compiled code on this thread, in the rest of the test. */
function countRuns() {
  const count = { runs: 0 }
  const { Instance } = WebAssembly
  const spy = vi.spyOn(WebAssembly, 'Instance').mockImplementation(function (module, imports) {
    const [run] = Object.values(new Instance(module, imports).exports)
    return { exports: { run: (at) => (count.runs++, run(at)) } }
  })
  onTestFinished(() => spy.mockRestore())
  return count
}

describe('the option native', () => {
  test.each([true, false])('%s: st and mt give the plain results', async (native) => {
    const { mt, st, plain, log } = await unfoldSource(FIR, `${givenNative(127, 'true')}&native=${native}`)
    const expected = outputsOf(await plain(), calls)
    const count = countRuns()
    expect(outputsOf(st, calls)).toStrictEqual(expected)
    expect(count.runs).toBe(native ? calls.length : 0)
    expect(delayedOutputsOf(mt, calls)).toStrictEqual(expected)
    expect(mt.info.native).toBe(native)
    expect(/whole call is compiled to WebAssembly, with SIMD at .*kernel\.ts:8/.test(log)).toBe(native)
    mt.close()
  })

  test.each([
    ['native=false', FIR, '&native=false'],
    [
      'a kernel with nothing to compile',
      'export default (x: Float64Array) => x.map((v) => +v.toFixed(2))',
      '',
    ],
  ])('nothing of it is shipped for %s', async (_, source, query) => {
    const main = `export { mt, st } from './k.ts?unfold&${givenNative(127, 'true')}${query}'`
    const project = createProject({ 'src/k.ts': source, 'src/main.js': main })
    await buildWith('rolldown', project)
    expect(project.read('dist/main.mjs')).not.toMatch(/WebAssembly\.(Module|validate)/)
  })
})

describe('in each host, minified', () => {
  const cacheDir = emptyFolder()
  // It watches the workers, as the caller computes only where it would have to wait, which may be never.
  const SPY = `{
    const { Instance } = WebAssembly
    let ended = 0
    WebAssembly.Instance = function (...args) {
      const [run] = Object.values(new Instance(...args).exports)
      return { exports: { run(at) {
        const bailout = run(at)
        if (!bailout && !ended++) process.getBuiltinModule('fs').writeFileSync('ran', '')
        return bailout
      } } }
    }
  }`
  const RUN = `import { existsSync } from 'node:fs'
    import threads from 'node:worker_threads'
    threads.Worker = class extends threads.Worker {
      constructor(script, options) { super(${JSON.stringify(SPY)} + script, options) }
    }
    process.on('exit', () => console.log(existsSync('ran')))
    await import('./main.mjs')`

  test.each(HOSTS)('%s runs compiled code on threads', async (host) => {
    const main = `${comparing(MAIN_JOB)}\nresult.then(() => console.log(mt.info.native))`
    const project = createProject({ 'src/fcn.ts': FIR, 'src/main.js': main })
    const log = await buildWith(host, project, { minify: true, options: { cacheDir } })
    expect(log).toMatch(/speed-up .*pass/)
    project.write({ 'dist/run.mjs': RUN })
    const { stdout, stderr } = await project.runAlone('run.mjs')
    const [compared, native, ran] = stdout.split('\n')
    expect(JSON.parse(compared)).toEqual({ ...MAIN_RESULT, state: 127 })
    expect([native, ran, stderr]).toEqual(['true', 'true', ''])
  })
})

test.each([
  ['has no WebAssembly', 'delete globalThis.WebAssembly', /no WebAssembly with SIMD/],
  [
    'forbids it',
    'WebAssembly.Module = function () { throw new WebAssembly.CompileError() }',
    /wasm-unsafe-eval/,
  ],
])('where the engine %s, the results are the same, with one warning', async (_, change, cause) => {
  const project = createProject({
    'src/fcn.ts': FIR,
    'src/main.js': `${comparing(`./fcn.ts?unfold&${givenNative(127, 'true')}`)}
      result.then(() => console.log(mt.info.native))`,
    'dist/run.mjs': `${change}\nawait import('./main.mjs')`,
  })
  await buildWith('rolldown', project)
  const { stdout, stderr } = await project.runAlone('run.mjs')
  expect(stdout).toMatch(/"equal":true.*\nfalse/)
  expect(stderr.trim().split('\n')).toEqual([expect.stringMatching(cause)])
})

test("an error in compiled code has the user's line, and the state that it left", async () => {
  const source = `let done = 0
    export default (x: Float64Array) => {
      let sum = 0
      for (let n = 0; n + 32 < x.length; n++, done++) {
        if (x[n] > 1e9) throw new RangeError('clipped after ' + done)
        let part = 0
        for (let k = 0; k < 32; k++) part += x[(n + k) % 1000]
        sum += part
      }
      return sum
    }`
  const { mt, plain, log } = await unfoldSource(source, givenNative(Infinity))
  expect(log).toMatch(/whole call is compiled/)
  const clipping = [calls[0], [calls[1][0].with(700, 1e10)]]
  const fn = await plain()
  const { cause } = thrownBy(() => delayedOutputsOf(mt, clipping))
  expect(cause.message).toBe(thrownBy(() => outputsOf(fn, clipping)).message)
  expect(cause.stack).toContain('kernel.ts:5')
})

test('a kernel that has no examples still has its st', async () => {
  const project = createProject({
    'src/k.js': 'export default (x) => { let sum = 0; for (const v of x) sum += v; return sum }',
    'src/main.js': "import st from './k.js?unfold=st'\nconsole.log(st([1, 2]))",
  })
  await buildWith('rolldown', project)
  expect((await project.runAlone('main.mjs')).output).toBe('3\n')
})

test('the build says so when it has compiled nothing, and why', async () => {
  const source = `export default (x: Float64Array) => {
    let sum = 0
    for (let n = 0; n < x.length; n++) sum += +x[n].toFixed(2)
    return sum
  }`
  const { log } = await unfoldSource(source, 'state=0&analyze=off')
  expect(log).toMatch(
    /nothing is compiled[^]*not compiled: .*kernel\.ts:3: .*toFixed.*\(TEXT, \d+% of the work\)/,
  )
})

test('a kernel that throws on its later examples is compiled from the earlier', async () => {
  const source = `let calls = 0
    export default (x: Float64Array) => {
      if (++calls > 3) throw new Error('out of tape')
      for (let n = 0; n < x.length; n++) x[n] *= 2
      return x
    }`
  const { log, st } = await unfoldSource(source, 'state=0&analyze=off')
  expect(log).toMatch(/whole call is compiled/)
  expect(st(Float64Array.of(2))).toEqual(Float64Array.of(4))
})

test('an array that is rewritten on all but a rare branch is compared at a seam', async () => {
  const source = `const work = new Float64Array(1024)
    export default (x: Float64Array) => {
      const y = new Float64Array(x.length)
      for (let n = 0; n + 32 < x.length; n++) {
        let sum = 0
        for (let k = 0; k < 32; k++) sum += x[(n + k) % 1000]
        if (x[n] !== 12345) work[n] = sum
        y[n] = work[n]
      }
      return y
    }`
  const { mt, plain } = await unfoldSource(source, 'threads=2&analyze=off')
  const rare = noiseFrames(400, 1024).map((x, i) => [i % 7 < 3 ? x.with(5, 12345) : x])
  await mt.start()
  expect(mt.info).toMatchObject({ native: true, verified: true })
  expect(delayedOutputsOf(mt, rare)).toStrictEqual(outputsOf(await plain(), rare))
  mt.close()
})

test('a kernel with proxies, WebAssembly and a compiled loop is exact on threads', async () => {
  const source = `const overrides = {}, plain = { gain: 1 }, hasWasm = typeof WebAssembly === 'object'
    const overridden = new Proxy(plain, { get: (target, key) => overrides[key] ?? target[key] })
    export default (x: Float64Array) => {
      if (x[5] === 12345) overrides.gain = x[6]
      const y = new Float64Array(x.length), knobs = 'gain' in overrides && hasWasm ? overridden : plain
      for (let n = 0; n + 32 < x.length; n++) {
        let sum = 0
        for (let k = 0; k < 32; k++) sum += x[n + k]
        y[n] = sum * knobs.gain
      }
      return y
    }`
  const { mt, plain } = await unfoldSource(source, 'threads=2&analyze=off')
  const rare = noiseFrames(200, 1024).map((x, i) => [i % 30 === 29 ? x.with(5, 12345) : x])
  await mt.start()
  expect(mt.info).toMatchObject({ native: true, verified: true })
  expect(delayedOutputsOf(mt, rare)).toStrictEqual(outputsOf(await plain(), rare))
  mt.close()
})

test('analyze --json and the report say what became of each hot loop', async () => {
  const source = FIR.replace(
    'return y',
    'for (let n = 0; n < 9000; n++) y[n & 7] += +n.toFixed()\n  return y',
  )
  const project = createProject({ 'k.ts': source })
  const { stdout } = await project.unfold('analyze', 'k.ts', '--json', '-t', '2', '--report', 'r.html')
  expect(JSON.parse(stdout)).toMatchObject({
    stSpeedup: expect.any(Number),
    compiled: {
      whole: false,
      share: expect.toSatisfy((share) => share > 0.5 && share < 1),
      reasons: [{ code: 'TEXT', at: 'k.ts:9', share: expect.any(Number), text: expect.any(String) }],
    },
    loops: [
      { at: 'k.ts:8', native: true, vector: true, reason: null },
      { at: 'k.ts:9', native: false, vector: false, reason: expect.stringContaining('toFixed') },
    ],
  })
  expect(project.read('r.html')).toMatch(/is compiled, with SIMD[^]*stays in JavaScript, as .*toFixed/)
  expect(project.read('r.html')).toMatch(/% of the work is compiled[^]*TEXT/)
  const off = await project.unfold('analyze', 'k.ts', '--json', '--native', 'false', '--analyze', 'off')
  expect(JSON.parse(off.stdout).loops).toEqual([])
})
