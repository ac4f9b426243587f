// A kernel is made of the files and definitions that a plain import of it gets.
import { symlinkSync } from 'node:fs'
import { pathToFileURL } from 'node:url'
import { build as esbuild } from 'esbuild'
import unfoldForEsbuild from 'unplugin-unfold/esbuild'
import { describe, expect, test } from 'vitest'
import { buildWith, HOSTS, logOf, runWebpack, webpackConfig } from './support/hosts.ts'
import { createProject } from './support/project.ts'
import { devServer, viteConfig, VITES } from './support/vite-app.ts'

const manifest = (name: string, fields: object) => ({
  [`node_modules/${name}/package.json`]: JSON.stringify({ name, ...fields }),
})
const builds = (name: string, ...kinds: string[]) =>
  Object.fromEntries(
    kinds.map((kind) => [
      `node_modules/${name}/${kind}`,
      kind.endsWith('.cjs') ? `exports.build = '${kind}'` : `export const build = '${kind}'`,
    ]),
  )

const PACKAGES = {
  ...manifest('fields', { main: 'main.cjs', module: 'module.mjs' }),
  ...builds('fields', 'main.cjs', 'module.mjs'),
  ...manifest('conditions', { exports: { browser: './b.mjs', node: './n.mjs', default: './d.mjs' } }),
  ...builds('conditions', 'b.mjs', 'n.mjs', 'd.mjs'),
  ...manifest('dual', { exports: { import: './i.mjs', require: './r.cjs' } }),
  ...builds('dual', 'i.mjs', 'r.cjs'),
  ...manifest('outer', { main: 'index.cjs', browser: { './inner.cjs': './web.cjs' } }),
  ...builds('outer', 'inner.cjs', 'web.cjs'),
  'node_modules/outer/index.cjs':
    "exports.build = require('dual').build + ' ' + require('./inner.cjs').build",
  'src/k.js': `import { build as a } from 'fields'
    import { build as b } from 'conditions'
    import { build as c } from 'outer'
    export default () => [a, b, c].join(' ')`,
}
const BOTH = `import st from './k.js?unfold=st'\nimport plain from './k.js'\nexport const both = [st(), plain()]`
const PRINTING = `${BOTH}\nconsole.log(JSON.stringify(both))`
const AS_NODE = 'main.cjs n.mjs r.cjs inner.cjs'

// Rollup by itself resolves no package.
test.each(HOSTS.filter((host) => host !== 'rollup'))('%s: main fields and conditions', async (host) => {
  const project = createProject({ ...PACKAGES, 'src/main.js': PRINTING })
  await buildWith(host, project)
  const [unfolded, plain] = JSON.parse((await project.runAlone('main.mjs')).output)
  expect(unfolded).toBe(plain)
})

test('with no choice of the host, main comes first, and a package that is only for Node is found', async () => {
  const project = createProject({
    ...PACKAGES,
    ...manifest('conditions', { exports: { node: './n.mjs' } }),
    'src/main.js': "import st from './k.js?unfold=st'\nconsole.log(st())",
  })
  await buildWith('rollup', project)
  expect((await project.runAlone('main.mjs')).output).toBe(`${AS_NODE}\n`)
})

test('a build that needs a page gives way to the general one, with a warning whose remedy works', async () => {
  const project = createProject({
    ...PACKAGES,
    'node_modules/conditions/b.mjs': 'export const build = window.name',
    'src/main.js': "import st from './k.js?unfold=st'\nconsole.log(st())",
  })
  expect(await buildWith('esbuild', project)).toMatch(/conditions\/b\.mjs uses window.*conditions\/d\.mjs/)
  expect((await project.runAlone('main.mjs')).output).toContain('d.mjs')
  project.write({ 'src/main.js': PRINTING })
  await buildWith('esbuild', project, {
    alias: { conditions: project.path('node_modules/conditions/d.mjs') },
  })
  const [unfolded, plain] = JSON.parse((await project.runAlone('main.mjs')).output)
  expect(unfolded).toBe(plain)
})

test.each(HOSTS)(
  '%s: with links preserved, imports start from the link and examples stay out',
  async (host) => {
    const project = createProject({
      'elsewhere/k.js': `import { gain } from '../gain.js'
      export const args = [console.log('an example') ?? 1]
      export default (x) => gain * x`,
      'gain.js': 'export const gain = 2',
      'src/gain.js': 'export const gain = 3',
      'src/main.js': "import st from './linked/k.js?unfold=st'\nconsole.log(st(1))",
    })
    symlinkSync(project.path('elsewhere'), project.path('src/linked'), 'junction')
    await buildWith(host, project, { preserveSymlinks: true })
    expect((await project.runAlone('main.mjs')).output).toBe('3\n')
  },
)

