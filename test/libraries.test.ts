// Small packages in the shapes of real ones. scripts/check-libraries.mjs tries the real ones.
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { createProject, node, ROOT, type Project } from './support/project.ts'
import { createCounterModule } from './support/wasm.ts'

type Files = Record<string, string | Uint8Array>

const FRAMES = 'Array.from({ length: 60 }, (_, i) => Math.sin(i))'
const UNTESTED = ['--analyze', 'off', '-s', 'inf']

/** A project whose kernel imports `lib`, which has these files. */
function withLibrary(files: Files, kernel: string): Project {
  return createProject({
    ...Object.fromEntries(Object.entries(files).map(([name, text]) => [`node_modules/lib/${name}`, text])),
    'k.js': `${kernel}\nexport const args = (frame) => [Math.cos(frame)]`,
    'plain.js': `import k from './k.js'\nconsole.log(JSON.stringify(${FRAMES}.map((x) => k(x))))`,
    'dist/main.mjs': `import mt from './k_mt.js'
      await mt.start()
      console.log(JSON.stringify([...${FRAMES}.map((x) => mt(x)).slice(mt.latency), ...mt.flush()]))`,
    'dist/package.json': '{ "type": "module" }',
  })
}

const build = (project: Project, ...flags: string[]) =>
  project.unfold('k.js', '-t', '2', '--out-dir', 'dist', ...flags)

/** Against Node's own import of the kernel, and away from the package's files. Returns the build's log. */
async function expectAsInNode(project: Project, ...flags: string[]): Promise<string> {
  const [plain, built] = await Promise.all([project.node('plain.js'), build(project, ...flags)])
  expect(plain.code, plain.output).toBe(0)
  expect(built.code, built.output).toBe(0)
  const unfolded = await project.runAlone('main.mjs')
  expect(unfolded.stdout).toBe(plain.stdout)
  expect(built.output + unfolded.stderr).not.toContain('(node:')
  expect(project.read('dist/k_mt.js')).not.toContain(project.root)
  return built.output
}

describe('sloppy CommonJS', () => {
  const USING = "import lib from 'lib'\nconst last = 'mine'\nexport default (x) => [last, lib(x)]"

  test('means what it does in Node', async () => {
    const library = `
      function has(name) { return typeof this[name] }
      var root = (function () { return this || 'none' })()
      function boxed() {
        var before = 1
        this.toFixed
        return typeof this + before
      }
      function made() { return new this.Array(2).length }
      function aliased(a, b) { a = 2 * a; arguments[1] = 7; return [arguments[0], b, arguments.length] }
      function shadowed() { return 'outer' }
      function hoisted() {
        var early = typeof shadowed
        if (true) { function shadowed() { return 'inner' } var all = { shadowed } }
        return [early, shadowed(), all.shadowed()]
      }
      function strict() { 'use strict'; return (function () { return typeof this })() }
      var package = { interface: 1 }, { interface = 2 } = package
      shared = 3
      module.exports = function (x) {
        globalThis.shared++
        return [has('Float64Array'), root === globalThis, boxed.call(1), made(), aliased(x), aliased(x, 1), hoisted(),
          strict(), { package, interface }, 010, '\\101', shared > 3, [1].map(function () { return this === root })]
      }`
    await expectAsInNode(withLibrary({ 'index.js': library }, USING), ...UNTESTED)
  })

  test.each([
    '(function (root) { root.RATE = 48000 })(globalThis)',
    'Object.assign(globalThis, { RATE: 48000 })',
    `Object.assign(globalThis, JSON.parse('{ "RATE": 48000 }'))`,
  ])('sees a global that was set by %s', async (setUp) => {
    const library = `require('./set-up.js')
      if (typeof RATE === 'undefined') RATE = 44100
      module.exports = function (x) { return x / RATE }`
    await expectAsInNode(withLibrary({ 'index.js': library, 'set-up.js': setUp }, USING), ...UNTESTED)
  })

  test('keeps its undeclared variables as state of the instance, and its objects visible', async () => {
    const library = `
      last = 0
      function Delay() { if (!(this instanceof Delay)) return new Delay(); this.held = 0 }
      Delay.prototype.next = function (x) { var y = this.held; this.held = x; return y }
      var delay = Delay()
      module.exports = function (x) {
        for (i = 0, sum = 0; i < 3; i++) sum += last
        last = delay.next(x)
        return sum
      }`
    const log = await expectAsInNode(withLibrary({ 'index.js': library }, USING))
    expect(log).toMatch('seams are verified')
  })

  test('is refused where strict code has no equivalent, with the place and the cause', async () => {
    const library = 'module.exports = function (x) {\n  with (Math) return sin(x)\n}'
    const { code, output } = await build(withLibrary({ 'index.js': library }, USING))
    expect(output).toMatch(/node_modules\/lib\/index\.js:2.*strict mode.*patch/s)
    expect(code).toBe(1)
  })
})

