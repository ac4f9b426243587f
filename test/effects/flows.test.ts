// Rare ways in which a call changes what the next one gives. The snapshot must change too, or the state count as hidden.
import { expect, test } from 'vitest'
import { parseFactory } from '../../src/compile/kernel-ast.ts'
import { proveFromSource } from '../../src/compile/effects/source.ts'
import { RESIDENT } from '../../src/runtime/state/hooks.ts'
import { isSameState } from '../../src/runtime/state/snapshot.ts'
import { State } from '../../src/runtime/state/state.ts'
import { compileForced } from '../native/compile.ts'
import { makeVisible, textOf } from '../support/visible.ts'

const BOX = 'const box = { n: 0 }'
const SETS = '() { box.n = 7 }'

test.each([
  ['const t = [0], call = (list, name, ...all) => list[name].apply(list, all)', "call(t, 'fill', 7)", 't[0]'],
  ['const b = Buffer.alloc(4), bits = 16', "b['writeInt' + bits + 'LE'].call(b, 7, 0)", 'b[0]'],
  ['const b = Buffer.alloc(4), bits = 16', 'b[`writeInt${bits}LE`].bind(b)(7, 0)', 'b[0]'],
  ["const all = { '#1': { n: 0 } }", 'for (const each of Object.values(all)) each.n = 7', "all['#1'].n"],
  [`${BOX}, child = Object.create({ '#a': box })`, "child['#a'].n = 7", 'box.n'],
  ['let n = 0; const a = new (class { put = () => (this.#n = 7); set #n(u) { n = u } })()', 'a.put()', 'n'],
  ['const t = [0, 0]', 'Object.assign(t, { ...[7, 7] })', 't[0]'],
  ["const KEY = Symbol('left'), all = { left: { n: 0 } }", 'all[KEY.description].n = 7', 'all.left.n'],
  [BOX, "'a'.replace(/(?<k>a)/, (...all) => { all.at(-1).box = box; all.at(-1).box.n = 7 })", 'box.n'],
  [BOX, "const { indices } = /a/d.exec('a'); indices.box = box; indices.box.n = 7", 'box.n'],
  ['function f() {}', "Object.defineProperty(f, 'length', { value: 7 })", 'f.length'],
  [
    `${BOX}, make = (base) => ({ __proto__: base, run() { super.run() } }), o = make({ run${SETS} })`,
    'make({ run() {} }).run(); o.run()',
    'box.n',
  ],
  [BOX, `Object.fromEntries([[{ toString${SETS} }]])`, 'box.n'],
  [`${BOX}, list = Object.assign([], { join${SETS} })`, "'' + list", 'box.n'],
  [`${BOX}, o = { toString${SETS} }`, 'o.toLocaleString()', 'box.n'],
  [`${BOX}; function* each() {} each.prototype.run = function ${SETS}`, 'each().run()', 'box.n'],
  [BOX, `function* each() {} each.prototype.run = function ${SETS}; each().run()`, 'box.n'],
  [`${BOX}, o = Object.create({ get a${SETS} })`, "JSON.stringify(o, ['a'])", 'box.n'],
  [BOX, "JSON.stringify(box, function () { this[''].n = 7 })", 'box.n'],
  ['function A() { new.target.n = 7 } function B() {}', 'Reflect.construct(A.bind(), [], B)', 'B.n'],
  ['const t = new Uint8Array(4)', 'Buffer.from({ valueOf: () => t.buffer })[0] = 7', 't[0]'],
  ['const d = new (class extends Date { valueOf() { return 0 } })(0)', 'd.setTime(7)', 'd.getTime()'],
  [BOX, "const text = new String('b'); text.box = box; text.box.n = 7", 'box.n'],
  [BOX, 'const t = new Float64Array(2); t[null] = box; t[null].n = 7', 'box.n'],
  [BOX, 'const t = new Float64Array(2); Reflect.set(t, null, box); t[null].n = 7', 'box.n'],
  [
    'const all = { low: { n: 0 } }',
    "const t = new Int8Array(2); t[null] = 'low'; all[t[null]].n = 7",
    'all.low.n',
  ],
  [BOX, 'const t = new Int8Array(2); t[i] = box; t[i].n = 7; var i = 0', 'box.n'],
  [BOX, 'const t = new Int8Array(2); let i = 0; [i] = []; t[i] = box; t[i].n = 7', 'box.n'],
  [BOX, 'const t = new Int8Array(2); let i = 0; i ||= null; t[i] = box; t[i].n = 7', 'box.n'],
  [
    'const t = new Int8Array(2), key = new DataView(new Uint8Array(8).fill(9).buffer).getBigInt64(0)',
    't[key] = 7',
    't[key]',
  ],
  [`${BOX}, all = { undefined: box }`, "if (x < 0) { var key = 'a' } all[key].n = 7", 'box.n'],
  ['let f; function Make() { f = () => !new.target }', 'new Make()', '(f ?? (Make(), f))()'],
  ['const like = { 0: undefined, length: 2 }', '[].reverse.call(like)', '0 in like'],
  [`${BOX}, all = { [2n ** 64n]: box }`, 'all[2n ** 64n].n = 7', 'box.n'],
  [`${BOX}, r = new (class extends RegExp { exec${SETS} })('a')`, "try { r.test('a') } catch {}", 'box.n'],
  [BOX, "'a'.match(Object.assign(/a/, { exec: () => box })).n = 7", 'box.n'],
  [BOX, `JSON.stringify(Object.assign(new Date(0), { toISOString${SETS} }))`, 'box.n'],
  [BOX, `''.indexOf.call({ toString${SETS} }, 'a')`, 'box.n'],
  [BOX, `'a'.includes({ get [Symbol.match]${SETS} })`, 'box.n'],
  [BOX, `new RegExp({ [Symbol.match]: true, get source${SETS} })`, 'box.n'],
  [BOX, `'a'.replaceAll({ get [Symbol.match]${SETS} }, '')`, 'box.n'],
  [BOX, `JSON.stringify(Object.assign(new Number(1), { valueOf${SETS} }))`, 'box.n'],
  [BOX, `String.raw({ raw: [{ toString${SETS} }] })`, 'box.n'],
  [BOX, `x.toLocaleString('en', { get style${SETS} })`, 'box.n'],
  [BOX, `[1].toLocaleString('en', { get style${SETS} })`, 'box.n'],
  [BOX, `new ArrayBuffer(1, { get maxByteLength${SETS} })`, 'box.n'],
  [BOX, '[].push.call({ set length(n) { box.n = 7 } }, 1)', 'box.n'],
  [
    `${BOX}, b = Object.assign(new ArrayBuffer(0), { constructor: { [Symbol.species]: function () { box.n = 7; return new ArrayBuffer(0) } } })`,
    'b.slice()',
    'box.n',
  ],
  [
    'const all = { ERR_OUT_OF_RANGE: { n: 0 } }, b = Buffer.alloc(4)',
    'try { b.readInt8(9) } catch (error) { all[error.code].n = 7 }',
    'all.ERR_OUT_OF_RANGE.n',
  ],
  [
    `${BOX}, t = new (class extends Int8Array { forEach() {} })(1)`,
    't.toSorted().forEach(() => (box.n = 7))',
    'box.n',
  ],
  [BOX, 'Error.captureStackTrace(box)', "'stack' in box"],
  [
    'let format',
    "format = new Intl.NumberFormat('en', { minimumFractionDigits: 5 })",
    "(format ??= new Intl.NumberFormat('en')).format(1)",
  ],
  [
    'const decoder = new TextDecoder(), options = {}; options.stream = true',
    'decoder.decode(Uint8Array.of(226), options)',
    'decoder.decode(Uint8Array.of(65))',
  ],
])('%s, after %s', async (setUp, write, read) => {
  const { leak, create, createPlain } = await makeVisible(
    textOf(`${setUp}\nreturn (x) => { if (x) { ${write} } else return ${read} }`),
  )
  const after = (kernel, writes: boolean) => (kernel(0), writes && kernel(1), kernel)
  expect(after(createPlain(), true)(0)).not.toBe(after(createPlain(), false)(0))
  const [first, second] = [true, false].map((writes) => {
    const { kernel, state } = create()
    kernel(0)
    // Each of the two that take turns then has a snapshot to refill.
    for (let i = 0; i < 2; i++) state.capture()
    if (writes) kernel(1)
    return state.capture()
  })
  expect(!!leak || !isSameState(first, second)).toBe(true)
})

