// Installed packages that have an ?unfold import of their own, under Vite.
import { join } from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import { describeInBrowser, openPage } from './support/browser.ts'
import { logOf } from './support/hosts.ts'
import { createProject, ROOT } from './support/project.ts'
import { devServer, viteConfig, VITES } from './support/vite-app.ts'

/** The main module exports `['function', 'function']` if both of the package's imports are unfolded. */
function using(name: string, manifest = {}, more = {}) {
  const files = {
    'package.json': JSON.stringify({ type: 'module', dependencies: { [name]: '*' } }),
    'node_modules/kernels/package.json': '{ "type": "module" }',
    'node_modules/kernels/k.js': 'export default (x) => x',
    [`node_modules/${name}/package.json`]: JSON.stringify({
      name,
      type: 'module',
      main: 'index.js',
      ...manifest,
    }),
    [`node_modules/${name}/index.js`]: "export * from './lib/both.js'",
    [`node_modules/${name}/lib/both.js`]: `import a from './k.js?unfold=st'
      import b from 'kernels/k.js?unfold=st'
      export const kinds = [typeof a.reset, typeof b.reset]`,
    [`node_modules/${name}/lib/k.js`]: 'export default (x) => x',
    'src/main.js': `export { kinds } from '${name}'`,
  }
  return createProject({ ...files, ...more }, ['vitest'])
}
const UNFOLDED = ['function', 'function']
const DECLARING = { peerDependencies: { 'unplugin-unfold': '*' } }

describe.each(VITES)('%s', async (name) => {
  const vite = await import(name)
  const onServer = async (project, more = {}) =>
    (await (await devServer(vite, { ...viteConfig(project), ...more })).ssrLoadModule('/src/main.js')).kinds

  describeInBrowser('in a page', () => {
    test('a pre-bundled package is unfolded, and adds no types', async () => {
      const page = '<script type="module">window.kinds = import("/src/main.js").then((m) => m.kinds)</script>'
      const project = using('fx', {}, { 'index.html': page, 'tsconfig.json': '{}' })
      const server = await vite.createServer({
        ...viteConfig(project),
        server: { port: 0, host: '127.0.0.1' },
      })
      onTestFinished(() => server.close())
      const opened = await openPage((await server.listen()).resolvedUrls.local[0])
      onTestFinished(opened.close)
      expect([await opened.page.evaluate('kinds'), opened.messages]).toEqual([UNFOLDED, []])
      expect(Object.keys(server.environments.client.depsOptimizer.metadata.optimized)).toEqual(['fx'])
      expect(project.list('src')).toEqual(['main.js'])
    })
  })

  test('on the server, one that names the plugin is unfolded, in dev and in a build', async () => {
    const project = using('fx', DECLARING)
    const more = { ssr: { noExternal: ['another'] } }
    expect(await logOf(async () => expect(await onServer(project, more)).toEqual(UNFOLDED))).toBe('')
    project.write({ 'src/print.js': "import { kinds } from 'fx'\nconsole.log(JSON.stringify(kinds))" })
    const build = { ssr: 'src/print.js', rollupOptions: { output: { entryFileNames: 'main.mjs' } } }
    await vite.build({ ...viteConfig(project), build })
    expect(JSON.parse((await project.runAlone('main.mjs')).output)).toEqual(UNFOLDED)
  })

  test('on the server, any other gives a warning, whose remedy works', async () => {
    const project = using(`fx-${name}`)
    expect(await logOf(() => onServer(project))).toContain(`Add 'fx-${name}' to ssr.noExternal`)
    expect(await onServer(project, { ssr: { noExternal: [`fx-${name}`] } })).toEqual(UNFOLDED)
  })
})

test('Vitest does the same', async () => {
  const project = using('fx', DECLARING, {
    'node_modules/other/package.json': '{ "type": "module" }',
    'node_modules/other/index.js': "import 'kernels/k.js?unfold=st'",
    'vite.config.js': "import unfold from 'unplugin-unfold/vite'\nexport default { plugins: [unfold()] }",
    'src/main.test.js': `import { expect, test } from 'vitest'
      import { kinds } from 'fx'
      export const later = () => import('other')
      test('st', () => expect(kinds).toEqual(${JSON.stringify(UNFOLDED)}))`,
  })
  const { code, output } = await project.node(join(ROOT, 'node_modules/vitest/vitest.mjs'), 'run')
  expect([code, output.match(/Add '\w+'/g)], output).toEqual([0, ["Add 'other'"]])
})
