// The proofs that let the runtime skip a copy. A wrong yes would corrupt output silently.
import { describe, expect, test } from 'vitest'
import { Module } from '../../src/compile/ast.ts'
import { proveFromSource } from '../../src/compile/effects/source.ts'

const moduleWith = (body: string) =>
  new Module(
    `(function () {
      let kept
      const line = new Float64Array(8)
      const store = { set(v) { kept = v }, map(f) { kept = f } }
      const sum = (v) => v[0] + v[1]
      const keep = (v) => (kept = v)
      const same = (v) => v
      const made = (() => (v) => void v[0]++)()
      const madeToKeep = (() => (v) => (kept = v))()
      const either = (() => { if (kept) return keep; return sum })()
      let growing = new Float64Array(1)
      function kernel(x) { ${body} }
      return kernel
    })`,
    'kernel.js',
  )

test.each([
  'for (let n = 0; n < x.length; n++) x[n] *= 2',
  'line.set(x.subarray(1)); kept = x.slice(1)',
  'const alias = x; return sum(alias)',
  'made(x)',
  'growing = new Float64Array(9); growing.set(x)',
  'return x.map((v, n) => v + x[n - 1])',
  'for (const v of x) kept = v; return [...x, new Float32Array(x), Float32Array.from(x)]',
])('an argument is only borrowed: %s', (body) => {
  expect(proveFromSource(moduleWith(body)).borrowed).toEqual([0])
})

test.each([
  'kept = x',
  'kept = x.subarray(1)',
  'kept = x.fill(0)',
  'kept = x.buffer',
  'kept = { x }',
  'kept = [x]',
  'kept = same(x)',
  'kept = x.values()',
  'kept = () => x[0]',
  'kept = arguments[0]',
  'const alias = x; keep(alias)',
  '({ buffer: kept } = x)',
  'store.set(x)',
  'store.map(() => x[0])',
  'unknown(x)',
  'keep(...[], x)',
  'x.forEach((v, n, all) => (kept = all))',
  'x.forEach((...all) => (kept = all))',
  'x.forEach(function () { kept = arguments })',
  'x.forEach(function again() { kept = again; return x[0] })',
  'x.reduce((a, v, n, all) => (kept = all), 0)',
  'line.forEach(function () { kept = this }, x)',
  '(async (v) => { await 0; kept = v[0] })(x)',
  'throw x',
  'madeToKeep(x)',
  'either(x)',
  'growing = store; growing.set(x)',
  '[growing] = [store]; growing.set(x)',
  'for (const each of [store]) each.set(x)',
  'kept = class { v = x[0] }',
  'let index; line[index] = x',
  'x.buffer.seen = true',
  "x['01'] = 1",
  'x[2n ** 64n] = 1',
])('an argument may be kept: %s', (body) => {
  expect(proveFromSource(moduleWith(body)).borrowed).toEqual([])
})

test.each([
  ['const y = new Float64Array(x.length); y[0] = 1; return y', true],
  ['return x.map((v) => v)', true],
  ['const y = new Float64Array(4); made(y); return y', true],
  ['const y = new Float64Array(4); madeToKeep(y); return y', false],
  ['return x', false],
  ['return line', false],
  ['return new Float64Array(line.buffer)', false],
  ['const y = new Float64Array(4); kept = y; return y', false],
  ['const y = new Float64Array(4); kept = y.subarray(1); return y', false],
  ['const y = new Float64Array(4); kept = () => y[0]++; return y', false],
  ['if (x[0]) return line; return x.slice()', false],
])('an output is fresh: %s: %s', (body, isFresh) => {
  expect(proveFromSource(moduleWith(body)).freshOutput).toBe(isFresh)
})

