import { cpSync, readFileSync } from 'node:fs'
import type { Profiler } from 'node:inspector'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { ACTIVITIES, type Profile } from '../src/profile/types.ts'
import { createProject, FCN, ROOT, type Project } from './support/project.ts'
import { createFftModule } from './support/wasm.ts'

/** Detection has its own tests. */
const given = (state: string) => ['-t', '2', '-s', state, '--analyze', 'off']

async function profile(project: Project, ...args: string[]): Promise<Profile & { advice: string[] }> {
  const { code, stdout, stderr } = await project.unfold('profile', ...args, '--json')
  expect(code, stderr).toBe(0)
  return JSON.parse(stdout)
}

const sum = (values: number[]) => values.reduce((a, b) => a + b, 0)
const lineOf = (source: string, text: string) =>
  source.split('\n').findIndex((line) => line.includes(text)) + 1
const byName = ({ functions }: Profile) => Object.fromEntries(functions.map((each) => [each.name, each]))

const PLAIN = ['--native', 'false']

describe('unfold profile', () => {
  test("puts the cascade's time on its inner loop, in every lane", async () => {
    const project = createProject()
    cpSync(join(ROOT, 'playground/src/kernels'), project.path('src'), { recursive: true })
    const flags = [...given('383'), ...PLAIN, '-f', '1,0,0', '--cpuprofile', 'out/run.cpuprofile']
    const result = await profile(project, 'src/cascade.ts', ...flags)
    const line = lineOf(project.read('src/cascade.ts'), 'sum += taps')
    const shares = result.lines.map(({ share }) => share)
    expect(result.lines[0]).toEqual({ file: 'src/cascade.ts', line, share: expect.any(Number) })
    expect(shares[0]).toBeGreaterThan(0.5)
    expect(shares).toEqual(shares.toSorted((a, b) => b - a))
    expect(sum(shares)).toBeCloseTo(1)
    expect(result.functions[0]).toMatchObject({ name: 'Fir.filter', calls: 2 * result.countedFrames })
    expect(byName(result).cascade.total).toBeCloseTo(1)
    expect(result.neverRan).toEqual([])

    expect(result.lanes.map(({ lane }) => lane)).toEqual([0, 1])
    for (const lane of result.lanes) {
      expect(sum(ACTIVITIES.map((each) => lane[each]))).toBeCloseTo(1)
      expect(lane.kernel).toBeGreaterThan(lane.replay)
    }
    // Replay and waiting are known by names in the runtime, so this fails if those change.
    for (const each of ACTIVITIES)
      expect(sum(result.lanes.map((lane) => lane[each])), each).toBeGreaterThan(0)

    const { nodes, samples, timeDeltas }: Profiler.Profile = JSON.parse(project.read('out/run.cpuprofile'))
    const names = (ids: number[]) =>
      ids.map((id) => nodes.find((node) => node.id === id)!.callFrame.functionName)
    expect(names(nodes[0].children!)).toEqual(['lane 0', 'lane 1'])
    expect(names(samples!)).toHaveLength(timeDeltas!.length)
    const hottest = nodes.toSorted((a, b) => b.hitCount! - a.hitCount!).find((node) => node.callFrame.url)!
    expect(hottest.callFrame).toMatchObject({
      functionName: 'Fir.filter',
      url: expect.stringMatching(/src\/cascade\.ts$/),
    })
    expect(hottest.positionTicks!.toSorted((a, b) => b.ticks - a.ticks)[0].line).toBe(line)
  })

  test('sees through inlining, joined lines, imports and top-level await', async () => {
    const library = `
      export function leaf(v: number): number {
        for (let i = 0; i < 20; i++)
          if (i >= 0)
            v = v / (2 + v * v) + 1 / (3 + v * v)
        return v
      }
      export function middle(v: number): number {
        if (v > 1e300)
          return rare(v)
        return leaf(v) + 1
      }
      function rare(v: number): number {
        return -v
      }`
    const kernel = `
      import { middle } from './lib/steps.ts'
      const gain = await Promise.resolve(2)
      export default function run(x: Float64Array) {
        for (let n = 0; n < x.length; n++) x[n] = gain * middle(x[n])
        return x
      }`
    const result = await profile(
      createProject({ 'k.ts': kernel, 'lib/steps.ts': library }),
      'k.ts',
      ...given('0'),
      ...PLAIN,
    )
    const at = (text: string) => ({ file: 'lib/steps.ts', line: lineOf(library, text) })
    const { leaf, middle, run, rare } = byName(result)
    expect(result.lines[0]).toMatchObject(at('v = v /'))
    expect(leaf).toMatchObject({ ...at('function leaf'), calls: 1024 * result.countedFrames })
    expect(leaf.self).toBeGreaterThan(0.5)
    expect(middle.total).toBeCloseTo(middle.self + leaf.total)
    expect([run.calls, rare]).toEqual([result.countedFrames, undefined])
    expect(result.neverRan).toEqual(['return rare', 'function rare', 'return -v'].map(at))
    expect(result.lanes).toHaveLength(2)
  })

  test('gives the time of WebAssembly to the line that calls it', async () => {
    const kernel = `
      import * as wasm from './fft.wasm'
      export default function spin(x: number) {
        for (let i = 0; i < 1000; i++) {
          wasm.fft()
        }
        return x
      }`
    const project = createProject({ 'k.ts': kernel, 'fft.wasm': createFftModule() })
    const result = await profile(project, 'k.ts', ...given('0'))
    expect(result.lines[0]).toMatchObject({ file: 'k.ts', line: lineOf(kernel, 'wasm.fft') })
    expect(result.functions).toContainEqual(
      expect.objectContaining({ name: expect.stringContaining('WebAssembly'), file: null, calls: null }),
    )
  })

  test('prints tables for one lane, and keeps the meaning of code that it breaks into lines', async () => {
    const kernel = `
      let count = 0
      const twice = () => {
        return (v: number) =>
          2 * v }
      export default function tally(x: Float64Array) {
        const text = \`\${
          count
        }:\${[1].map((v) => v)}\`
        if (twice()(
          count++) !== 2 * parseInt(text) || !text.endsWith(':1')) throw new Error('changed')
        console.log('noise')
        return x.sort()
      }`
    const { code, stdout, stderr } = await createProject({ 'k.ts': kernel }).unfold(
      'profile',
      'k',
      ...given('inf'),
    )
    expect(code, stderr).toBe(0)
    expect(stdout).toMatch(/^k: \d+ frames in \d+ ms on one lane/)
    expect(stdout).toMatch(/line\n.*% .* k\.ts:13 +return x\.sort\(\)/)
    expect(stdout).toMatch(/100\.0% +1 +tally +k\.ts:6/)
    expect(stdout).not.toMatch(/^noise/m)
  })

  test('says that a cheap kernel is mostly copying', async () => {
    const project = createProject({ 'k.ts': 'export default (x: number) => 2 * x' })
    const result = await profile(project, 'k.ts', ...given('0'))
    expect(result.lanes[0].copying).toBeGreaterThan(result.lanes[0].kernel)
    expect(result.functions).toMatchObject([{ name: 'default', calls: result.countedFrames }])
    expect(result.advice.join()).toContain('on copying')
  })

  test('profiles a kernel whose state is too short, and then fails', async () => {
    const flags = ['-t', '2', '-s', '0', '--guard', 'strict', '--json']
    const { code, stdout, stderr } = await createProject({ 'fcn.ts': FCN }).unfold(
      'profile',
      'fcn.ts',
      ...flags,
    )
    expect(JSON.parse(stdout).lines[0].file).toBe('fcn.ts')
    expect([code, stderr]).toEqual([1, expect.stringContaining('state=0 is too short')])
  })

  test.each([
    [
      'throws',
      "throw new Error('tired')",
      /k\.ts: the kernel threw on frame 500: tired \(k\.ts:4\)/,
      '60000',
    ],
    ['never returns', 'for (;;);', /k\.ts: .*timed out/, '2000'],
  ])('names a kernel that %s late in the stream', async (_, statement, message, timeout) => {
    const kernel = `let calls = 0\nexport default function k(x: number) {\nif (calls++ === 500)\n${statement}\nreturn x }`
    const flags = [...given('inf'), '--json', '--timeout', timeout]
    const result = await createProject({ 'k.ts': kernel }).unfold('profile', 'k.ts', ...flags)
    expect(result).toMatchObject({ code: 1, stdout: '', stderr: expect.stringMatching(message) })
  })
})