test.each(['webpack', 'rspack'])("%s: EnvironmentPlugin's values reach the kernel", async (host) => {
  const project = createProject({
    'src/k.js': 'export default () => process.env.UNFOLD_GAIN',
    'src/main.js': PRINTING,
  })
  const { library, config } = await webpackConfig(host, project, {})
  config.plugins.push(new library.EnvironmentPlugin({ UNFOLD_GAIN: '2' }))
  await runWebpack(library, config)
  expect((await project.runAlone('main.mjs')).output).toBe('["2","2"]\n')
})

test("esbuild's stdin resolves from its resolveDir", async () => {
  const project = createProject({ 'src/k.js': 'export default () => 7' })
  await esbuild({
    absWorkingDir: project.root,
    stdin: { contents: PRINTING, resolveDir: project.path('src') },
    bundle: true,
    format: 'esm',
    outfile: 'dist/main.mjs',
    logLevel: 'silent',
    plugins: [unfoldForEsbuild()],
  })
  expect((await project.runAlone('main.mjs')).output).toBe('[7,7]\n')
})

describe.each(VITES)('%s', async (name) => {
  const vite = await import(name)

  /** What the two imports give on a dev server, and in the client and the server of one build. */
  async function everywhere(files: Record<string, string>, more: object = {}) {
    const project = createProject({ 'src/main.js': BOTH, ...files })
    const config = () => vite.mergeConfig(viteConfig(project), more)
    const dev = await (await devServer(vite, config())).ssrLoadModule('/src/main.js')
    const entry = { input: project.path('src/main.js'), preserveEntrySignatures: 'strict' }
    const into = (outDir: string) => ({
      outDir,
      rollupOptions: { ...entry, output: { entryFileNames: 'main.mjs' } },
    })
    const environments = { client: { build: into('client') }, ssr: { build: into('server') } }
    const builder = await vite.createBuilder(
      vite.mergeConfig(config(), { environments, builder: { sharedPlugins: true } }),
    )
    await logOf(() => builder.buildApp())
    const built = async (folder: string) => {
      const url = pathToFileURL(project.path(`${folder}/main.mjs`))
      const script = `import(${JSON.stringify(url)}).then(({ both }) => console.log(JSON.stringify(both)))`
      return JSON.parse((await project.node('-e', script)).output)
    }
    return { dev: dev.both, client: await built('client'), server: await built('server') }
  }
  const twice = (value: unknown) => [value, value]

  test('each environment has its own definitions', async () => {
    const environments = {
      client: { define: { __WHERE__: '"page"' } },
      ssr: { define: { __WHERE__: '"node"' } },
    }
    const kernel = `const env = import.meta.env
      export default () => [import.meta.env.SSR, env.SSR, __WHERE__, env.GAIN].join()`
    const define = { 'import.meta.env.GAIN': '2' }
    expect(await everywhere({ 'src/k.js': kernel }, { environments, define })).toEqual({
      dev: twice('true,true,node,2'),
      client: twice('false,false,page,2'),
      server: twice('true,true,node,2'),
    })
  })

  test('each environment has its own builds of a package', async () => {
    expect(await everywhere(PACKAGES)).toEqual({
      dev: twice(AS_NODE),
      client: twice('module.mjs b.mjs r.cjs web.cjs'),
      server: twice(AS_NODE),
    })
    const { dev, server } = await everywhere(PACKAGES, { ssr: { noExternal: ['fiel*'] } })
    expect([dev, server]).toEqual(twice(twice(AS_NODE.replace('main.cjs', 'module.mjs'))))
  })

  test("a plugin's alias reaches the import and the kernel", async () => {
    const alias = {
      name: 'alias',
      resolveId(source: string, importer: string) {
        return source.startsWith('~/') ? this.resolve(source.replace('~', '.'), importer) : undefined
      },
    }
    const files = {
      'src/main.js': BOTH.replaceAll('./', '~/'),
      'src/k.js': "export { default } from '~/seven.js'",
      'src/seven.js': 'export default () => 7',
    }
    expect(Object.values(await everywhere(files, { plugins: [alias] }))).toEqual(Array(3).fill([7, 7]))
  })

  test("a page's dev server takes the package's own files, and pre-bundles nothing for a kernel", async () => {
    const server = await devServer(vite, viteConfig(createProject(PACKAGES)))
    const { code } = await server.transformRequest('/src/k.js?unfold=_program')
    expect(code).toMatch(/"module\.mjs"[^]*"b\.mjs"[^]*"r\.cjs"[^]*"web\.cjs"/)
    expect(server.environments.client.depsOptimizer.metadata.discovered).toEqual({})
  })
})
