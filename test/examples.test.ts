// Examples are left out of a kernel's bundle, unless making them may change what the kernel does.
import { describe, expect, test } from 'vitest'
import { buildWith } from './support/hosts.ts'
import { given, unfoldSource } from './support/kernels.ts'
import { createProject } from './support/project.ts'

test.each([
  ['a variable', 'let seed = 1\nfunction next() { return (seed = (5 * seed) % 97) }', {}],
  ['a closure', 'const next = ((seed) => () => (seed = (5 * seed) % 97))(1)', {}],
  ['an alias', 'const state = [1]\nfunction next() { const s = state; return (s[0] = (5 * s[0]) % 97) }', {}],
  [
    'a default parameter',
    'const own = ((seed) => () => (seed = (5 * seed) % 97))(1)\nconst next = (_, __, draw = own) => draw()',
    {},
  ],
  ["a function's property", 'const next = () => (next.seed = (5 * (next.seed ?? 1)) % 97)', {}],
  [
    'a function that is passed on',
    'function voice() {}\nconst draw = (f) => (f.seed = (5 * (f.seed ?? 1)) % 97)\nconst next = () => draw(voice)',
    {},
  ],
  [
    'an import',
    "import { next } from './next.js'",
    { 'next.js': 'let seed = 1\nexport const next = () => (seed = (5 * seed) % 97)' },
  ],
  [
    'a namespace',
    `namespace Noise { export const state = { seed: 1 } }
    const next = () => (Noise.state.seed = (5 * Noise.state.seed) % 97)`,
    {},
  ],
  ['a global', 'const next = () => (globalThis.drawn = (5 * (globalThis.drawn ?? 1)) % 97)', {}],
])('examples that draw on a generator of the kernel, in %s, move it on', async (_, generator, files) => {
  const { st } = await unfoldSource(
    `${generator}
    export const args = [Float64Array.from({ length: 2 }, next), 'left out']
    export default () => next()`,
    given(0),
    files,
  )
  expect(st()).toBe(5 ** 3 % 97)
})

test.each(['count!++', '(count as unknown as number) += 1'])(
  'examples move on a counter whose store has a type: %s',
  async (store) => {
    const { st } = await unfoldSource(
      `let count = 0
      const next = () => ((${store}), count)
      export const args = [next()]
      export default () => next()`,
      given(0),
    )
    expect(st()).toBe(2)
  },
)

test('examples move on a generator that only a set-up whose result is unused draws on', async () => {
  const { st } = await unfoldSource(
    `let seed = 1
    const next = () => (seed = (5 * seed) % 97)
    export const args = [Float64Array.from({ length: 2 }, next)]
    const taps = [0]
    const design = () => (taps[0] = next())
    const energy = design()
    export default () => taps[0]`,
    given(0),
  )
  expect(st()).toBe(5 ** 3 % 97)
})

test.each(["export { draw as default } from './lib.js'", "export * from './lib.js'"])(
  'examples move on the generator of a kernel that comes by %s',
  async (statement) => {
    const { st } = await unfoldSource(
      `import { next } from './lib.js'
      ${statement}
      export const args = [Float64Array.from({ length: 2 }, next)]`,
      `${given(0)}${statement.includes('*') ? '&export=draw' : ''}`,
      {
        'lib.js':
          'let seed = 1\nexport const next = () => (seed = (5 * seed) % 97)\nexport const draw = () => next()',
      },
    )
    expect(st()).toBe(5 ** 3 % 97)
  },
)

describe('examples that import', () => {
  const files = {
    'seed.js': 'let seed = 1\nexport const next = () => (seed = (5 * seed) % 97)',
    'again.js': "export { next } from './seed.js'",
    'noise.js':
      "import { next } from './again.js'\nexport const made = Float64Array.from({ length: 2 }, next)",
    'apart.js': "export const make = () => Float64Array.from('left out', (c) => c.charCodeAt(0))",
  }
  const build = (imports: string, example: string) =>
    unfoldSource(
      `import { next } from './seed.js'
      ${imports}
      export const args = [${example}]
      export default () => next()`,
      given(0),
      files,
    )

  test.each([
    ["import { next as draw } from './seed'", 'Float64Array.from({ length: 2 }, draw)'],
    ["import { next as draw } from './again.js'", 'Float64Array.from({ length: 2 }, draw)'],
    ["import { made } from './noise.js'", 'made'],
  ])("the kernel's generator move it on: %s", async (imports, example) => {
    expect((await build(imports, example)).st()).toBe(5 ** 3 % 97)
  })

  test('a file that imports the kernel back move its generator on', async () => {
    const { st } = await unfoldSource(
      `import { make } from './make.js'
      let seed = 1
      export const next = () => (seed = (5 * seed) % 97)
      export const args = [make()]
      export default () => next()`,
      given(0),
      { 'make.js': "import { next } from './kernel.ts'\nexport const make = () => [next(), next()]" },
    )
    expect(st()).toBe(5 ** 3 % 97)
  })

  test("a file that draws on the kernel's generator move it on, also if they are a function", async () => {
    const { st } = await unfoldSource(
      `import { next } from './seed.js'
      import { made } from './noise.js'
      export const args = () => [made]
      export default () => next()`,
      given(0),
      files,
    )
    expect(st()).toBe(5 ** 3 % 97)
  })

  test("the kernel's generator by an alias of the host's move it on", async () => {
    const project = createProject({
      ...files,
      'k.js': `import { next } from '~/seed.js'
        import { next as draw } from '~/again.js'
        export const args = [Float64Array.from({ length: 2 }, draw)]
        export default () => next()`,
      'src/main.js': `import st from '../k.js?unfold=st&native=false'\nconsole.log(st())`,
    })
    await buildWith('rolldown', project, { alias: { '~': project.root } })
    expect((await project.runAlone('main.mjs')).output).toBe(`${5 ** 3 % 97}\n`)
  })

  test('nothing stay if a file of the kernel reads them', async () => {
    const { st } = await unfoldSource(
      "import { size } from './size.js'\nexport const args = [[1, 2]]\nexport default () => size()",
      given(0),
      { 'size.js': "import { args } from './kernel.ts'\nexport const size = () => args?.[0].length ?? 1" },
    )
    expect(st()).toBe(2)
  })

  test('a package are left out with it, if it declares no effects', async () => {
    const project = createProject({
      'node_modules/lib/package.json': '{ "type": "module", "main": "index.js", "sideEffects": false }',
      'node_modules/lib/index.js': "export const size = console.log('left out') ?? 2",
      'k.js':
        "import { size } from 'lib'\nexport const args = [new Float64Array(size)]\nexport default (x) => x",
      'src/main.js': `export { default } from '../k.js?unfold=st&native=false'`,
    })
    await buildWith('rolldown', project)
    expect(project.read('dist/main.mjs')).not.toContain('left out')
  })

  test('files of their own are left out', async () => {
    const project = createProject({
      ...files,
      'k.ts': `import { next } from './seed.js'
        import { make } from './apart.js'
        export const args = [make()]
        export default () => next()`,
      'src/main.js': `export { default } from '../k.ts?unfold=st&native=false'`,
    })
    await buildWith('rolldown', project)
    expect(project.read('dist/main.mjs')).not.toContain('left out')
  })
})

