import type { Plugin } from 'esbuild'
import { replacePlugin } from 'rolldown/plugins'
import type webpack from 'webpack'
import { inViteBuild, js, PACKS, VITE, type Row } from './row.ts'

const defining = (values: object) => (library: typeof webpack) => ({
  plugins: [new library.DefinePlugin(values as never)],
})
const MADE: Plugin = {
  name: 'made',
  setup(build) {
    build.onResolve({ filter: /^made$/ }, ({ path }) => ({ path, namespace: 'made' }))
    build.onLoad({ filter: /./, namespace: 'made' }, () => ({ contents: 'export const GAIN = 3' }))
  },
}
const MODE = js('process.env.NODE_ENV')
const SHIM = { 'src/shim.js': 'export const GAIN = 3' }

export const DEFINITIONS: Row[] = [
  {
    name: 'a definition that is pasted into an expression',
    files: js('96 / RATE'),
    hosts: { webpack: defining({ RATE: '48 * 1000' }) },
    warns: /k\.js has RATE, but DefinePlugin may paste/,
  },
  {
    name: 'a pasted definition that begins with a regular expression',
    files: js('96 * RATE'),
    hosts: { webpack: defining({ RATE: '/a/.source.length + 1' }) },
    warns: /k\.js has RATE, but DefinePlugin may paste/,
  },
  {
    name: 'definitions that bind as one term',
    files: js('[96 / RATE, 2 * SMALL, TEXT]'),
    hosts: { webpack: defining({ RATE: '(48 * Math.abs(-2))', SMALL: '-1e-3', TEXT: '"a-b"' }) },
    gives: "[ 1, -0.002, 'a-b' ]",
  },
  {
    name: "DefinePlugin's forms of value",
    files: js('[NESTED, ZERO, BIG, PATTERN, LIST, TWICE(2), NONE, OBJECT, OBJECT.inner.a, typeof KIND]'),
    hosts: {
      [PACKS]: defining({
        NESTED: [[1, 2], [3]],
        ZERO: -0,
        BIG: 5n,
        PATTERN: /a/g,
        LIST: [{ a: '"b"' }, null],
        TWICE: (v: number) => 2 * v,
        NONE: undefined,
        OBJECT: { inner: { a: '(1 + 1)' }, 'a-b': true },
        'typeof KIND': '"number"',
      }),
    },
    gives:
      "[ [ [ 1, 2 ], [ 3 ] ], -0, 5n, /a/g, [ { a: 'b' }, null ], 4, undefined, { inner: { a: 2 }, 'a-b': true }, 2, 'number' ]",
  },
  {
    name: 'a DefinePlugin that another plugin applies, before a second one',
    files: js('GAIN'),
    hosts: {
      [PACKS]: ({ DefinePlugin }) => ({
        plugins: [
          (compiler: webpack.Compiler) => new DefinePlugin({ GAIN: 2 }).apply(compiler),
          new DefinePlugin({ GAIN: 3 }),
        ],
      }),
    },
  },
  {
    name: 'a definition that is computed for each module',
    files: js("typeof GAIN === 'number' ? GAIN : 1"),
    hosts: { webpack: (library) => defining({ GAIN: library.DefinePlugin.runtimeValue(() => 2) })(library) },
    warns: /src\/k\.js has GAIN, but a runtimeValue/,
  },
  {
    name: 'a definition that promises a page',
    files: js('typeof window'),
    hosts: { [PACKS]: defining({ 'typeof window': '"object"' }) },
    warns: /has typeof window, but .* no page/,
  },
  {
    name: 'a defined array, which some hosts share among its uses',
    files: js('{ const all = TAPS; all[0]++; return [TAPS, import.meta.env?.UNSET] }'),
    hosts: {
      'vite,vite 7,esbuild': { define: { TAPS: '[1]' } },
      rolldown: { transform: { define: { TAPS: '[1]' } } },
    },
  },
  {
    name: 'define, in the options of what Vite is built on',
    files: js('GAIN'),
    hosts: {
      vite: inViteBuild({ transform: { define: { GAIN: '2' } } }),
      'vite 7': { esbuild: { define: { GAIN: '2' } } },
    },
    gives: '2',
  },
  {
    name: 'a plugin that replaces',
    files: js("typeof GAIN === 'number' ? GAIN : 1"),
    hosts: {
      rolldown: () => ({ plugins: [replacePlugin({ GAIN: '2' })] }),
      'rollup,vite': {
        plugins: [
          {
            name: 'replace',
            transform: (code: string, id: string) =>
              id.endsWith('k.js') ? code.replaceAll('GAIN', '2') : null,
          },
        ],
      },
    },
    gives: '2',
  },
  { name: 'NODE_ENV by default', files: MODE, hosts: { 'rolldown,esbuild,webpack,rspack': {} } },
  {
    name: 'NODE_ENV when minified',
    files: MODE,
    hosts: {
      esbuild: { minifyWhitespace: true, minifyIdentifiers: true, minifySyntax: true },
      rolldown: { output: { minify: true } },
    },
    gives: "'production'",
  },
  {
    name: 'NODE_ENV when partly minified',
    files: MODE,
    hosts: { esbuild: { minifySyntax: true }, rolldown: { output: { minify: { mangle: false } } } },
  },
  {
    name: 'NODE_ENV by an option',
    files: MODE,
    hosts: {
      [PACKS]: { optimization: { nodeEnv: 'staging' } },
      [VITE]: { define: { 'process.env.NODE_ENV': '"staging"' } },
    },
    gives: "'staging'",
  },
  {
    name: 'NODE_ENV beside a defined object',
    files: js('[process.env.NODE_ENV, process.env.GAIN]'),
    hosts: { [VITE]: { define: { 'process.env': { GAIN: 2 }, 'process.env.NODE_ENV': '"staging"' } } },
    gives: "[ 'staging', 2 ]",
  },
  {
    name: 'an injected file that only a plugin can read',
    files: js("typeof GAIN === 'number' ? GAIN : 1"),
    hosts: { esbuild: { inject: ['made'], plugins: [MADE] } },
    warns: /The exports of made, in the option inject, cannot be read/,
  },
  {
    name: 'NODE_ENV in a defined object',
    files: MODE,
    hosts: {
      esbuild: { define: { 'process.env': '{ "NODE_ENV": "staging" }' } },
      rolldown: { transform: { define: { 'process.env': '{ "NODE_ENV": "staging" }' } } },
      [PACKS]: defining({ 'process.env': { NODE_ENV: '"staging"' } }),
    },
  },
  {
    name: 'NODE_ENV that is left to run time',
    files: MODE,
    hosts: {
      [PACKS]: { mode: 'none' },
      'rolldown,esbuild': { platform: 'node' },
      [VITE]: { build: { ssr: true, rollupOptions: { output: { entryFileNames: 'main.mjs' } } } },
    },
    gives: 'undefined',
  },
  {
    name: 'NODE_ENV in a library',
    files: MODE,
    hosts: { [VITE]: {} },
    warns: /has process\.env\.NODE_ENV, but .* leaves it to the app/,
  },
  {
    name: 'NODE_ENV through the global object',
    files: js('[globalThis.process.env.NODE_ENV, globalThis.process.env.PATH]'),
    hosts: {
      [VITE]: (_, root) => ({
        build: {
          lib: false,
          modulePreload: false,
          rollupOptions: { input: `${root}/src/main.js`, output: { entryFileNames: 'main.mjs' } },
        },
      }),
    },
    gives: "[ 'test', undefined ]",
  },
  {
    name: 'NODE_ENV through a pattern',
    files: js(
      '[NODE_ENV, beside]',
      'const { NODE_ENV } = process.env\nconst { NODE_ENV: beside, UNSET } = process.env',
    ),
    hosts: { 'rolldown,esbuild,webpack,rspack': {} },
  },
  {
    name: 'import.meta.env, and .env files',
    files: {
      ...js(
        '[import.meta.env.MODE, env.PROD, import.meta.env.VITE_A, import.meta.env.WEBPACK_A]',
        'const env = import.meta.env',
      ),
      '.env': 'VITE_A=1\nWEBPACK_A=2',
    },
    hosts: { [VITE]: {}, webpack: { dotenv: true } },
  },
  {
    name: 'inject and ProvidePlugin',
    files: { ...js("typeof GAIN === 'number' ? GAIN : 1"), ...SHIM },
    hosts: {
      esbuild: { inject: ['src/shim.js'] },
      rolldown: { transform: { inject: { GAIN: ['./shim.js', 'GAIN'] } } },
      vite: inViteBuild({ transform: { inject: { GAIN: ['./shim.js', 'GAIN'] } } }),
      [PACKS]: ({ ProvidePlugin }) => ({ plugins: [new ProvidePlugin({ GAIN: ['./shim.js', 'GAIN'] })] }),
    },
    gives: '3',
  },
  {
    name: 'a whole module, or a part of one, for a global that exists',
    files: { ...js('[Math.cbrt(8), shim.GAIN]'), ...SHIM, 'src/old.cjs': 'exports.deep = { cbrt: () => 7 }' },
    hosts: {
      [PACKS]: ({ ProvidePlugin }) => ({
        plugins: [new ProvidePlugin({ 'Math.cbrt': ['./old.cjs', 'deep', 'cbrt'], shim: './shim.js' })],
      }),
    },
    gives: '[ 7, 3 ]',
  },
]
