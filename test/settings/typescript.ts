import { rules, type Row } from './row.ts'

const tsconfig = (compilerOptions: object, name = 'tsconfig.json') => ({
  [name]: JSON.stringify({ compilerOptions, include: ['src'] }),
})
const swc = (jsc: object) => rules({ test: /\.ts$/, loader: 'builtin:swc-loader', options: { jsc } })

const FIELDS = {
  'src/k.ts': `class A { gain = 8 }
    class B extends A { gain!: number }
    export default () => new B().gain ?? 4`,
}
const [DEFINED, ASSIGNED] = ['4', '8']
const DECORATOR = {
  'src/k.ts': `let given = 0
    const note = (...all: unknown[]) => void (given = all.length)
    class A { @note run() {} }
    export default () => [typeof A, given]`,
}
const UNUSED_IMPORT = {
  'src/k.ts':
    "import { unused } from './set.js'\nimport { box } from './box.js'\nexport default () => box.gain",
  'src/box.js': 'export const box = { gain: 1 }',
  'src/set.js': "import { box } from './box.js'\nbox.gain = 2\nexport const unused = 0",
}

export const TYPESCRIPT: Row[] = [
  {
    name: 'class fields, with no tsconfig',
    files: FIELDS,
    hosts: { 'vite,vite 7,rolldown,esbuild,rspack': {} },
  },
  {
    name: 'a tsconfig with no target',
    files: { ...FIELDS, ...tsconfig({}) },
    hosts: { 'vite,vite 7,rolldown,esbuild': {} },
  },
  {
    name: 'an old target, which only some compilers read',
    files: { ...FIELDS, ...tsconfig({ target: 'es2020' }) },
    hosts: { 'vite,vite 7,rolldown,esbuild,rspack': {} },
  },
  {
    name: 'class fields in JavaScript, which no tsconfig changes',
    files: {
      'src/k.ts': "export { default } from './fields.js'",
      'src/fields.js': FIELDS['src/k.ts'].replace('!: number', ''),
      ...tsconfig({ target: 'es2020' }),
    },
    hosts: { 'vite,vite 7,rolldown,esbuild,webpack': {} },
    gives: DEFINED,
  },
  {
    name: 'project references',
    files: {
      ...FIELDS,
      ...tsconfig({ target: 'es2020', composite: true }, 'tsconfig.app.json'),
      'tsconfig.json': '{ "files": [], "references": [{ "path": "./tsconfig.app.json" }] }',
    },
    hosts: { 'vite,vite 7,rolldown,esbuild': {} },
  },
  {
    name: 'another tsconfig',
    files: { ...FIELDS, ...tsconfig({ target: 'esnext' }), ...tsconfig({ target: 'es2020' }, 'other.json') },
    hosts: {
      'vite,rolldown,esbuild': { tsconfig: 'other.json' },
      webpack: (_, root) =>
        rules({ test: /\.ts$/, loader: `${root}/ts-loader.cjs`, options: { configFile: 'other.json' } }),
    },
    gives: ASSIGNED,
  },
  {
    name: "useDefineForClassFields in the host's options",
    files: FIELDS,
    hosts: {
      esbuild: { tsconfigRaw: '{ "compilerOptions": { "useDefineForClassFields": false } }' },
      'vite 7': {
        esbuild: { tsconfigRaw: { compilerOptions: { useDefineForClassFields: false, target: 'esnext' } } },
      },
      vite: { oxc: { typescript: { removeClassFieldsWithoutInitializer: true } } },
      rolldown: { transform: { typescript: { removeClassFieldsWithoutInitializer: true } } },
      rspack: swc({ transform: { useDefineForClassFields: false } }),
    },
    gives: ASSIGNED,
  },
  { name: "SWC's old target", files: FIELDS, hosts: { rspack: swc({ target: 'es5' }) } },
  {
    name: 'a compiler whose options cannot be read',
    files: FIELDS,
    hosts: { webpack: {}, rollup: { plugins: [{ name: 'typescript' }] } },
    warns:
      /src\/k\.ts:2 has a class field.*options of (strip-types-loader\.cjs|the plugin typescript) cannot be read/,
  },
  {
    name: 'experimentalDecorators',
    files: { ...DECORATOR, ...tsconfig({ experimentalDecorators: true }, 'other.json') },
    hosts: {
      'vite,rolldown,esbuild': { tsconfig: 'other.json' },
      'vite 7': { esbuild: { tsconfigRaw: { compilerOptions: { experimentalDecorators: true } } } },
      rspack: swc({
        parser: { syntax: 'typescript', decorators: true },
        transform: { legacyDecorator: true },
      }),
    },
    gives: "[ 'function', 3 ]",
  },
  {
    name: 'standard decorators',
    files: DECORATOR,
    hosts: { esbuild: { target: 'es2022' } },
    gives: "[ 'function', 2 ]",
  },
  {
    name: 'verbatimModuleSyntax',
    files: { ...UNUSED_IMPORT, ...tsconfig({ verbatimModuleSyntax: true }, 'other.json') },
    hosts: {
      'vite,rolldown,esbuild': { tsconfig: 'other.json' },
      'vite 7': { esbuild: { tsconfigRaw: { compilerOptions: { verbatimModuleSyntax: true } } } },
      rspack: swc({ transform: { verbatimModuleSyntax: true } }),
    },
    gives: '2',
  },
  {
    name: 'enums, and types that are imported like values',
    files: {
      'src/k.ts':
        "import { Mode, Step, Taps } from './kinds.ts'\nexport default (taps?: Taps) => [Mode.B, Step[Step.Up]]",
      'src/kinds.ts':
        'export const enum Mode { A, B }\nexport enum Step { Up = 2 }\nexport type Taps = number[]',
    },
    hosts: { 'vite,vite 7,esbuild,rspack': {} },
    gives: "[ 1, 'Up' ]",
  },
  {
    name: 'a power in an enum, which each compiler rounds for itself',
    files: { 'src/k.ts': 'enum Level {\n  Floor = 10 ** 23 }\nexport default () => Level.Floor' },
    hosts: { 'vite 7,esbuild,rspack': {} },
    warns: /src\/k\.ts:2 has \*\* in an enum/,
  },
  {
    name: 'a power in an enum that is exact',
    files: { 'src/k.ts': 'enum Flag { Loud = 2 ** 3 }\nexport default () => Flag.Loud' },
    hosts: { esbuild: {} },
    gives: '8',
  },
  {
    name: 'a variable that a namespace exports',
    files: {
      'src/k.ts': 'namespace Meter {\n  export let level = 0\n  level++ }\nexport default () => Meter.level',
    },
    hosts: { rspack: {} },
    warns: /src\/k\.ts:2: Namespaces exporting non-const/,
  },
  {
    name: 'a namespace in two parts',
    files: {
      'src/k.ts': `const gain = 1; namespace M { export const gain = 3 }
        namespace M { export const f = () => gain }; export default M.f`,
    },
    hosts: { rspack: {} },
    warns: /src\/k\.ts:2 continues a namespace/,
  },
  {
    name: 'namespaces of one name in two others',
    files: {
      'src/k.ts': `namespace A { export namespace X { export const gain = 3 } }
        namespace B { export namespace X { export const gain = 4 } }; export default () => A.X.gain * B.X.gain`,
    },
    hosts: { rspack: {} },
    gives: '12',
  },
  {
    name: 'a direct eval',
    files: { 'src/k.ts': "const gain = 2\nexport default () => eval('gain')" },
    hosts: { esbuild: {} },
    warns: /src\/k\.ts:2: eval may find the wrong variable/,
  },
  {
    name: 'a JSX factory',
    files: {
      'src/k.ts': "export { default } from './view.tsx'",
      'src/view.tsx': 'const h = (tag: string) => tag\nexport default () => <gain />',
    },
    hosts: {
      esbuild: { jsxFactory: 'h' },
      'vite 7': { esbuild: { jsxFactory: 'h' } },
      vite: { oxc: { jsx: { runtime: 'classic', pragma: 'h' } } },
      rolldown: { transform: { jsx: { runtime: 'classic', pragma: 'h' } } },
    },
    gives: "'gain'",
  },
]