test.each([
  ['const kept = [], call = (list, name, ...all) => list[name].apply(list, all)', "call(kept, 'unshift', x)"],
  ["const all = { '#1': {} }", 'Object.values(all)[0].x = x'],
  [
    'class A { static kept = [] } class B extends A { static keep(x) { super.kept.push(x) } } const { keep } = B',
    'keep(x)',
  ],
  ['const a = new (class { #m() {} keep(x) { this.#m.x = x } })()', 'a.keep(x)'],
  ["const match = /a/d.exec('a')", 'match.indices[0].x = x'],
  ['const rows = []', 'rows[x.name][0] = x'],
])('an argument may be kept: %s, after %s', (setUp, body) => {
  expect(
    proveFromSource(parseFactory(textOf(`${setUp}\nreturn (x) => { ${body} }`).source)).borrowed,
  ).toEqual([])
})

test('compiled code sees what a snapshot has loaded into an array that no call changes', async () => {
  const { instantiate, exposed } = await compileForced(
    `const flat = new Float64Array(16).fill(1)
    let gains = flat
    return (x) => {
      if (x[0] > 100) gains = structuredClone(x).slice(0, 16)
      if (x[0] < -100) gains = gains.subarray(0, 8)
      return x.map((v, n) => v * gains[n & 7])
    }`,
    () => [new Float64Array(32).fill(2)],
  )
  const program = await exposed()
  const [{ plain }, { native }] = [instantiate(true), instantiate(true)]
  const [truth, lane] = [plain, native].map((kernel) => new State(kernel, program, { counters: [] }, []))
  const x = new Float64Array(32).fill(2)
  expect(native[Symbol.for(RESIDENT)].state).toBeDefined()
  native(x)
  plain(x.map((v) => 100 * v))
  expect(lane.load(truth.capture())).toBe(true)
  expect(native(x)).toEqual(plain(x))
})
