import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { createProject, FCN, node, ROOT } from './support/project.ts'

const FIR = `let last = 0
export default (x: Float64Array, a: Float64Array, b: Float64Array) => x.map((v) => a[0] * last + b[0] * (last = v))
export const args = [Float64Array.of(1, -2, 3, 0.5), Float64Array.of(2), Float64Array.of(3)]`

const project = createProject({ 'fcn.ts': FCN, 'fir.ts': FIR, 'taps.csv': '1;2,5\n3;4\n' })
const { unfold } = project

test('--help and --version', async () => {
  const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'))
  expect(await unfold('--version')).toMatchObject({ code: 0, stdout: `${version}\n` })
  expect(await unfold('--help')).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/--frame-size[^]*analyze[^]*types[^]*inspect/),
  })
})

test.each([
  [[], 2, /Usage/],
  [['fcn.ts', '--thread', '2'], 2, /Did you mean --threads/],
  [['fcn.ts', '-t', 'many'], 2, /threads=many is not allowed/],
  [['fir.ts', '-f', 'true', '-s', '1'], 2, /must be equally long. Try frames=1,0,0/],
  [['analyse', 'fcn.ts'], 2, /Did you mean analyze\?/],
  [['nothing.ts'], 1, /nothing\.ts cannot be found/],
  [['fcn.ts', '-s', '0', '-t', '2'], 1, /state=0 is too short/],
  [['inspect', 'nothing.mat'], 1, /nothing\.mat/],
])('unfold %j exits %i', async (args, code, message) => {
  expect(await unfold(...args)).toMatchObject({ code, stderr: expect.stringMatching(message) })
})

describe('generating', () => {
  test("takes dspunfold's flags, and writes modules that run alone, with their help", async () => {
    const run = await unfold(
      'fir',
      '-t',
      '3',
      '-r',
      '2',
      '-s',
      '1',
      '-f',
      '[true,false,false]',
      '-v',
      'false',
      '--out-dir',
      'out',
    )
    expect(run).toMatchObject({ code: 0, stdout: '' })
    expect(project.list('out')).toEqual(
      ['analyzer', 'mt', 'st'].flatMap((part) => [`fir_${part}.d.ts`, `fir_${part}.js`]),
    )
    expect(project.read('out/fir_mt.d.ts')).toMatch(/state: 1 sample[^]*latency: 12 frames/)
    project.write({
      'out/package.json': '{ "type": "module" }',
      'out/use.js': `import mt from './fir_mt.js'; import st from './fir_st.js'; import analyzer from './fir_analyzer.js'
        const args = [Float64Array.of(1, 2), Float64Array.of(10), Float64Array.of(1)]
        mt(...args)
        console.log([...mt.flush()[0]], [...st(...args)], (await analyzer()).pass)`,
    })
    expect((await project.runAlone('use.js', 'out')).output).toBe('[ 1, 12 ] [ 1, 12 ] true\n')
  })

  test("-o names the files, and a user's own file is never overwritten", async () => {
    const args = ['fir.ts', '-s', '1', '-f', '[1', '0', '0]', '--analyze', 'off', '--out-dir', 'named', '-o']
    await unfold(...args, 'foo')
    expect(project.list('named').filter((name) => name.endsWith('.js'))).toEqual([
      'foo.js',
      'foo_analyzer.js',
      'foo_st.js',
    ])
    project.write({ 'named/mine.js': 'mine' })
    expect(await unfold(...args, 'mine')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('was not written by unfold'),
    })
    expect(project.read('named/mine.js')).toBe('mine')
  })
})

test('analyze prints the analysis, and exits 1 on a mismatch', async () => {
  const good = await unfold('analyze', 'fcn.ts', '-t', '2', '--json')
  expect([good.code, JSON.parse(good.stdout)]).toMatchObject([
    0,
    {
      state: 2,
      unit: 'samples',
      latency: 4,
      pass: true,
      variables: expect.arrayContaining([{ name: 'a', at: 'fcn.ts:2' }]),
    },
  ])
  const bad = await unfold('analyze', 'fcn.ts', '-t', '2', '-s', '1', '-f', 'true', '--json')
  expect([bad.code, JSON.parse(bad.stdout)]).toMatchObject([
    1,
    { pass: false, mismatch: { path: 'output[0]' } },
  ])
  expect((await unfold('analyze', 'fcn.ts', '-t', '2')).stdout).toMatch(
    /a model, not a measurement[^]*state 2 samples.*pass/,
  )
})

test('inspect prints what load() makes of a file', async () => {
  expect(JSON.parse((await unfold('inspect', 'taps.csv', '--json')).stdout)).toMatchObject({
    shape: [2, 2],
    data: [1, 2.5, 3, 4],
  })
})

test('the log is a summary, and verbose adds the lengths that were tried', async () => {
  const project = createProject({ 'fcn.ts': FCN })
  const logWith = async (...flags: string[]) =>
    (await project.unfold('fcn.ts', '--analyze', 'off', '--cache-dir', 'false', ...flags)).output
  expect((await logWith()).trim().split('\n')).toEqual(
    [/state length is 2 samples/, /compiled to WebAssembly/, /seams are verified/, /latency/, /wrote/].map(
      (line) => expect.stringMatching(line),
    ),
  )
  expect(await logWith('-v', 'true')).toMatch(/trying 2 samples: sufficient/)
})

test("a report does not replace a file of the user's", async () => {
  const project = createProject({ 'fcn.ts': FCN, 'index.html': '<h1>Mine</h1>' })
  const { code, stderr } = await project.unfold('analyze', 'fcn.ts', '--html', 'index.html')
  expect([code, stderr]).toEqual([2, expect.stringContaining('index.html is not a report')])
  expect(project.read('index.html')).toBe('<h1>Mine</h1>')
})

test('a build runs where Node reports each import to a watcher', async () => {
  const project = createProject({ 'fcn.ts': FCN })
  const command = [join(ROOT, 'dist/cli.js'), 'fcn.ts', '--analyze', 'off']
  const { code, output } = await node(command, project.path(''), { WATCH_REPORT_DEPENDENCIES: '1' })
  expect(code, output).toBe(0)
})

test("it warns where Node would load another of the project's own files", async () => {
  const { output } = await createProject({
    'package.json': JSON.stringify({
      type: 'module',
      imports: { '#gain': { node: './for-node.js', default: './general.js' } },
    }),
    'for-node.js': 'export default 1',
    'general.js': 'export default 2',
    'k.js': "import gain from '#gain'\nexport default (x) => gain * x\nexport const args = [1]",
  }).unfold('k.js', '--analyze', 'off', '-s', '0')
  expect(output).toContain('kernels get general.js, but Node would load for-node.js')
})