describe('a file beside a module', () => {
  const wasm = createCounterModule()
  const DELAY = `import load from 'lib'
    const { getGlobal, setGlobal } = (await WebAssembly.instantiate(await load())).instance.exports
    export default (x) => [getGlobal(), setGlobal(x)][0]`

  test.each<[string, Files]>([
    [
      "by Emscripten's loader for ES modules",
      {
        'package.json': '{ "type": "module", "main": "index.js" }',
        // A custom section, whose base64 has slashes in a row.
        'a.wasm': Uint8Array.of(...wasm, 0, 10, 0, ...Array(9).fill(255)),
        'index.js': `export default async function () {
          const { createRequire } = await import('module')
          var require = createRequire(import.meta.url)
          require('url').fileURLToPath(import.meta.url)
          let file = new URL('a.wasm', import.meta.url).href
          file = file.startsWith('file://') ? new URL(file) : require('path').normalize(file)
          return new Promise((resolve, reject) =>
            require('fs').readFile(file, undefined, (error, data) => (error ? reject(error) : resolve(data.buffer))))
        }`,
      },
    ],
    [
      'through __dirname, under a name that is chosen at run time',
      {
        'simd.wasm': wasm,
        'index.js':
          "module.exports = () => require('fs').readFileSync(require('path').join(__dirname, `${Math.PI ? 'simd' : 'plain'}.wasm`))",
      },
    ],
  ])('is read %s', async (_, files) => {
    await expectAsInNode(withLibrary(files, DELAY), ...UNTESTED)
  })

  test('is read in the other ways that Node has', async () => {
    const files = {
      'package.json': '{ "type": "module", "main": "src/index.js" }',
      'data/é taps.txt': '0.25',
      'src/gain.txt': '3',
      'src/unused.txt': 'a secret',
      'src/old.cjs': 'module.exports = 5',
      'src/index.js': `import fs, { existsSync } from 'node:fs'
        import { readFile } from 'node:fs/promises'
        import { createRequire } from 'node:module'
        import { dirname, join } from 'node:path'
        import { fileURLToPath } from 'node:url'
        const require = createRequire(import.meta.url)
        export const unused = () => fs.readFileSync(new URL('unused.txt', import.meta.url))
        export default [
          await readFile(new URL('../data/é taps.txt', import.meta.url), 'utf8'),
          fs.readFileSync(join(dirname(fileURLToPath(import.meta.url)), '..', 'data', 'é taps.txt'), { encoding: 'hex' }),
          await fs.promises.readFile(import.meta.dirname + '/gain.txt', 'utf8'),
          existsSync(import.meta.dirname + '/gain.txt'),
          existsSync(process.execPath),
          require('./old.cjs'),
          require('path').extname('a.b'),
        ]`,
    }
    const project = withLibrary(files, "import lib from 'lib'\nexport default (x) => [x, lib]")
    expect(await expectAsInNode(project, ...UNTESTED)).toContain('embedding node_modules/lib/src/gain.txt')
    expect(project.read('dist/k_mt.js')).not.toContain(btoa('a secret'))
  })

  test.each([
    ['statSync', "import { statSync } from 'node:fs'", "statSync(new URL('gain.json', import.meta.url))"],
    [
      'access',
      "import { access } from 'node:fs/promises'",
      "await access(new URL('gain.json', import.meta.url))",
    ],
    [
      'createRequire',
      "import { createRequire } from 'node:module'",
      "createRequire(import.meta.url)('./gain.json')",
    ],
    [
      'readdirSync',
      "import { readdirSync } from 'node:fs'; import { join } from 'node:path'",
      "readdirSync(join(import.meta.dirname, '../..'))",
    ],
    ['resolve', '', "import.meta.resolve('lib/gain.json')"],
    ['a computed import', 'const name = globalThis.name ?? "./gain.json"', 'await import(name)'],
    ['a computed require', "import load from './load.cjs'", 'load()'],
  ])('that is sought by %s does not pass for absent in silence', async (_, head, look) => {
    const files = {
      'package.json': '{ "type": "module" }',
      'gain.json': '2',
      'load.cjs': "module.exports = () => require(__dirname + '/gain.json')",
      'index.js': `${head}\nlet gain = 1\ntry { ${look}; gain = 2 } catch {}\nexport default gain`,
    }
    const project = withLibrary(files, "import gain from 'lib'\nexport default (x) => gain * x")
    await build(project, ...UNTESTED)
    expect((await project.runAlone('main.mjs')).stderr).toMatch(/\[unfold\].*the kernel's bundle/)
  })

  test('is found however the module comes by its address, or by fs', async () => {
    const ways = [
      "const { url } = import.meta; export default existsSync(new URL('a.txt', url))",
      "const meta = import.meta; export default existsSync(new URL('a.txt', meta.url))",
      "export default existsSync(new URL(import.meta.resolve('./a.txt')))",
      "export default globalThis.process?.getBuiltinModule?.('fs').existsSync(new URL('a.txt', import.meta.url))",
      "const require = createRequire(import.meta.url); export default existsSync(require.resolve('./a.txt'))",
      "export { default } from './old.cjs'",
    ]
    const head = "import { existsSync } from 'node:fs'; import { createRequire } from 'node:module';"
    const files = {
      'package.json': '{ "type": "module" }',
      'index.js': ways.map((_, i) => `export { default as way${i} } from './${i}/way.js'`).join('\n'),
    }
    ways.forEach((way, i) =>
      Object.assign(files, {
        [`${i}/way.js`]: head + way,
        [`${i}/a.txt`]: '2',
        [`${i}/old.cjs`]:
          "try { module.exports = require('fs').existsSync(require.resolve('./a.txt')) } catch {}",
      }),
    )
    await expectAsInNode(
      withLibrary(files, "import * as lib from 'lib'\nexport default (x) => [x, { ...lib }]"),
      ...UNTESTED,
    )
  })

  test("is found above the project's root", async () => {
    const project = createProject({
      'shared/gain.txt': '2',
      'apps/one/package.json': '{ "type": "module" }',
      'apps/one/k.js': `import { existsSync } from 'node:fs'
        const gain = existsSync(new URL('../../shared/gain.txt', import.meta.url)) ? 2 : 1
        export default (x) => gain * x
        export const args = [1]`,
      'apps/one/main.js': "import st from './k_st.js'\nconsole.log(st(3))",
    })
    await node([join(ROOT, 'dist/cli.js'), 'k.js', ...UNTESTED], project.path('apps/one'))
    expect((await project.node('apps/one/main.js')).stdout).toBe('6\n')
  })

  test('is fetched by a loader for browsers', async () => {
    const library = `export default async (folder = '') => (await fetch(folder + 'a.wasm')).arrayBuffer()`
    const project = withLibrary({ 'a.wasm': wasm, 'index.js': library }, DELAY)
    await build(project, ...UNTESTED)
    const { stdout } = await project.runAlone('main.mjs')
    expect(JSON.parse(stdout)).toEqual([0, ...Array.from({ length: 59 }, (_, i) => Math.sin(i))])
  })

  test('that no literal names fails the build, with a remedy that works', async () => {
    const library =
      "module.exports = require('fs').readFileSync(__dirname + '/taps' + process.argv.length % 1, 'utf8')"
    const project = withLibrary(
      { taps0: '2', 'index.js': library },
      "import gain from 'lib'\nexport default (x) => gain * x",
    )
    expect((await build(project)).output).toMatch(
      /node_modules\/lib\/taps0 is not in the kernel's bundle.*'\?raw'/,
    )
    project.write({ 'k.js': project.read('k.js').replace("'lib'", "'lib/taps0?raw'") })
    await build(project, ...UNTESTED)
    expect(JSON.parse((await project.runAlone('main.mjs')).stdout)[1]).toBe(2 * Math.sin(1))
  })
})

test('asm.js, and a loader that listens to the process, cause no warning', async () => {
  const library = `
    process['on']('uncaughtException', function (error) { throw error })
    module.exports = (function (global, env, buffer) {
      'use asm'
      var last = 0.0
      function step(x) { x = +x; var y = 0.0; y = last; last = x; return +(y * 2.0) }
      return { step: step }
    })(globalThis, {}, new ArrayBuffer(65536))`
  const project = withLibrary(
    { 'index.js': library },
    "import lib from 'lib'\nexport default (x) => lib.step(x)",
  )
  expect(await expectAsInNode(project)).toMatch(/state length is 1 frame[^]*seams are verified/)
})

describe('a large heap', () => {
  const kernel = (megabytes: number): string => `
    const buffer = new ArrayBuffer(${megabytes} * 2 ** 20)
    const heap = { bytes: new Uint8Array(buffer), words: new Int32Array(buffer), doubles: new Float64Array(buffer) }
    export default (x) => (heap.doubles[9] += x + heap.bytes[0])`

  test('is not taken for a kernel that never returns', async () => {
    const log = await expectAsInNode(withLibrary({}, kernel(16)), '--timeout', '6000', '--analyze', 'off')
    expect(log).toContain('the state length is Infinity')
  })

  test('that cannot be compared gets one lane, and is named', async () => {
    const log = await expectAsInNode(withLibrary({}, kernel(256)), '--timeout', '6000', '--analyze', 'off')
    expect(log).toMatch(/One lane runs.*heap\.\w+, whose 256 MB are too much to compare \(k\.js:3\)/)
  })

  test('that is compared comes with a warning of the cost', async () => {
    const project = withLibrary({}, kernel(4).replace('+=', '='))
    const { output } = await build(project, '--timeout', '6000', '--analyze', 'off')
    expect(output).toMatch(/compares all 4 MB of heap\.\w+.*state=0 with guard=off/)
  })
})

describe('a state of too many parts', () => {
  const kernel = (table: string, read: string): string => `const table = ${table}
    let last = 0
    export default (x) => last * ${read} + (last = x)`
  const OBJECTS = kernel('Array.from({ length: 1_100_000 }, (_, i) => ({ gain: i }))', 'table[3].gain')

  test.each([
    [OBJECTS, /TOO_LARGE[^]*One lane runs.*over 131,072 objects\. With state=1 it runs on threads/],
    [
      kernel('new Map(Array.from({ length: 100_000 }, (_, i) => [i, i]))', 'table.set(4, x).get(3)'),
      /One lane runs.*over 131,072 separate values, many in table \(k\.js:1\)/,
    ],
  ])('gets one lane before it fills the memory (%#)', async (source, warning) => {
    expect(await expectAsInNode(withLibrary({}, source), '--analyze', 'off')).toMatch(warning)
  })

  test('runs on trust with a given length, as in the first release', async () => {
    expect(await expectAsInNode(withLibrary({}, OBJECTS), '-s', '1')).toMatch(/seams are trusted[^]*pass/)
  })
})
