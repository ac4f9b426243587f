// Modules that keep a number in an odd place, and change it in an odd way, on an input that their examples lack.
// A part is a container, a holder for it, a way to write to it, a detour to it, and an occasion for the write.
// In all of them, `$` is the part's suffix, `O` the container, and `v` the number.
import type { Random } from '../../src/kernel/random.ts'

/** Text that no analysis of the source can read. */
const spelt = (text: string) => `String.fromCharCode(${[...text].map((letter) => letter.charCodeAt(0))})`

const ELEMENT_WRITES = [
  'O[70] = v',
  'O.fill(v, 70, 71)',
  'Reflect.set(O, 70, v)',
  'Object.assign(O, { 70: v })',
  'O.forEach((_, i, all) => i === 70 && (all[i] = v))',
  'O.reduce((_, __, i, all) => i === 70 && (all[i] = v), 0)',
  '[O[70]] = [v]',
  '({ a: O[70] } = { a: v })',
  'for (O[70] of [v]);',
  'Array.prototype.fill.call(O, v, 70, 71)',
  `O[${spelt('fill')}](v, 70, 71)`,
  'O[70] += v - O[70]',
]
const PROPERTY_WRITES = [
  'O.kept$ = v',
  `O[${spelt('kept')} + '$'] = v`,
  '(function (u) { this.kept$ = u }).call(O, v)',
  '[v].forEach(function (u) { this.kept$ = u }, O)',
  `Object.assign(O, { [${spelt('kept')} + '$']: v })`,
  'Object.assign(O, JSON.parse(`{"kept$": ${v}}`))',
  "Object.defineProperty(O, 'kept$', { value: v, configurable: true })",
  `Reflect.set(O, ${spelt('kept')} + '$', v)`,
  "Reflect.set({}, 'kept$', v, O)",
  'new (class extends (class { constructor(o) { return o } }) { kept$ = v })(O)',
  '({ put(u) { super.kept$ = u } }).put.call(O, v)',
  '({ exports: O }).exports.kept$ = v',
  'Object.setPrototypeOf(O, Object.assign(Object.create(Object.getPrototypeOf(O)), { kept$: v }))',
]

