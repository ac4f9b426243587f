import { cpSync, existsSync, rmSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { inTurn } from '../src/build/sandbox/turns.ts'
import { countCores } from '../src/runtime/platform.ts'
import { buildWith } from './support/hosts.ts'
import { createProject, FCN } from './support/project.ts'

const importing = (query = '') => `export { default } from './fcn.ts?unfold&threads=2&frameSize=64${query}'`

describe('the cache', () => {
  // Loading the kernel leaves a mark, so that a hit can be told from a quick miss.
  const files = {
    'src/main.js': importing(),
    'src/taps.csv': '1,2\n',
    'src/lag.ts': 'export const lag = 3',
    'src/fcn.ts': `import { load, randn } from 'unplugin-unfold/kernel'
      import { lag } from './lag.ts'
      process.getBuiltinModule('fs').writeFileSync(process.env.UNFOLD_TEST_MARK, '')
      const [a, b] = load('./taps.csv').data
      const line = new Array(lag).fill(0)
      export default (x: Float64Array) => x.map((v) => (line.push(v), a * v + b * line.shift()))
      export const args = [randn(32)]`,
  }
  async function build(project, options = {}) {
    process.env.UNFOLD_TEST_MARK = project.path('mark')
    rmSync(project.path('mark'), { force: true })
    const log = await buildWith('rolldown', project, { options })
    return { log, ran: existsSync(project.path('mark')) }
  }
  const HIT = {
    ran: false,
    log: expect.stringMatching(/state 3 samples \(cached\).*speed-up .* \(cached timing\), pass/),
  }

  test('a hit runs no kernel code, also in another folder; what the analysis depends on makes a miss', async () => {
    const project = createProject(files)
    expect(await build(project)).toMatchObject({ ran: true, log: expect.not.stringContaining('cached') })
    expect(await build(project)).toMatchObject(HIT)
    for (const entry of project.list('.cache'))
      expect(project.read(`.cache/${entry}`)).not.toContain(project.root)

    const elsewhere = createProject({ ...files, 'src/main.js': importing('&name=other&guard=strict') })
    cpSync(project.path('.cache'), elsewhere.path('.cache'), { recursive: true })
    expect(await build(elsewhere)).toMatchObject(HIT)

    for (const [change, state] of [
      [{ 'src/lag.ts': 'export const lag = 5' }, '5 samples'],
      [{ 'src/taps.csv': '1,0\n' }, '0 samples'],
      [{ 'src/fcn.ts': files['src/fcn.ts'].replace('randn(32)', 'randn(48)') }, '3 samples'],
      [{ 'src/main.js': importing('&frames=false') }, '1 frame'],
    ]) {
      project.write({ ...files, ...change })
      expect((await build(project)).log).toContain(`the state length is ${state}`)
    }
  })

  test('one that is damaged, altered or cannot be written costs only time', async () => {
    const project = createProject({ ...files, blocked: 'a file where a folder is wanted' })
    const MISS = { ran: true, log: expect.stringContaining('the state length is 3 samples') }
    await build(project)
    for (const damage of [(text) => text.slice(0, 40), (text) => text.replace('"state":3', '"state":2')]) {
      for (const entry of project.list('.cache'))
        project.write({ [`.cache/${entry}`]: damage(project.read(`.cache/${entry}`)) })
      expect(await build(project)).toMatchObject(MISS)
    }
    expect(await build(project)).toMatchObject(HIT)
    expect(await build(project, { cacheDir: 'blocked/cache' })).toMatchObject(MISS)
  })

  test('a cached mismatch still fails the build', async () => {
    const project = createProject({ ...files, 'src/main.js': importing('&state=2&frames=true') })
    for (let i = 0; i < 2; i++) await expect(build(project)).rejects.toThrow('needs 3 samples')
    expect(existsSync(project.path('mark'))).toBe(false)
  })
})

describe('a bad kernel ends the build with its file and the cause', () => {
  const kernel = (body: string) => `export default function fcn(x: Float64Array) {\n  ${body}\n}`
  test.each([
    [
      'no default export',
      'export const fir = (x: number) => x',
      /src\/fcn\.ts has no default export.*&export=fir/,
    ],
    ['not a function', 'export default 3', /src\/fcn\.ts: the export is of type number/],
    ['a syntax error', kernel('return x +* 2'), /src\/fcn\.ts:2:\d+: syntax error/],
    [
      'a missing import',
      "import f from 'nowhere'\nexport default f",
      /src\/fcn\.ts imports nowhere, which cannot be found/,
    ],
    [
      'itself',
      "import f from './fcn.ts?unfold'\nexport default f",
      /cannot use another unfolded module, or itself/,
    ],
    [
      'no annotations',
      'export default (x, gain) => x',
      /parameter x has no type annotation[^]*export const args = \[randn\(64\)/,
    ],
    [
      'bad args',
      `${kernel('return x')}\nexport const args = [{ window() {} }]`,
      /in args, argument 1\.window is a function/,
    ],
    ['async', 'export default async (x: Float64Array) => x', /must be synchronous/],
    [
      'throws on loading',
      `throw new Error('early')\n${kernel('')}`,
      /threw while loading: early \(src\/fcn\.ts:1\)/,
    ],
    ['throws', kernel("throw new Error('late')"), /src\/fcn\.ts: the kernel threw "late \(src\/fcn\.ts:2\)"/],
    ['exits', kernel('process.exit(0)'), /src\/fcn\.ts: the kernel ended its thread/],
    [
      'crashes its process',
      kernel("process.kill(process.pid, 'SIGKILL')"),
      /src\/fcn\.ts: the process that analyses it ended twice \(SIGKILL\)/,
    ],
    [
      'never returns',
      kernel('for (;;);'),
      /src\/fcn\.ts: analysis timed out: the kernel has not returned/,
      3000,
    ],
    [
      'eats objects',
      kernel('for (const all = []; ; ) all.push(new Array(1e6).fill(0.5))'),
      /src\/fcn\.ts: the kernel ran out of memory/,
    ],
    [
      'eats buffers',
      kernel('for (const all = []; ; ) all.push(new Float64Array(1e7).fill(1))'),
      /src\/fcn\.ts: the kernel ran out of memory/,
    ],
  ])('%s', async (_, source, message, timeout = 600_000) => {
    const project = createProject({ 'src/fcn.ts': source, 'src/main.js': importing() })
    const error = await buildWith('rollup', project, { options: { timeout } }).catch((error) => error)
    expect(error.message).toMatch(message)
    expect(error.message).toContain('src/main.js imports ./fcn.ts?unfold')
  })
})

test('the analysis of effects gives up before it runs out of memory', async () => {
  // Where `at` is a name, any method of a typed array may be stored as `slice`.
  const source = `const line = new Int32Array(600), other = new Int8Array(512), bands = [{ z: 0 }, { z: 1 }]
    export default (x, at) => {
      const y = new Float64Array(512)
      for (let i = 0; i < x.length; i++) line[i + at] = y[at]
      for (const band of bands) band.z = x[0]
      return { y, line: line.slice(), other: other.slice(), z: bands.map(({ z }) => z) }
    }
    export const args = [new Float64Array(96).fill(1), 3]`
  const project = createProject({
    'src/fcn.ts': source,
    'src/main.js': importing('&native=false&analyze=off'),
  })
  expect(await buildWith('rollup', project)).toMatch(/One lane runs.* too intricate to follow/)
})

describe('what is not imported is not in the bundle', () => {
  const source = `${FCN}\nexport const args = [Float64Array.of(1, 2, 0.31415926)]`
  const MARKS = {
    mt: 'SharedArrayBuffer',
    analyzer: 'Lay whole frames',
    examples: '31415926',
    help: 'zeros until then',
  }
  test.each([
    ['{ st }', []],
    ['{ mt }', ['mt']],
    ['{ help }', ['help']],
    ['{ analyzer }', ['mt', 'analyzer', 'examples']],
  ])('%s', async (names, parts) => {
    const project = createProject({
      'src/fcn.ts': source,
      'src/main.js': `export ${names} from './fcn.ts?unfold&state=1&analyze=off'`,
    })
    for (const host of ['vite', 'rollup', 'esbuild'] as const) {
      await buildWith(host, project)
      const code = project.read('dist/main.mjs')
      expect(
        Object.keys(MARKS).filter((part) => code.includes(MARKS[part])),
        host,
      ).toEqual(parts)
    }
  })
})

test('tsconfig paths and the option plugins reach the kernel', async () => {
  const project = createProject({
    'tsconfig.json': '{ "compilerOptions": { "paths": { "~/*": ["./src/*"] } } }',
    'src/two.ts': 'export const enum Factor { Two = 2 }',
    'src/fcn.ts':
      "import { Factor } from '~/two'\nimport three from 'virtual:three'\nexport default (x: number) => x * Factor.Two * three",
    'src/main.js': "import st from './fcn.ts?unfold=st'\nconsole.log(st(7))",
  })
  const three = {
    name: 'three',
    resolveId: (id) => (id === 'virtual:three' ? '\0three' : null),
    load: (id) => (id === '\0three' ? 'export default 3' : null),
  }
  await buildWith('rollup', project, { options: { plugins: [three] } })
  expect((await project.runAlone('main.mjs')).output).toBe('42\n')
})

test('several kernels are analysed side by side, but never timed at once', async () => {
  const running = new Set<string>()
  const together = new Set<string>()
  const work = (name: string) =>
    inTurn(name[0] === 't', async () => {
      together.add([...running.add(name)].sort().join())
      await new Promise((resolve) => setTimeout(resolve, 5))
      running.delete(name)
    })
  await Promise.all(['a1', 't1', 'a2', 't2', 'a3'].map(work))
  expect([...together].filter((names) => names.includes('t'))).toEqual(['t1', 't2'])
  expect(together.has('a1,a2')).toBe(countCores() > 1)
})

describe('load()', () => {
  const built = async (main: string, files = {}) => {
    const project = createProject({ 'src/t.csv': '1,2\n', 'src/main.js': main, ...files })
    await buildWith('rolldown', project)
    return (await project.runAlone('main.mjs')).output
  }

  test('only the imported function is replaced', async () => {
    const main = `import { load } from 'unplugin-unfold/kernel'
      const own = (load) => load('t.csv')
      console.log(own(String), { load: String }.load('x'), [...load(\`./t.csv\`).data])`
    expect(await built(main)).toBe('t.csv x [ 1, 2 ]\n')
  })

  test.each([
    [
      "const name = 't.csv'\nconsole.log(load(name))",
      /src\/main\.js:3: load must be called directly, with string literals/,
    ],
    ['export const other = load', /src\/main\.js:2: load must be called directly/],
    ["console.log(load('missing'))", /src\/main\.js:2: .*missing\.mat/],
    ["console.log(load('ragged.txt'))", /src\/main\.js:2: .*line 2/],
  ])('%j is an error with its line', async (code, message) => {
    await expect(
      built(`import { load } from 'unplugin-unfold/kernel'\n${code}`, { 'src/ragged.txt': '1 2\n3\n' }),
    ).rejects.toThrow(message)
  })

  test('without the plugin it says so', async () => {
    const run = await createProject({
      'main.js': "import { load } from 'unplugin-unfold/kernel'\nload('t.csv')",
    }).node('main.js')
    expect(run.stderr).toContain('did not go through the plugin')
  })
})

test('randn gives a kernel what it gives its plain import, though two files have one name', async () => {
  const kernel = `import { randn } from 'unplugin-unfold/kernel'
    const taps = randn(1)
    export default (x) => x * taps[0]
    export const args = [1]`
  const project = createProject(
    {
      'left/k.js': kernel,
      'right/k.js': kernel,
      'main.js': `import left from './left/k.js'
        import right from './right/k.js'
        import st from './right/k.js?unfold=st'
        console.log(JSON.stringify([right(1), st(1), left(1)]))`,
      'build.js': `import { build } from 'esbuild'
        import unfold from 'unplugin-unfold/esbuild'
        await build({ entryPoints: ['main.js'], bundle: true, format: 'esm', outdir: 'dist', plugins: [unfold()] })`,
    },
    ['esbuild'],
  )
  await project.node('build.js')
  const [plain, unfolded] = JSON.parse((await project.node('dist/main.js')).stdout)
  expect(unfolded).toBe(plain)
})
