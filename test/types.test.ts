import { rmSync, statSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import ts from 'typescript'
import { describe, expect, test } from 'vitest'
import { buildWith } from './support/hosts.ts'
import { createProject, FCN, node, ROOT } from './support/project.ts'

const QUERY = 'unfold&threads=2&state=2&frames=true&analyze=off'
const tsconfig = (more = {}) =>
  JSON.stringify({
    compilerOptions: {
      strict: true,
      noEmit: true,
      target: 'es2022',
      module: 'esnext',
      moduleResolution: 'bundler',
      types: [],
      ...more,
    },
    include: ['src'],
  })

const USAGE = `
import type { Matrix, UnfoldError } from 'unplugin-unfold'
import { constant, load, randn } from 'unplugin-unfold/kernel'
import fcn, { analyzer, help, st } from './fcn.ts?${QUERY}'
import peak from './more.ts?unfold=mt&export=peak&state=0&analyze=off'
import { createAudioNode } from './more.ts?unfold=audio&export=effect&state=0&analyze=off'
import { createAudioNode as createKnobbed } from './knobs.ts?unfold=audio&workers=false&native=false&analyze=off'

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false
const is = <B>() => <A>(_: A, ..._same: Same<A, B> extends true ? [] : [never]) => {}
const x = randn(8)

is<Float64Array>()(fcn(x))
is<Float64Array>()(st.create()(x))
is<Float64Array[]>()(fcn.create({ threads: 'auto' }).flush())
is<Float64Array>()(await fcn.process(x))
is<TransformStream<Float64Array, Float64Array>>()(fcn.stream())
for await (const y of peak.map([x], 2)) is<{ peak: number }>()(y)
is<{ peak: number }[]>()(await peak.process(x, 2))
const piped = peak.with({ input: { format: 's16le', channels: 2 }, output: { format: 'u8' }, args: (frame) => [frame] })
is<TransformStream<Uint8Array | ArrayBuffer, Uint8Array<ArrayBuffer>>>()(piped.stream())
is<{ peak: number }[]>()(await peak.with({ onProgress: ({ total }) => is<number | undefined>()(total) }).process(x, 2))
// @ts-expect-error
piped.stream(2)
// @ts-expect-error
fcn.with({ frameSize: 8, readahead: 8 })
// @ts-expect-error
peak.with({ args: () => ['2'] })
is<boolean>()((await analyzer(x)).pass)
is<null>()((await analyzer('latency')).pass)
is<string>()(help)
is<Float64Array>()(constant(new Float64Array(1) as Float64Array))
is<Matrix>()(load('taps.csv'))
is<Matrix>()(load<{ b: Matrix }>('filters').b)
is<number | undefined>()(({} as UnfoldError).frame)
const node = await createAudioNode(new AudioContext(), { args: [0.3] })
node.connect(node).disconnect()
const knobbed = await createKnobbed(new AudioContext(), { args: [true] })
is<AudioParam>()(knobbed.parameters.get('gain'))
is<AudioParam | undefined>()(knobbed.parameters.get('other'))
// @ts-expect-error
knobbed.setArgs({ gain: 1 }, true)
// @ts-expect-error
fcn('text')
// @ts-expect-error
peak.map([x])
// @ts-expect-error
node.setArgs('loud')
// @ts-expect-error
fcn.create({ tolerance: 1 })
`
const MORE = `export const peak = (x: Float64Array, gain: number) => ({ peak: gain * x[0] })
export const effect = (channels: Float32Array[], gain: number) => channels.map((x) => x.map((v) => gain * v))`
const KNOBS = `export const parameterDescriptors = [{ name: 'gain', automationRate: 'k-rate' }] as const
export default (channels: Float32Array[], { gain }: { gain: number }, isOn: boolean) => channels.map((x) => x.map((v) => +isOn * gain * v))`

describe('after unfold types', async () => {
  const project = createProject({
    'tsconfig.json': tsconfig(),
    'src/fcn.ts': FCN,
    'src/more.ts': MORE,
    'src/knobs.ts': KNOBS,
    'src/usage.ts': USAGE,
  })
  const run = await project.unfold('types')

  test.each([
    ['typescript', {}],
    ['typescript7', {}],
    ['typescript7', { module: 'nodenext', moduleResolution: 'nodenext' }],
  ])('the types are exact in %s %j', async (compiler, options) => {
    expect(run.code).toBe(0)
    project.write({ 'tsconfig.json': tsconfig(options) })
    expect(await project.node(join(ROOT, 'node_modules', compiler, 'bin/tsc'))).toMatchObject({
      code: 0,
      output: '',
    })
  })

  test('hovering shows the help', () => {
    const files = ['src/unfold.d.ts', 'src/usage.ts'].map(project.path)
    const service = ts.createLanguageService({
      ...ts.sys,
      useCaseSensitiveFileNames: undefined,
      getCompilationSettings: () => ({ noLib: true, module: ts.ModuleKind.Preserve }),
      getScriptFileNames: () => files,
      getScriptVersion: () => '1',
      getScriptSnapshot: (file) => ts.ScriptSnapshot.fromString(ts.sys.readFile(file) ?? ''),
      getDefaultLibFileName: ts.getDefaultLibFilePath,
    })
    const { documentation } = service.getQuickInfoAtPosition(files[1], USAGE.indexOf('fcn(x)'))!
    expect(ts.displayPartsToString(documentation)).toMatch(
      /Float64Array\(1024\)[^]*state: 2 samples[^]*latency: 4 frames/,
    )
  })
})

test('unfold types follows imports into another package of a workspace', async () => {
  const project = createProject({
    'app/package.json': '{ "type": "module" }',
    'app/tsconfig.json': tsconfig(),
    'app/src/main.ts': "import { st } from 'fx'\nexport const y: Float64Array = st(new Float64Array(1))",
    'fx/package.json':
      '{ "type": "module", "exports": { "types": "./index.ts", "default": "./dist/index.js" } }',
    'fx/index.ts': "export * from './effects.js'",
    'fx/effects.ts': "export { default as st } from './fcn.ts?unfold=st'",
    'fx/unused.ts': "import './missing.ts?unfold'",
    'fx/fcn.ts': FCN,
  })
  symlinkSync(project.path('fx'), project.path('node_modules/fx'), 'junction')
  const inApp = (script: string, ...args: string[]) =>
    node([join(ROOT, script), ...args], project.path('app'))
  expect(await inApp('dist/cli.js', 'types')).toMatchObject({ code: 0, stderr: '' })
  expect(await inApp('node_modules/typescript7/bin/tsc')).toMatchObject({ code: 0, output: '' })
})

describe('unfold.d.ts', () => {
  const importing = (...specifiers: string[]) =>
    specifiers.map((each, i) => `export { default as k${i} } from '${each}'`).join('\n')
  const FILES = {
    'tsconfig.json': tsconfig(),
    'src/fcn.ts': FCN,
    'src/main.js': importing(`./fcn.ts?${QUERY}`, './fcn.ts?unfold&repetition=auto&state=1&analyze=off'),
  }

  test('is the same from every host, folder and the command, and is rewritten only on change', async () => {
    const project = createProject(FILES)
    await project.unfold('types')
    const text = project.read('src/unfold.d.ts')
    expect(text).toContain(`declare module "*/fcn.ts?${QUERY}"`)
    expect(text).toContain('latency: 2 × threads × repetition frames')
    const { mtimeMs } = statSync(project.path('src/unfold.d.ts'))
    await buildWith('vite', project)
    expect(statSync(project.path('src/unfold.d.ts')).mtimeMs).toBe(mtimeMs)
    for (const host of ['rollup', 'esbuild', 'webpack'] as const) {
      const other = createProject(FILES)
      await buildWith(host, other, { options: { cacheDir: project.path('.cache') } })
      expect(other.read('src/unfold.d.ts'), host).toBe(text)
    }
  })

  test("drops stale entries, and keeps another entry point's", async () => {
    const project = createProject({ ...FILES, 'src/other.js': importing('./fcn.ts?unfold=st') })
    await project.unfold('types')
    project.write({ 'src/main.js': importing(`./fcn.ts?${QUERY}`) })
    await buildWith('rolldown', project)
    const patterns = () => project.read('src/unfold.d.ts').match(/(?<=declare module ").*(?=")/g)
    expect(patterns()).toEqual([`*/fcn.ts?${QUERY}`, '*/fcn.ts?unfold=st'])
    rmSync(project.path('src/other.js'))
    await buildWith('rolldown', project)
    expect(patterns()).toEqual([`*/fcn.ts?${QUERY}`])
  })

  test('a collision is reported with its remedy, which works', async () => {
    const twice = (query: string) => ({
      'src/b/k.ts': 'export default (x: string) => x',
      'src/b/use.ts': importing(`./k.ts?unfold=st${query}`),
    })
    const project = createProject({
      'tsconfig.json': tsconfig(),
      'src/a/k.ts': FCN,
      'src/a/use.ts': importing('./k.ts?unfold=st'),
      ...twice(''),
    })
    expect(await project.unfold('types')).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/a\/k\.ts and b\/k\.ts collide.*&name=/),
    })
    project.write(twice('&name=other'))
    expect(await project.unfold('types')).toMatchObject({ code: 0 })
  })

  test("is not written without a tsconfig, nor over a user's file", async () => {
    const project = createProject({
      ...FILES,
      'src/main.js': importing('./fcn.ts?unfold=st'),
      'mine.d.ts': 'declare const mine: 1',
    })
    rmSync(project.path('tsconfig.json'))
    await buildWith('rolldown', project)
    expect(project.list('src')).toEqual(['fcn.ts', 'main.js'])
    expect(await buildWith('rolldown', project, { options: { dts: 'mine.d.ts' } })).toContain('is left alone')
    expect(project.read('mine.d.ts')).toBe('declare const mine: 1')
  })
})