/** How it is made, how it is read, and the ways to write to it. */
export const CONTAINERS: Record<string, [make: string, read: string, writes: string[]]> = {
  "a typed array's element": [
    'new Float64Array(100)',
    'O[70]',
    [
      ...ELEMENT_WRITES,
      'O.set([v], 70)',
      'O.subarray(70)[0] = v',
      'new Float64Array(O.buffer)[70] = v',
      `new Float64Array(O[${spelt('buffer')}])[70] = v`,
      'new DataView(O.buffer).setFloat64(560, v, true)',
      'Buffer.from(O.buffer).writeDoubleLE(v, 560)',
    ],
  ],
  "an integer array's element": [
    'new Int16Array(101)',
    'O[70]',
    [...ELEMENT_WRITES, 'Atomics.store(O, 70, v)'],
  ],
  "a plain array's element": ['new Array(100).fill(0)', 'O[70]', [...ELEMENT_WRITES, 'O.splice(70, 1, v)']],
  'an element after a hole': ['new Array(100)', 'O[70]', ['O[70] = v', 'O.fill(v, 70, 71)']],
  'a sparse element': ['[]', 'O[3e9]', ['O[3e9] = v', 'O[v > 0 ? 3e9 : 0] = v']],
  "a typed array's property": ['new Float32Array(100)', 'O.kept$', PROPERTY_WRITES],
  "a plain array's property": ['new Array(100).fill(0.5)', 'O.kept$', PROPERTY_WRITES],
  "an object's property": ['({ other: 1 })', 'O.kept$', PROPERTY_WRITES],
  "a function's property": ['(function () {})', 'O.kept$', PROPERTY_WRITES],
  'a negative index': [
    'new Array(100).fill(0)',
    'O[-1]',
    ['O[-1] = v', 'O[v - v - 1] = v', 'Reflect.set(O, -1, v)', 'Object.assign(O, { [-1]: v })'],
  ],
  'a fractional index': ['new Array(100).fill(0)', 'O[0.5]', ['O[v / v / 2] = v']],
  'a key that is undefined': ['new Float64Array(100)', 'O.undefined', ['O[[][v]] = v']],
  "an array's symbol": ['new Float64Array(100)', "O[Symbol.for('k')]", ["O[Symbol.for('k')] = v"]],
  "an array's length": ['[]', 'O.length', ['O.length = v', 'O.splice(0, 9, ...Array(v).fill(0))']],
  "the order of an array's keys": [
    'new Float64Array(40)',
    "+(Object.keys(O)[40] === 'b$')",
    ['delete O.a$, delete O.b$, v & 1 ? (O.b$ = O.a$ = 0) : (O.a$ = O.b$ = 0)'],
  ],
  'the bits of a NaN': [
    'Float32Array.of(NaN, 0)',
    'new Uint8Array(O.buffer)[0]',
    ['new Uint8Array(O.buffer)[0] = v'],
  ],
  'whether it is frozen': ['Object.preventExtensions([1, 2])', '+Object.isFrozen(O)', ['Object.freeze(O)']],
  'whether a property is hidden': [
    '({ a: 1 })',
    'Object.keys(O).length',
    ["Object.defineProperty(O, 'a', { enumerable: v > 3 })"],
  ],
  'a Map': [
    'new Map([[0, 0]])',
    'O.get(0)',
    ['O.set(0, v)', 'Map.prototype.set.call(O, 0, v)', 'O.forEach((_, key, map) => map.set(key, v))'],
  ],
  'a row in a Map': [
    'new Map([[0, new Float64Array(50)]])',
    'O.get(0)[3]',
    ['O.get(0)[3] = v', 'for (const [, row] of O) row[3] = v', '[...O.values()][0][3] = v'],
  ],
  'a Set': ['new Set()', 'O.size', ['O.add(v)']],
  'a Date': ['new Date(0)', '+O', ['O.setTime(v)']],
  'a pattern': [
    '/a/g',
    'O.lastIndex',
    ["O.lastIndex = 0, O.test('b'.repeat(v) + 'a')", "O.lastIndex = 0, O.exec('b'.repeat(v) + 'a')"],
  ],
  'a closure': ['((n) => (u) => (u ? (n = u) : n))(0)', 'O(0)', ['O(v)', '[v].map(O)', 'O.apply(null, [v])']],
  'a prototype': [
    'new (class {})()',
    'O.kept$',
    [
      'Object.getPrototypeOf(O).kept$ = v',
      'O.constructor.prototype.kept$ = v',
      `O[${spelt('__proto__')}].kept$ = v`,
    ],
  ],
  'a private field': [
    'new (class { #n = 0; get n() { return this.#n } set n(u) { this.#n = u } })()',
    'O.n',
    ['O.n = v', 'Object.assign(O, { n: v })'],
  ],
  'a private field of another object': [
    '(() => { class A extends (class { constructor(o) { return o } }) { #n = 0; static at(o, u) { return u ? (o.#n = u) : o.#n } } return { A, o: new A({}) } })()',
    'O.A.at(O.o)',
    ['O.A.at(O.o, v)'],
  ],
  'a variable that only a private method names': [
    '((t) => new (class { #at(u) { return u ? (t[0] = u) : t[0] } at = (u) => this.#at(u) })())([0])',
    'O.at()',
    ['O.at(v)'],
  ],
  'a variable behind a super': [
    '((t) => new (class extends (class { at(u) { return u ? (t[0] = u) : t[0] } }) { put = (u) => super.at(u) })())([0])',
    'O.put()',
    ['O.put(v)'],
  ],
  'a private method': [
    'new (class { #m() {} at(u) { return u ? (this.#m.n = u) : this.#m.n } })()',
    'O.at()',
    ['O.at(v)'],
  ],
  "a proxy's handler": [
    'new Proxy({}, { n: 0, get() { return this.n }, set(_, __, u) { this.n = u; return true } })',
    'O.n',
    ['O.n = v'],
  ],
  'a proxy by another name': [
    '((P, n) => new P({}, { get: () => n, set: (_, __, u) => !!(n = u) }))(Proxy, 0)',
    'O.n',
    ['O.n = v'],
  ],
  "an element's accessor": [
    '((n) => Object.defineProperty([0], 0, { get: () => 0, set(u) { this.length = 1 + n; n = u } }))(0)',
    '(O[0] = 0, O.length)',
    ['O[0] = v'],
  ],
  'a built-in': ['Math', 'O.kept$', PROPERTY_WRITES.slice(0, -1)],
  "a built-in's prototype": ['Int8Array.prototype', 'O.kept$', PROPERTY_WRITES.slice(0, -1)],
  'a generator': ['(function* (n) { for (;;) n = (yield n) ?? n })(0)', 'O.next().value', ['O.next(v)']],
}