test('examples that share a call of randn with the kernel move it on', async () => {
  const outputWith = async (args: string) => {
    const { st } = await unfoldSource(
      `import { randn } from 'unplugin-unfold/kernel'
      const noise = () => randn(1)[0]
      export const args = [${args}]
      export default () => noise()`,
      given(0),
    )
    return [st(), st()]
  }
  const [[, second], [first]] = [await outputWith('0'), await outputWith('noise()')]
  expect(first).toBe(second)
})

test('an example that sets the kernel up keeps those that it shares a generator with', async () => {
  const { st } = await unfoldSource(
    `let count = 0, level = 0
    const next = () => ++count
    export default (x, gain) => level
    export const args = [next(), (level = next())]`,
    given(0),
  )
  expect(st(0, 0)).toBe(2)
})

const RANDN = "import { randn } from 'unplugin-unfold/kernel'\n"
const SEEDED = 'let seed = 1\nMath.random = () => (seed = (5 * seed) % 97)'
const DRAW = 'Float64Array.from({ length: 1 }, () => Math.random())'
const drawingOn = (source: string) => ({
  'k.js': `import './seed.js'
    import { noise } from '${source}'
    export const args = [noise()]
    const tap = Math.random()
    export default () => tap`,
  'seed.js': SEEDED,
})

test.each<[string, Record<string, string>]>([
  [
    'randn as a callback',
    {
      'k.js': `${RANDN}export const args = [2].map(randn)\nconst [taps] = [2].map(randn)\nexport default () => taps[0]`,
    },
  ],
  [
    'randn under another name, in two files',
    {
      'k.js': `${RANDN}import { draw } from './draw.js'
        export const args = [draw(2)]
        const own = randn, taps = own(2)
        export default () => taps[0]`,
      'draw.js': "export { randn as draw } from 'unplugin-unfold/kernel'",
    },
  ],
  [
    'randn in a function that a bundler could take for pure',
    {
      'k.js': `${RANDN}const noise = () => randn(2)
        export const args = [noise()]
        const taps = noise()
        export default () => taps[0]`,
    },
  ],
  [
    'a global that their file sets',
    {
      'k.ts':
        "import { tone } from './tone.js'\nexport const args = [tone()]\nexport default () => globalThis.RATE ?? 1",
      'tone.js': 'globalThis.RATE = 2\nexport const tone = () => 0',
    },
  ],
  [
    'Math.random under another name',
    {
      ...drawingOn('./noise.js'),
      'noise.js':
        'export function noise() { const { random } = Math; return Float64Array.from({ length: 1 }, random) }',
    },
  ],
  [
    'Math.random in their file',
    { ...drawingOn('./noise.js'), 'noise.js': `export const noise = () => ${DRAW}` },
  ],
  [
    'Math.random in their package',
    { ...drawingOn('noise'), 'node_modules/noise/index.js': `export const noise = () => ${DRAW}` },
  ],
  [
    "Math.random in a file of the kernel's",
    {
      'k.js': `import { draw } from './seed.js'
        export const args = [${DRAW}]
        export default () => draw()`,
      'seed.js': `${SEEDED}\nexport const draw = () => Math.random()`,
    },
  ],
])('examples reach the kernel as in a plain import, through %s', async (_, files) => {
  const outputWith = async (host: 'esbuild' | 'rollup', query: string) => {
    const kernel = Object.keys(files)[0]
    const project = createProject({
      ...files,
      'src/main.js': `import f from '../${kernel}${query}'\nconsole.log(f())`,
    })
    await buildWith(host, project)
    return (await project.runAlone('main.mjs')).output
  }
  const expected = await outputWith('esbuild', '')
  expect(expected).toMatch(/^[-\d.]+\n$/)
  // Rollup shakes the kernel's bundle once more, and sees through functions.
  for (const host of ['esbuild', 'rollup'] as const)
    expect(await outputWith(host, '?unfold=st&native=false'), host).toBe(expected)
})
