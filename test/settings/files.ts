import { inViteBuild, js, PACKS, rules, VITE, type Row } from './row.ts'

const DATA = {
  ...js('[typeof data, data.length, data[1]]', "import data from './taps.dat'"),
  'src/taps.dat': '1é',
}
const manifest = (fields: object) => ({ 'node_modules/lib/package.json': JSON.stringify(fields) })
const TWO_BUILDS = {
  ...js('gain', "import gain from 'lib'"),
  ...manifest({ type: 'module', exports: { node: './2.js', default: './1.js' } }),
  'node_modules/lib/1.js': 'export default 1',
  'node_modules/lib/2.js': 'export default 2',
}
const DENIED_EFFECT = {
  ...js('shapes.soft ?? 1', "import { shapes } from './shapes.js'\nimport './soft.js'"),
  'package.json': '{ "type": "module", "sideEffects": false }',
  'src/shapes.js': 'export const shapes = {}',
  'src/soft.js': "import { shapes } from './shapes.js'\nshapes.soft = 2",
}

export const FILES: Row[] = [
  {
    name: 'a file as text',
    files: DATA,
    hosts: {
      esbuild: { loader: { '.dat': 'text' } },
      rolldown: { moduleTypes: { '.dat': 'text' } },
      vite: inViteBuild({ moduleTypes: { '.dat': 'text' } }),
      [PACKS]: rules({
        oneOf: [
          { resourceQuery: /url/, type: 'asset' },
          { test: /\.dat$/, type: 'asset/source' },
        ],
      }),
    },
    gives: "[ 'string', 2, 'é' ]",
  },
  {
    name: 'a file as bytes',
    files: DATA,
    hosts: {
      esbuild: { loader: { '.dat': 'binary' }, target: 'es2022' },
      rolldown: { moduleTypes: { '.dat': 'binary' } },
      [PACKS]: rules({ test: /\.dat$/, type: 'asset/bytes' }),
    },
    gives: "[ 'object', 3, 195 ]",
  },
  {
    name: 'a .txt file in base 64',
    files: { ...js('data', "import data from './taps.txt'"), 'src/taps.txt': '12' },
    hosts: { esbuild: { loader: { '.txt': 'base64' } }, rolldown: { moduleTypes: { '.txt': 'base64' } } },
    gives: "'MTI='",
  },
  {
    name: 'a file as a URL',
    files: { ...js('data', "import data from './taps.txt'"), 'src/taps.txt': '12' },
    hosts: {
      [VITE]: {},
      esbuild: { loader: { '.txt': 'file' } },
      [PACKS]: rules({ test: /\.txt$/, type: 'asset/inline' }),
    },
    warns: /taps\.txt is imported as a URL/,
  },
  {
    name: 'text with a byte-order mark',
    files: { ...js('data.length', "import data from './taps.dat'"), 'src/taps.dat': '\ufeff12' },
    hosts: {
      esbuild: { loader: { '.dat': 'text' } },
      rolldown: { moduleTypes: { '.dat': 'text' } },
      [PACKS]: rules({ test: /\.dat$/, type: 'asset/source' }),
    },
  },
  {
    name: 'raw text with a byte-order mark',
    files: { ...js('data.length', "import data from './taps.txt?raw'"), 'src/taps.txt': '\ufeff12' },
    hosts: { esbuild: {} },
    gives: '2',
  },
  {
    name: 'a type that depends on the query',
    files: { ...DATA, ...js('data[1]', "import data from './taps.dat?raw'") },
    hosts: { [PACKS]: rules({ resourceQuery: /raw/, type: 'asset/bytes' }) },
    gives: '195',
  },
  {
    name: 'a type in an import attribute',
    files: { ...js('data', "import data from './taps.json' with { type: 'text' }"), 'src/taps.json': '[1]' },
    hosts: { esbuild: {} },
    warns: /k\.js has with \{ type: 'text', but/,
  },
  {
    name: "a rule's own alias",
    files: {
      ...js('gain', "import gain from 'preset'"),
      'a.js': 'export default 1',
      'b.js': 'export default 2',
    },
    hosts: {
      [PACKS]: (_, root) => ({
        resolve: { alias: { preset: `${root}/a.js` } },
        ...rules({ test: /k\.js$/, resolve: { alias: { preset: `${root}/b.js` } } }),
      }),
    },
    gives: '2',
  },
  {
    name: 'a module that is replaced',
    files: {
      ...js('gain', "import gain from './a.js'"),
      'src/a.js': 'export default 1',
      'src/b.js': 'export default 2',
    },
    hosts: {
      [PACKS]: (library) => ({ plugins: [new library.NormalModuleReplacementPlugin(/\/a\.js$/, './b.js')] }),
    },
    warns: /NormalModuleReplacementPlugin.*src\/a\.js/,
  },
  {
    name: "a rule's own parser",
    files: { ...js('gain', "import gain from './gain.json'"), 'src/gain.json': '1' },
    hosts: { webpack: rules({ test: /gain/, type: 'json', parser: { parse: () => 2 } }) },
    warns: /gain\.json goes through a rule's parser/,
  },
  {
    name: 'a package that an external replaces',
    files: TWO_BUILDS,
    hosts: { [PACKS]: { externals: { lib: 'var 3' } } },
    warns: /externals does not reach a kernel's import of lib/,
  },
  {
    name: 'a second copy of a module, by a hash',
    files: { ...js('count', "import count from './a.js#left'"), 'src/a.js': 'export default 1' },
    hosts: { esbuild: {} },
    warns: /a\.js#left leads to a file with the suffix #left/,
  },
  {
    name: 'a second copy of a module, by an alias',
    files: { ...js('count', "import count from 'left'"), 'src/a.js': 'export default 1' },
    hosts: { vite: { resolve: { alias: { left: '/src/a.js?left' } } } },
    warns: /left leads to a file with the suffix \?left/,
  },
  {
    name: 'a package that is left to Node',
    files: TWO_BUILDS,
    hosts: {
      esbuild: { platform: 'node', external: ['lib'] },
      rolldown: { platform: 'node', external: ['lib'] },
    },
    gives: '2',
  },
  {
    name: 'a package that is left to whoever runs the bundle',
    files: TWO_BUILDS,
    hosts: { rollup: { external: ['lib'] } },
    warns: /kernels get \S*lib\/1\.js, but Node would load \S*lib\/2\.js/,
  },
  {
    name: 'an import for its effects, which package.json denies',
    files: DENIED_EFFECT,
    hosts: { 'vite,esbuild': {} },
    warns: /k\.js imports \.\/soft\.js for its effects/,
  },
  {
    name: 'the same with annotations ignored',
    files: DENIED_EFFECT,
    hosts: { esbuild: { ignoreAnnotations: true }, rolldown: { treeshake: false } },
    gives: '2',
  },
  {
    name: 'TypeScript in a .js file',
    files: js('2 as number'),
    hosts: { esbuild: { loader: { '.js': 'ts' } }, rolldown: { moduleTypes: { '.js': 'ts' } } },
    gives: '2',
  },
  {
    name: 'a loader of its own',
    files: { ...js('1'), 'double.cjs': "module.exports = (code) => code.replace('1', '2')" },
    hosts: { [PACKS]: (_, root) => rules({ test: /k\.js$/, use: [`${root}/double.cjs`] }) },
    warns: /src\/k\.js goes through double\.cjs, but not in a kernel/,
  },
  {
    name: 'conditions, main fields and extensions',
    files: {
      'package.json': '{}',
      ...js('[a, b, c]', "import a from 'lib'\nimport b from 'fields'\nimport c from './c'"),
      ...manifest({ exports: { fast: './2.js', default: './1.js' } }),
      'node_modules/fields/package.json': '{ "main": "../lib/1.js", "fast": "../lib/2.js" }',
      ...Object.fromEntries(['node_modules/lib/1.js', 'src/c.js'].map((file) => [file, 'export default 1'])),
      ...Object.fromEntries(
        ['node_modules/lib/2.js', 'src/c.fast.js'].map((file) => [file, 'export default 2']),
      ),
    },
    hosts: {
      [VITE]: { resolve: { conditions: ['fast'], mainFields: ['fast'], extensions: ['.fast.js', '.js'] } },
      esbuild: { conditions: ['fast'], mainFields: ['fast'], resolveExtensions: ['.fast.js', '.js'] },
      'rolldown,webpack,rspack': {
        resolve: { conditionNames: ['fast'], mainFields: ['fast'], extensions: ['.fast.js', '.js'] },
      },
    },
    gives: '[ 2, 2, 2 ]',
  },
  {
    name: 'a module that the browser field leaves out',
    files: {
      ...js('gain', "import gain from 'lib'"),
      ...manifest({ main: 'index.js', browser: { './native.js': false } }),
      'node_modules/lib/index.js': "module.exports = require('./native.js').gain ?? 1",
      'node_modules/lib/native.js': 'exports.gain = 2',
    },
    hosts: { 'vite,vite 7,rolldown,esbuild': {}, [PACKS]: { resolve: { aliasFields: ['browser'] } } },
    gives: '1',
  },
]
