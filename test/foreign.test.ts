// Libraries with rare habits: a slip in strict code, and the newer parts of WebAssembly.
import { compile } from 'watr'
import { describe, expect, test } from 'vitest'
import { describeInBrowser, openPage } from './support/browser.ts'
import { createProject } from './support/project.ts'
import { serve } from './support/vite-app.ts'

const ARGS = 'export const args = (frame) => [Math.cos(frame)]'
const bytesOf = (text: string) => `Uint8Array.of(${compile(text)})`

describe('strict code that assigns an undeclared variable', () => {
  const withLibrary = (body: string, main: string) =>
    createProject({
      'node_modules/lib/index.js': `'use strict'
        var errors = { negative: new RangeError('negative') }
        function rare(v) { ${body} }
        module.exports = (v) => (v === 100 ? rare(v) : 2 * v)
        module.exports.errors = errors`,
      'k.js': `export { default } from 'lib'\n${ARGS}`,
      'main.js': `import st from './k_st.js'\nimport plain from './k.js'\n${main}`,
    })
  const FLAGS = ['k.js', '-t', '2', '--analyze', 'off', '--native', 'false']

  test('gets threads if that is a temporary, though it keeps an error, and throws as a plain import does', async () => {
    const project = withLibrary(
      'let sum = 0; for (let i = 0; i < 2; i++) { x = v - i; sum += x + { x }.x } return sum',
      `const both = () => [st, plain].map((kernel) => { try { return kernel(100) } catch (error) { return '' + error } })
      console.log(both().join())
      globalThis.x = 0
      console.log(both().join())`,
    )
    expect((await project.unfold(...FLAGS)).output).toContain('seams are verified')
    const error = 'ReferenceError: x is not defined'
    expect((await project.node('main.js')).output).toBe(`${error},${error}\n398,398\n`)
  })

  test.each(['x = x + v; return x', 'if (v < 0) x = v; return x', 'if (v < 0) { x = v } return x'])(
    'keeps it a global in: %s',
    async (body) => {
      const project = withLibrary(
        body,
        'globalThis.x = 1\nconst y = st(100)\nx = 1\nconsole.log(y === plain(100))',
      )
      expect((await project.unfold(...FLAGS)).output).toContain('a write to x')
      expect((await project.node('main.js')).output).toBe('true\n')
    },
  )
})

describeInBrowser('WebAssembly', () => {
  const DELAY = `(global $last (mut f64) (f64.const 0))
    (func $delay (param f64) (result f64) (global.get $last) (global.set $last (local.get 0)))`

  // The Node of the build may lack these, so the library has a fallback, as real ones do. Chromium has them.
  test('with a 64-bit table, or with options for its compiler, loads on every lane', async () => {
    const tableOf = (index: string) =>
      bytesOf(`(module (type $step (func (param f64) (result f64))) ${DELAY}
      (table ${index === 'i64' ? index : ''} 1 funcref) (elem (${index}.const 0) $delay)
      (func (export "run") (param f64) (result f64) (call_indirect (type $step) (local.get 0) (${index}.const 0))))`)
    const four = bytesOf(`(module (import "text" "four" (global $text externref))
      (func (export "run") (result i32) (i32.const 4)))`)
    const strings = bytesOf(`(module
      (import "wasm:js-string" "length" (func $length (param externref) (result i32)))
      (import "text" "four" (global $text externref))
      ;; The engine lists neither of those, and a lane needs imports like the build's.
      (import "env" "name" (global externref))
      (func (export "run") (result i32) (call $length (global.get $text))))`)
    const project = createProject({
      'index.html': '<script type="module" src="/main.js"></script>',
      'k.js': `const options = { builtins: ['js-string'], importedStringConstants: 'text' }
        const [table, strings] = globalThis.process ? [${tableOf('i32')}, ${four}] : [${tableOf('i64')}, ${strings}]
        const imports = { text: { four: 'four' }, env: { name: 'name' } }
        const reply = () => new Response(strings, { headers: { 'Content-Type': 'application/wasm' } })
        const start = (module) => new WebAssembly.Instance(module, imports)
        const load = async () => [
          start(new WebAssembly.Module(table)),
          start(new WebAssembly.Module(strings, options)),
          start(await WebAssembly.compile(strings, options)),
          start(await WebAssembly.compileStreaming(reply(), options)),
          (await WebAssembly.instantiate(strings, imports, options)).instance,
          (await WebAssembly.instantiateStreaming(reply(), imports, options)).instance,
        ].map(({ exports }) => exports.run)
        const steps = await load()
        export default (x) => steps.reduce((sum, run) => sum + run(x), 0)
        ${ARGS}`,
      'main.js': `window.result = import('./k.js?unfold&threads=2&repetition=4&analyze=off&native=false').then(async ({ mt }) => {
        const outputs = []
        for await (const y of mt.map(Array.from({ length: 4000 }, (_, i) => i + 1))) outputs.push(y)
        return { outputs, parallel: mt.info.parallel }
      })`,
    })
    const server = await serve('build', project)
    const { page, messages, close } = await openPage(server.url)
    try {
      const outputs = Array.from({ length: 4000 }, (_, i) => i + 5 * 'four'.length)
      expect(await page.evaluate('window.result')).toEqual({ outputs, parallel: true })
      expect(messages).toEqual([])
    } finally {
      await close()
      await server.close()
    }
  })
})

test('WebAssembly that keeps its state in a garbage-collected struct gets one lane, and the cause is named', async ({
  skip,
}) => {
  const bytes = compile(`(module (type $cell (struct (field (mut f64))))
      (global $state (ref $cell) (struct.new $cell (f64.const 0)))
      (func (export "run") (param f64) (result f64)
        (struct.get $cell 0 (global.get $state)) (struct.set $cell 0 (global.get $state) (local.get 0))))`)
  skip(!WebAssembly.validate(bytes), 'This engine has no garbage-collected structs.')
  const project = createProject({
    'k.js': `const { run } = new WebAssembly.Instance(new WebAssembly.Module(Uint8Array.of(${bytes}))).exports
        export default (x) => run(x)\n${ARGS}`,
    'main.js': `import mt from './k_mt.js'
        const early = [1, 2, 3].map((x) => mt(x)).slice(mt.latency)
        console.log(mt.info.parallel, ...early, ...mt.flush())`,
  })
  const { output } = await project.unfold('k.js', '-t', '2', '-r', '4', '--analyze', 'off')
  expect(output).toMatch(/One lane runs.*a struct or an array of WebAssembly/)
  expect((await project.node('main.js')).output).toBe('false 0 1 2\n')
})