/** What declares it, with `O` made once, and the expression that gives it. */
const HOLDERS: [setUp: string, access: string][] = [
  ['const o$ = O', 'o$'],
  ['let o$', '(o$ ??= O)'],
  ['const box$ = { inner: { list: [0, [O]] } }', 'box$.inner.list[1][0]'],
  ["const map$ = new Map([['a', O]])", "map$.get('a')"],
  ['const map$ = new Map([[O, 0]])', 'map$.keys().next().value'],
  ['const set$ = new Set([O])', '[...set$][0]'],
  ['class Box$ { #o = O; get o() { return this.#o } } const box$ = new Box$()', 'box$.o'],
  [
    'class Base$ { static #o = O; static get() { return Base$.#o } } class Box$ extends Base$ { static get() { return super.get() } }',
    'Box$.get()',
  ],
  ['function Box$() {} Box$.prototype.o = O; const box$ = new Box$()', 'box$.o'],
  ['const get$ = ((o) => () => o)(O)', 'get$()'],
  ['const get$ = ((o) => o).bind(null, O)', 'get$()'],
  ['const get$ = function () { return () => this.o }.call({ o: O })', 'get$()'],
  ['const KEY$ = Symbol(), box$ = { [KEY$]: O }', 'box$[KEY$]'],
  ['const line$ = Object.defineProperty(new Float64Array(80), "o", { value: O })', 'line$.o'],
  ['const box$ = Object.freeze({ __proto__: { o: O } })', 'box$.o'],
  ['const box$ = new Proxy({ o: O }, {})', 'box$.o'],
  [
    'const module$ = { exports: {} }; ((module) => { module.exports = { o: O } })(module$)',
    'module$.exports.o',
  ],
]

/** Each gives `O` back. */
const DETOURS = [
  'O',
  '((o) => o)(O)',
  '(function () { return arguments[1] })(0, O)',
  '((...all) => all.at(-1))(...[0, O])',
  '(({ a: [, o = O] }) => o)({ a: [] })',
  '(({ ...rest }) => rest.o)({ ...{ o: O } })',
  '[O].map((o) => ({ o })).filter(Boolean).find(() => true).o',
  '[0].concat([[O]]).flat().slice().reverse()[0]',
  '[0].reduce((o) => o, O)',
  '[0].flatMap(() => [O]).toSorted().pop()',
  '[[O].splice(0).with(0, O)].shift()[0]',
  'Array.from({ length: 1 }, () => O)[0]',
  'Array.from([O].entries())[0][1]',
  'Array.of(O).values().next().value',
  'new Array(O, 0)[0]',
  'Object.values({ o: O })[0]',
  'Object.fromEntries(Object.entries({ o: O })).o',
  'Object.create({ o: O }).o',
  'Object.create(null, { o: { get: () => O } }).o',
  "Object.getOwnPropertyDescriptor({ o: O }, 'o').value",
  "Reflect.get({ get o() { return this.p } }, 'o', { p: O })",
  'Reflect.apply(function () { return this }, O, [])',
  'Reflect.construct(function (o) { this.o = o }, [O]).o',
  'Object(O)',
  'Object.prototype.valueOf.call(O)',
  'new Map(new Map().set(1, O)).get(1)',
  'new Set([O]).entries().next().value[1]',
  'new WeakRef(O).deref()',
  'new WeakMap([[Object.prototype, O]]).get(Object.prototype)',
  'new Error("", { cause: O }).cause',
  '(() => { try { throw O } catch (o) { return o } })()',
  '(function* () { yield* [O] })().next().value',
  '((it) => (it.next(), it.next(O).value))((function* () { yield yield })())',
  '[...{ [Symbol.iterator]: () => [O].values() }][0]',
  '((_, o) => o)`${O}`',
  'new (class extends (class { constructor(o) { this.o = o } }) {})(O).o',
  'new (class extends Array {})(O, 0).map((o) => o)[0]',
  '(function (o) { return o }).bind(0, O).call()',
  `({ o: O })[${spelt('o')}]`,
  "({ o1: O })['o' + Math.sign(v)]",
  '((box) => { for (const key in box) return box[key] })({ o: O })',
  `((box) => ((box[${spelt('__proto__')}] = { o: O }), box.o))({})`,
  '((o) => (JSON.stringify({ toJSON: () => void (o = O) }), o))()',
  "((o) => ('a'.replace(/a/, () => (o = O, '')), o))()",
  '(v > 0 ? null ?? (0 || (1 && O)) : 0)',
  '({ o: O })?.o',
]