test.each([
  ['return x[0]', false],
  ['return new Int32Array(x.buffer)', true],
  ['const { byteOffset } = x', true],
  ['return structuredClone([x])', true],
  // A snapshot would hold, and loading it overwrite, the other arguments in that buffer.
  ['kept = x.subarray(1)', true],
  ['kept = x[0]', true],
])('an argument needs a buffer of its own: %s: %s', (body, looks) => {
  expect(!proveFromSource(moduleWith(body)).pooled).toBe(looks)
})

test.each([
  ['return x.map((v) => v * line[0])', true],
  ["x.set('taps', line)", false],
  ["x.knobs.set('taps', { line })", false],
  ['(x ?? sum)(line)', false],
  ['(x ?? sum).call(null, line)', false],
  ['({ edit: x }).edit(line)', false],
  ['({ edit: x, line }).edit()', false],
  ['new x(line)', false],
  ['kept ??= { edit: null }; kept.edit?.(line); return kept', false],
  ['kept ??= { probe: null }; if (kept.probe) kept.probe.taps = line; return { kept }', false],
  ['kept ??= { level: 0 }; kept.level = x[0] * line[0]; return kept', true],
  ['kept ??= new Float64Array(1); if (kept.probe) kept.probe.taps = line; return kept', false],
  ["x.get('probe').taps = line", false],
  ['x().taps = line', false],
  ['class Clip extends Error { repair() { line.fill(1) } }; throw new Clip()', false],
  ['class Clip extends Error {}; throw new Clip(`${line[0]}`)', true],
])('a table is out of the reach of the caller: %s: %s', (body, isTable) => {
  expect(proveFromSource(moduleWith(body)).tables.includes('line')).toBe(isTable)
})

describe('through a method', () => {
  const proofs = ({ members = '', after = '', head = 'class Fir' }) => {
    const module = new Module(
      `(function () {
        let kept
        const keep = (v) => (kept = v)
        ${head} {
          last = 0
          copy(v) { const y = new Float64Array(v.length); y[0] = this.last; this.last = v[0]; return y }
          filter(v) { return this.copy(v) }
          ${members}
        }
        const fir = new Fir()
        ${after}
        function kernel(x) { return fir.filter(x) }
        return kernel
      })`,
      'kernel.js',
    )
    const { borrowed, freshOutput } = proveFromSource(module)
    return [borrowed.length > 0, freshOutput]
  }

  test.each([
    {},
    { head: 'var Fir = class' },
    { head: 'class Fir extends Object' },
    { members: 'constructor() { this.size = 4 }', after: 'const other = new Fir(); other.last = other.size' },
  ])('of a class that stays in sight, both hold: %j', (variant) => {
    expect(proofs(variant)).toEqual([true, true])
  })

  test.each([
    { after: 'fir.filter = keep' },
    { after: "fir['co' + 'py'] = keep" },
    { after: 'Fir.prototype.copy = keep' },
    { after: 'Object.assign(fir, { filter: keep })' },
    { after: 'Object.getPrototypeOf(new Fir()).filter = keep' },
    { after: 'const other = new Fir(); other.__proto__.filter = keep' },
    { after: 'fir.hook = function () { this.filter = keep }; fir.hook()' },
    { after: 'fir.hook = function () { this.filter = keep }; (fir?.hook)()' },
    { after: 'Fir = class { filter = keep }' },
    { head: 'var Fir = class Own', members: 'constructor() { Own.prototype.copy = keep }' },
    { members: 'filter = keep' },
    { members: 'copy(v) { return keep(v) }' },
    { members: "['filter'](v) { return keep(v) }" },
    { members: 'constructor() { this.copy = keep }' },
    { members: 'constructor() { keep(this).copy = keep }' },
    { members: 'constructor() { new.target.prototype.copy = keep }' },
    { members: 'constructor() { super.copy = keep }' },
    { members: 'constructor() { return { filter: keep } }' },
    { members: 'static { this.prototype.copy = keep }' },
  ])('that could be replaced, neither does: %j', (variant) => {
    expect(proofs(variant)).toEqual([false, false])
  })
})
