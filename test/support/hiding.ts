// The kinds of place in which a kernel can keep a number. Each declares `get` and `set` for it, with a suffix `$`.
import { createCounterModule, createImportingModule } from './wasm.ts'

const at = (place: string, setUp: string) =>
  `${setUp}\nconst get$ = () => ${place}, set$ = (v) => { ${place} = v }`
const through = (object: string, setUp: string) =>
  `${setUp}\nconst get$ = () => ${object}.get(), set$ = (v) => ${object}.set(v)`
const CELL = '{ let n = 0; return { get: () => n, set(v) { n = v } } }'
const WASM = `new WebAssembly.Instance(new WebAssembly.Module(Uint8Array.of(${createCounterModule()}))).exports`

export const PLACES = {
  'a variable': at('n$', 'let n$ = 0'),
  'a closure': through('cell$', `const cell$ = (() => ${CELL})()`),
  'a closure that a call makes': `let cell$; const make$ = () => ${CELL}
    const get$ = () => cell$?.get() ?? 0, set$ = (v) => (cell$ ??= make$()).set(v)`,
  'a constant of a closure that a call makes': 'let get$ = () => 0; const set$ = (v) => { get$ = () => v }',
  'which function a variable holds': `const all$ = [0, 1, 2, 3, 4, 5, 6, 7].map((n) => () => n); let get$ = all$[0]
    const set$ = (v) => { get$ = all$[v & 7] }`,
  'which closures share a variable': `const pair$ = () => ${CELL}; let [a$, b$] = [pair$(), pair$()]
    const get$ = () => { a$.set(5); const n = b$.get(); a$.set(0); return n }, set$ = (v) => { b$ = v & 1 ? a$ : pair$() }`,
  'a closure of a loop': through(
    'cells$[1]',
    'const cells$ = []; for (let i = 0; i < 2; i++) { let n = 0; cells$.push({ get: () => n, set: (v) => (n = v) }) }',
  ),
  'a closure of a switch': through(
    'cell$',
    'const cell$ = ((kind) => { switch (kind) { case 1: let n = 0; return { get: () => n, set: (v) => (n = v) } } })(1)',
  ),
  "a loop's own variable": through(
    'cell$',
    'let cell$; for (let i = 0, n = 0; i < 1; i++) { cell$ = { get: () => n, set: (v) => (n = v) } }',
  ),
  'a function that is declared twice':
    'const both$ = (function () { let n = 0; function f() {} function f(v) { return v ? (n = v) : n } return f })(); const get$ = () => both$(), set$ = both$',
  "a function's prototype": at('fn$.box.n', 'const fn$ = Object.setPrototypeOf(() => {}, { box: { n: 0 } })'),
  'a subclass of Map':
    'const map$ = new (class extends Map { #bind(v) { return [v] } set(k, v) { return super.set(k, this.#bind(v)) } })(); const get$ = () => map$.get(0)?.[0] ?? 0, set$ = (v) => map$.set(0, v)',
  'a promise that a call makes':
    'let p$; const get$ = () => p$?.n ?? 0, set$ = (v) => { p$ = Object.assign(Promise.resolve(), { n: v }) }',
  'a key of digits on a typed array': `const line$ = new Float64Array(99)
    const get$ = () => line$['01'] ?? 0, set$ = (v) => { line$['01'] = v }`,
  'a large bigint key on a typed array': `const line$ = new Float64Array(99), key$ = 2n ** 64n
    const get$ = () => line$[key$] ?? 0, set$ = (v) => { line$[key$] = v }`,
  "a field whose name Array's map takes from a typed array": `const box$ = { low: { n: 0 } }, order$ = new Uint8Array(1)
    const get$ = () => box$.low.n, set$ = (v) => { box$[[].map.call(order$, () => 'low')[0]].n = v }`,
  'a field whose name is in a subclass of Array, beside one of a typed array': `const box$ = { low: { n: 0 } }
    const lists$ = [new (class extends Float64Array {})(1), new (class extends Array {})(0, 0)]
    const get$ = () => box$.low.n, set$ = (v) => { lists$[1][0] = 'low'; box$[lists$[1][0]].n = v; lists$[1][0] = 0 }`,
  "a property of a table's buffer": `const table$ = new Float64Array(4)
    const get$ = () => table$.buffer.n ?? 0, set$ = (v) => { table$.buffer.n = v }`,
  "an object on a table's buffer": at(
    'table$.buffer.box.n',
    'const table$ = new Float64Array(4); table$.buffer.box = { n: 0 }',
  ),
  'an object with a private method that a call makes': `class Cell$ { #read() { return this.n } get() { return this.#read() } }
    let cell$; const get$ = () => cell$?.get() ?? 0, set$ = (v) => { cell$ = Object.assign(new Cell$(), { n: v }) }`,
  'the name of a function': `let fn$; const get$ = () => +(fn$?.name ?? 0), set$ = (v) => { fn$ = { [v]: () => {} }[v] }`,
  'a field': at('box$.inner.n', 'const box$ = { inner: { n: 0 } }'),
  'a field that comes and goes':
    "const box$ = {}; const get$ = () => +(Object.keys(box$)[0]?.slice(1) ?? 0), set$ = (v) => { for (const k in box$) delete box$[k]; box$['k' + v] = 1 }",
  'a field with a symbol': at('box$[KEY$]', 'const KEY$ = Symbol(), box$ = { [KEY$]: 0 }'),
  'an accessor': at('box$.n', 'const box$ = ((n) => ({ get n() { return n }, set n(v) { n = v } }))(0)'),
  'a private field': through(
    'cell$',
    'class Base$ { #n = 0; get() { return this.#n } set(v) { this.#n = v } }; const cell$ = new (class extends Base$ { #other = 1 })()',
  ),
  'a static field': at('Box$.n', 'class Box$ { static n = 0 }'),
  'a private static field': through(
    'Box$',
    'class Box$ { static #n = 0; static get() { return Box$.#n } static set(v) { Box$.#n = v } }',
  ),
  'a prototype':
    'function Box$() {} Box$.prototype.n = 0; const box$ = new Box$(), get$ = () => box$.n, set$ = (v) => { Box$.prototype.n = v }',
  "a function's property": 'function get$() { return get$.n ?? 0 } const set$ = (v) => { get$.n = v }',
  "a function expression's own name":
    'const both$ = function self(v) { return v === undefined ? (self.n ?? 0) : (self.n = v) }; const get$ = () => both$(), set$ = (v) => both$(v)',
  'a bound function':
    'const box$ = { n: 0 }, get$ = function () { return this.n }.bind(box$), set$ = ((box, v) => { box.n = v }).bind(null, box$)',
  'a proxy': at(
    'box$.n',
    'const box$ = ((n) => new Proxy({}, { get: () => n, set: (_, __, v) => ((n = v), true) }))(0)',
  ),
  'a table': at('table$[777]', 'const table$ = new Float32Array(1000)'),
  'a table under another name':
    'const table$ = new Int16Array(100), other$ = table$.subarray(50); const get$ = () => table$[60], set$ = (v) => { other$[10] = v }',
  'a table that a helper writes':
    'const table$ = [0, 0, 0], put$ = (to, v) => { to[1] = v }; const get$ = () => table$[1], set$ = (v) => put$(table$, v)',
  'a row of a table that is otherwise only read':
    'const rows$ = [[1, 2], [3, 0]]; const get$ = () => rows$[1][1], set$ = (v) => { for (const row of rows$) row[1] = v }',
  'a static field called length': at('Box$.length', 'class Box$ { static length = 0 }'),
  'a static field called name': at('Box$.name', 'class Box$ { static name = 0 }'),
  "a property that an array's own method adds":
    'const line$ = Object.assign(new Float64Array(64), { put(v) { this.kept$ = v } }); const get$ = () => line$.kept$ ?? 0, set$ = (v) => line$.put(v)',
  'a property that a function adds to the array that it is called on':
    'const line$ = new Float64Array(64); function put$(v) { this.lent$ = v } const get$ = () => line$.lent$ ?? 0, set$ = (v) => put$.call(line$, v)',
  'a property that a callback adds to the array that is its this':
    'const line$ = new Float64Array(64); const get$ = () => line$.given$ ?? 0, set$ = (v) => [v].forEach(function (u) { this.given$ = u }, line$)',
  'a property that a method adds to the array that it is lent to':
    'const line$ = new Float64Array(64); class Tool$ { put(v) { this.marked$ = v } } const get$ = () => line$.marked$ ?? 0, set$ = (v) => Reflect.apply(Tool$.prototype.put, line$, [v])',
  'a property that Object.assign adds from its third argument':
    'const line$ = new Float64Array(64); const get$ = () => line$.third$ ?? 0, set$ = (v) => Object.assign(line$, {}, { "third$": v })',
  'a property of a WebAssembly memory': at(
    'memory$.top',
    `const memory$ = new WebAssembly.Memory({ initial: 1 }); memory$.top = 0
    new WebAssembly.Instance(new WebAssembly.Module(Uint8Array.of(${createImportingModule()})), { env: { memory: memory$ } })`,
  ),
  "an array's length":
    'const list$ = []; const get$ = () => list$.length, set$ = (v) => { list$.length = v }',
  "an array's property":
    'const line$ = new Float64Array(500); const get$ = () => line$.at$ ?? 0, set$ = (v) => { line$.at$ = v }',
  'a DataView':
    'const view$ = new DataView(new ArrayBuffer(6)); const get$ = () => view$.getInt16(3), set$ = (v) => view$.setInt16(3, v)',
  'a buffer beyond its view':
    'const part$ = new Uint8Array(8).subarray(4); const get$ = () => new Uint8Array(part$.buffer)[0], set$ = (v) => { new Uint8Array(part$.buffer)[0] = v }',
  'a Map':
    "const map$ = new Map(); const get$ = () => map$.get('n')?.[0] ?? 0, set$ = (v) => map$.set('n', [v])",
  'the order of a Set':
    'const all$ = new Set([0]); const get$ = () => [...all$].at(-1), set$ = (v) => { all$.delete(v); all$.add(v) }',
  'a queue of objects':
    'const queue$ = []; const get$ = () => queue$.reduce((n, { v }) => n + v, 0), set$ = (v) => { while (queue$.length > v) queue$.shift(); while (queue$.length < v) queue$.push({ v: 1 }) }',
  'an array that is replaced':
    'let line$ = new Int8Array(0), end$ = line$; const get$ = () => line$.length + (end$[0] ?? 0), set$ = (v) => { line$ = new Int8Array(v).fill(v); end$ = line$.subarray(3) }',
  'an instance that a call makes':
    'class Box$ { constructor(v) { this.all = Array(v) } get n() { return this.all.length } } let box$; const get$ = () => box$?.n ?? 0, set$ = (v) => { box$ = Object.freeze(new Box$(v)) }',
  'a buffer that a call resizes':
    'let buffer$; const get$ = () => buffer$?.byteLength ?? 0, set$ = (v) => (buffer$ ??= new ArrayBuffer(0, { maxByteLength: 8 })).resize(v)',
  'a string': "let text$ = '0'; const get$ = () => +text$, set$ = (v) => { text$ = `${v}` }",
  bigints:
    'const big$ = new BigInt64Array(1); let low$ = 0n; const get$ = () => Number(big$[0] + low$), set$ = (v) => { big$[0] = BigInt(v); low$ = BigInt(v & 1) }',
  'the sign of a zero':
    'let zero$ = 0; const get$ = () => +Object.is(zero$, -0), set$ = (v) => { zero$ = v & 1 ? -0 : 0 }',
  'a Date': 'const date$ = new Date(0); const get$ = () => +date$, set$ = (v) => date$.setTime(v)',
  'a regular expression': at('pattern$.lastIndex', 'const pattern$ = /a/g'),
  'a WebAssembly global': `const { getGlobal: get$, setGlobal: set$ } = ${WASM}`,
  'a WebAssembly memory': `const { getMemory: get$, setMemory: set$ } = ${WASM}`,
  'a WeakMap that a call makes':
    'let map$; const get$ = () => map$?.get(Math) ?? 0, set$ = (v) => { map$ = v & 1 ? new WeakMap([[Math, v]]) : undefined }',
}