/** Each runs the statement `S`. */
const OCCASIONS = [
  'S',
  '+{ valueOf() { S } }',
  '`${[{ toString() { S } }]}`',
  'x[4] = Math.abs({ [Symbol.toPrimitive]() { S } })',
  'new Float64Array(1)[0] = { valueOf() { S } }',
  '({})[{ toString() { S } }]',
  '({ ...{ get a() { S } } })',
  '({ __proto__: { set a(_) { S } } }).a = 0',
  '0 instanceof { [Symbol.hasInstance]() { S } }',
  'for (const _ of { [Symbol.iterator]: () => ({ next: () => ({}), return() { S; return {} } }) }) break',
  '[1, 2].sort(() => { S })',
  'Array.from({ get length() { S } })',
  '(class { static { S } })',
  'new (class { a = (() => { S })() })()',
  '(({ a = (() => { S })() }) => a)({})',
  'try { v.a.b } catch { S }',
  "'a'.split({ [Symbol.split]() { S } })",
  'new Promise(() => { S })',
  'structuredClone([{ get a() { S } }])',
  "'a' in new Proxy({}, { has() { S } })",
]

/** The samples with which a frame wakes the part of this number. */
export const wakes = (part: number) => [0.125 + part, -0.375]

const put = (template: string, name: string, text: string) =>
  template.replace(new RegExp(`\\b${name}\\b`, 'g'), () => text)

export interface Part {
  name: string
  setUp: string
  read: string
  write: string
}

export function partOf(random: Random, name = random.pick(Object.keys(CONTAINERS)), way?: number): Part {
  const [make, read, writes] = CONTAINERS[name]
  const [setUp, access] = random.pick(HOLDERS).map((each) => put(each, 'O', make))
  const detour = [0, 1].reduce((inner) => put(random.pick(DETOURS), 'O', inner), access)
  const write = put(writes[way ?? random.below(writes.length)], 'O', 'it')
  return {
    name,
    setUp,
    read: `(${put(read, 'O', `(${access})`)}) ?? 0`,
    write: put(random.pick(OCCASIONS), 'S', `{ const it = ${detour}; ${write} }`),
  }
}

/** A delay line that each call fills, and of which the next only asks whether it was loud. */
export const LOUDNESS: Part = {
  name: 'a delay line that is only compared',
  setUp: 'const line$ = new Float64Array(128); let at$ = 0',
  read: 'x.reduce((sum, u) => { const was = Math.abs(line$[at$]) > 30000; line$[at$] = u; at$ = (at$ + 1) % 128; return sum + was }, 0)',
  write: 'x[3] = 32000',
}

/** The text of a module, up to its export. Its function `kernel` gives each part's number beside the input. */
export function moduleOf(parts: Part[], id: number): string {
  const own = (code: string, i: number) => code.replace(/\$(?!\{)/g, `_${id}_${i}`)
  return `${parts.map(({ setUp }, i) => own(setUp, i)).join(';\n')};
    function kernel(x) {
      const v = 1 + (Math.floor(Math.abs(1e3 * x[2])) % 7)
      ${parts.map(({ write }, i) => `if (x[0] === ${wakes(i)[0]} && x[1] === ${wakes(i)[1]}) { ${own(write, i)} }`).join('\n')}
      return [x[0], ${parts.map(({ read }, i) => own(read, i)).join(', ')}]
    }`
}