describe('a profile of compiled code', () => {
  const ALONE = ['-t', '1', '-s', '0', '--analyze', 'off']
  const copyOf = (file: string) => readFileSync(join(ROOT, file), 'utf8')
  const compiledIn = ({ lines }: Profile) => lines.filter(({ ranges }) => ranges)

  /** From the line with a text to the brace that closes it. */
  function rangeOf(source: string, text: string) {
    const [lines, line] = [source.split('\n'), lineOf(source, text)]
    const closing = `${/^ */.exec(lines[line - 1])![0]}}`
    return { file: 'k.ts', line, last: lines.indexOf(closing, line) + 1 }
  }

  test('gives a loop of several lines one figure, in every form', async () => {
    const source = copyOf('bench/kernels/yin.ts')
    const project = createProject({ 'k.ts': source })
    const range = rangeOf(source, 'for (let lag')
    const where = `k.ts:${range.line}-${range.last}`
    const result = await profile(project, 'k.ts', ...ALONE)
    expect(compiledIn(result)[0]).toEqual({
      file: 'k.ts',
      line: range.line,
      share: expect.any(Number),
      ranges: [range],
    })
    expect(sum(result.lines.map(({ share }) => share))).toBeCloseTo(1)
    expect(result.functions).toMatchObject([{ name: 'yin', timed: true, total: expect.closeTo(1) }])

    const files = ['--html', 'k.html', '--cpuprofile', 'k.cpuprofile']
    const { stdout } = await project.unfold('profile', 'k.ts', ...ALONE, ...files)
    expect(stdout).toMatch(new RegExp(`% .* ${where} +\\(one figure\\) for \\(let lag`))
    const page = project.read('k.html')
    expect(page).toContain(`>${where}</a></td><td>(one figure)`)
    expect(page).toContain(`% is one figure for ${where} and what it calls`)
    for (let line = range.line; line <= range.last; line++)
      expect(page).toMatch(new RegExp(`-L${line}" class="line" style="--heat:`))
    const { nodes }: Profiler.Profile = JSON.parse(project.read('k.cpuprofile'))
    const node = nodes.find(({ callFrame }) => callFrame.functionName === `(${where}: one figure)`)!
    expect([node.hitCount! > 0, node.positionTicks]).toEqual([true, undefined])
  })

  // The bundler drops the braces around a single statement, and so the line that closes them.
  test.each([
    ['everyday/spectrum.ts', 'for (let start', 'Fft.forward', 1],
    ['everyday/equaliser.ts', 'for (let n = 0; n < block', 'Biquad.process', 0],
    ['styles/cepstrum.js', 'function fft', 'fft', 0],
  ])('finds the hot range of %s, and the function that holds it', async (file, text, name, dropped) => {
    const source = copyOf(`bench/kernels/${file}`)
    const result = await profile(createProject({ 'k.ts': source }), 'k.ts', ...ALONE)
    const range = rangeOf(source, text)
    expect(compiledIn(result)[0].ranges).toEqual([{ ...range, last: range.last - dropped }])
    expect(result.functions[0]).toMatchObject({ name, timed: true })
  })

  test('tells replay from computing, in every lane', async () => {
    const project = createProject()
    cpSync(join(ROOT, 'playground/src/kernels'), project.path('src'), { recursive: true })
    const result = await profile(project, 'src/cascade.ts', ...given('383'), '-f', '1,0,0')
    expect(compiledIn(result)[0].share).toBeGreaterThan(0.5)
    expect(result.functions[0]).toMatchObject({ name: 'Fir.filter', calls: 2 * result.countedFrames })
    expect(byName(result).cascade.total).toBeCloseTo(1)
    expect(result.lanes.map(({ kernel, replay }) => kernel > replay)).toEqual([true, true])
    expect(sum(result.lanes.map(({ replay }) => replay))).toBeGreaterThan(0)
  })

  test('prints no time for a function that is compiled into a loop', async () => {
    const source = `const weights = Float64Array.from({ length: 64 }, (_, k) => 1 / (1 + k))
      function weighted(x: Float64Array, at: number, k: number): number {
        return weights[k] * x[at + k]
      }
      export default function run(x: Float64Array) {
        const y = new Float64Array(x.length - 64)
        for (let n = 0; n < y.length; n++) for (let k = 0; k < 64; k++) y[n] += weighted(x, n, k)
        return y
      }`
    const project = createProject({ 'k.ts': source })
    const { run, weighted } = byName(await profile(project, 'k.ts', ...ALONE))
    expect([run.timed, weighted.timed]).toEqual([true, false])
    const { stdout } = await project.unfold('profile', 'k.ts', ...ALONE)
    expect(stdout).toMatch(/– +– +\d+ +weighted/)
  })

  test("has the README's kernel on one thread each time, while other profiles take the cores", async () => {
    const source = /\/\/ src\/fcn\.ts[^`]*/.exec(copyOf('README.md'))![0]
    const results = await Promise.all(
      Array.from({ length: 6 }, () =>
        profile(createProject({ 'k.ts': source }), 'k.ts', '-t', '1', '--analyze', 'off'),
      ),
    )
    const line = lineOf(source, 'for (let n')
    for (const result of results) {
      expect(result.ticks).toBeGreaterThan(0)
      expect(result.lines[0]).toMatchObject({ line, ranges: [{ line, last: line }] })
      expect(result.functions.map(({ name }) => name)).toEqual(['fcn'])
    }
  })
})