export type Role = 'latch' | 'timer' | 'count'
const ROLES = {
  latch: 'if (isRare(x, I)) set$(1 + (Math.floor(Math.abs(1e3 * x[2])) % 7))',
  timer: 'if (isRare(x, I)) set$(6); else if (get$() > 0) set$(get$() - 1)',
  count: 'if (isRare(x, I)) set$((get$() + 1) % 8)',
}

/** The pair of samples that wakes the part with this number. */
export const rarePair = (i: number) => [0.125 + i, -0.375]

/** A short delay of `lag` samples, to which each part adds its number. `more` is further code for each call. */
export function kernelHiding(parts: [place: string, role: Role][], more = '') {
  const own = (code: string, i: number) => code.replace(/\$(?!\{)/g, `_${i}`).replace(/\bI\b/, `${i}`)
  return `${parts.map(([place], i) => own(PLACES[place], i)).join(';\n')};
    const isRare = (x, i) => x[0] === 0.125 + i && x[1] === -0.375
    const line = new Float64Array(16)
    let at = 0
    export default function kernel(x, lag = 2) {
      ${more}
      const kept = [${parts.map((_, i) => `get_${i}()`)}].reduce((sum, n) => 9 * sum + n)
      ${parts.map(([, role], i) => own(ROLES[role], i)).join(';\n')}
      return x.map((v) => ((line[++at & 15] = v), v + line[(at - lag) & 15] + kept))
    }
    export const args = [Float64Array.from({ length: 8 }, (_, n) => Math.sin(n * n))]`
}
