// What both the caller and the kernel can reach stays one object, although the state is in the module's memory.
import { expect, test, vi } from 'vitest'
import script from 'script:../../src/runtime/native/index.ts'
import { Module } from '../../src/compile/ast.ts'
import { findOpenings } from '../../src/compile/native/openings.ts'
import { thrownBy } from '../support/kernels.ts'
import { compileForced, runsIn } from './compile.ts'
import { firstDifference } from './outcome.ts'

const RARE = 'if (mode === 1) { Date.now();'

/** `use` is the caller. It gets a function that makes one call, and returns all that it has seen. */
async function expectSame(body: string, use: (call) => unknown) {
  const source = `const table = new Float64Array(4); let kept = new Float64Array(4), box
    return function (mode, x, list) { table[0]++; kept[0]++; ${body}; return table[0] + table[1] + kept[1] }`
  const argsFor = (mode: number) => [mode, new Float64Array(4), [1, 2]]
  const { compiled, plain, native, ledgers } = await compileForced(source, () => argsFor(0))
  const seenWith = (kernel) =>
    use((mode = 0, ...rest) => kernel(...Object.assign(argsFor(mode), [mode, ...rest])))
  expect(compiled.whole).toBe(true)
  const runs = runsIn(ledgers, () =>
    expect(firstDifference(seenWith(plain), seenWith(native))).toBeUndefined(),
  )
  expect(runs.ended).toBeGreaterThan(1)
}

test.each([
  ['a compiled call', 'if (mode === 1) return table', (result) => result],
  ['a call that is handed back', `${RARE} return { table } }`, (result) => result.table],
  [
    'a property that is not enumerable',
    `${RARE} return Object.defineProperty({}, 'source', { value: table }) }`,
    (result) => result.source,
  ],
  ['a property of a list', `${RARE} const y = [1]; y.source = table; return y }`, (result) => result.source],
  [
    'a property of a typed array',
    `${RARE} return Object.assign(new Float64Array(2), { source: table }) }`,
    (result) => result.source,
  ],
  ...['Array', 'Float64Array', 'ArrayBuffer'].map((base) => [
    `a method of a subclass of ${base}`,
    `${RARE} return new (class extends ${base} { source() { return table } })(2) }`,
    (result) => result.source(),
  ]),
  [
    'a prototype that has none',
    `${RARE} return Object.create({ __proto__: null, source: table }) }`,
    (result) => result.source,
  ],
  [
    'a getter of a typed array',
    `${RARE} return Object.defineProperty(new Float64Array(2), 'source', { get: () => table }) }`,
    (result) => result.source,
  ],
  [
    'a property of a buffer',
    `${RARE} const y = new Float64Array(2); y.buffer.source = table; return y }`,
    (result) => result.buffer.source,
  ],
])('state that the caller gets through %s stays shared', (_, body, find) =>
  expectSame(body, (call) => {
    const table = find((call(), call(1)))
    return [1, 2, 3].map((value) => [(table[1] = value), call(), table[0]])
  }),
)

test('state that is the cause of an error stays shared', () =>
  expectSame('if (mode === 1) throw new Error("", { cause: table })', (call) => {
    const { cause } = thrownBy(() => (call(), call(1)))
    return [1, 2, 3].map((value) => [(cause[1] = value), call(), cause[0]])
  }))

test.each([
  ['a compiled call', 'if (mode === 1) kept = x'],
  ['a call that is handed back', `${RARE} kept = x }`],
])('an argument that %s keeps stays shared', (_, body) =>
  expectSame(body, (call) => {
    const x = new Float64Array(4)
    return [call(), call(1, x), ...[1, 2, 3].map((value) => [(x[1] = value), call(), x[0]])]
  }),
)

test('an argument that cannot be written to spoils only its own call', () =>
  expectSame('list[0] = table[0]', (call) => {
    const fixed = Object.defineProperty([1, 2], 0, { writable: false })
    expect(() => call(0, new Float64Array(4), fixed)).toThrow(TypeError)
    return [call(), call(), call()]
  }))

test('a part of a view that grows with its buffer grows too', () =>
  expectSame('if (mode === 1) return x.subarray(1)', (call) => {
    const buffer = new ArrayBuffer(32, { maxByteLength: 64 })
    const part = call(1, new Float64Array(buffer))
    buffer.resize(64)
    return [part.length, call(), call()]
  }))

test('a detached array throws as it does in JavaScript', () =>
  expectSame('kept[1] = x.map((v) => v).length', (call) => {
    const x = new Float64Array(4)
    structuredClone(x, { transfer: [x.buffer] })
    expect(() => call(0, x)).toThrow(TypeError)
    return [call(), call()]
  }))

test('a key that the caller adds to an object that the kernel keeps is seen', async () => {
  const { plain, native, ledgers } = await compileForced(
    `let current = null
    return (gains) => { if (gains) current = gains; let g = 1; for (const v of Object.values(current)) g *= v; return g }`,
    () => [{ a: 2, b: 3 }],
  )
  const productsOf = (kernel) => {
    const gains: Record<string, number> = { a: 2, b: 3 }
    return [kernel(gains), kernel(gains), ((gains.c = 5), kernel(gains))]
  }
  expect(runsIn(ledgers, () => expect(productsOf(native)).toEqual(productsOf(plain))).ended).toBeGreaterThan(
    0,
  )
})

test('state that a handed-back call puts in a list that it has kept stays shared once the caller takes it out', () =>
  expectSame(`${RARE} box = list } if (mode === 2) { Date.now(); box.push(table) }`, (call) => {
    const box: Float64Array[] = []
    call(1, undefined, box)
    call(2)
    const table = box.pop()!
    return [1, 2, 3].map((value) => [(table[1] = value), call(), table[0]])
  }))

test('an object that JavaScript takes from a list that it has kept stays shared', async () => {
  const { plain, native, ledgers } = await compileForced(
    `let inbox = null, voice = { gain: 1 }
    return (queue) => { if (queue) inbox = queue; if (inbox.length) voice = inbox.shift(); return voice.gain }`,
    (frame) => [frame ? undefined : [{ gain: 0.5 }, { gain: 0.25 }]],
  )
  const gainsOf = (kernel) => {
    const [queue, note] = [[] as object[], { gain: 2 }]
    const rest = vi.spyOn(ledgers[0], 'isDue').mockReturnValue(false)
    kernel(queue)
    queue.push(note)
    kernel(undefined)
    rest.mockRestore()
    return [3, 4, 5].map((gain) => ((note.gain = gain), kernel(undefined)))
  }
  expect(runsIn(ledgers, () => expect(gainsOf(native)).toEqual(gainsOf(plain))).ended).toBe(3)
})

test('what the kernel keeps of the properties of an array stays shared', () =>
  expectSame(`${RARE} kept = x.track }`, (call) => {
    const track = new Float64Array(4)
    call(1, Object.assign(new Float64Array(4), { track }))
    return [1, 2, 3].map((value) => [(track[1] = value), call(), track[0]])
  }))

test("what a kernel keeps of a Buffer by slice() is still the caller's", async () => {
  const { plain, native } = await compileForced(
    `let kept = new Uint8Array(4)
    return (x) => { let sum = 0; for (let n = 0; n < 4; n++) sum += kept[n]; if (x[0]) kept = x.slice(0, 4); return sum }`,
    () => [new Uint8Array(8).fill(1)],
  )
  const sumsOf = (kernel) => {
    const buffer = Buffer.alloc(8, 1)
    kernel(buffer)
    return [2, 3, 4].map((level) => (buffer.fill(level), kernel(new Uint8Array(8))))
  }
  expect(sumsOf(native)).toEqual(sumsOf(plain))
})

test('an async function that a factory has made can change the state between calls', async () => {
  const { plain, native } = await compileForced(
    `return (() => {
      let gain = 1
      async function redesign(wanted) { await null; gain = wanted }
      return (wanted) => { if (wanted) redesign(wanted); return gain }
    })()`,
    () => [0],
  )
  for (const kernel of [plain, native]) [0, 2, 0].forEach((wanted) => kernel(wanted))
  await new Promise(setImmediate)
  expect(native(0)).toBe(plain(0))
})

test.each([
  'WebAssembly.compile(Uint8Array.of(0, 97, 115, 109, 1, 0, 0, 0))',
  "crypto.subtle.digest('SHA-256', new Uint8Array(1))",
])('so can what follows %s', async (promise) => {
  const { plain, native } = await compileForced(
    `let gain = 1
    return (wanted) => { if (wanted) ${promise}.then(() => (gain = wanted)); return gain }`,
    () => [0],
  )
  for (const kernel of [plain, native]) [0, 2, 0].forEach((wanted) => kernel(wanted))
  await vi.waitFor(() => expect([plain(0), native(0)]).toEqual([2, 2]))
})

test.each([
  ['const { fromAsync } = Array', true],
  ['const { instantiate } = WebAssembly', true],
  ['const env = process.env', true],
  ['const { DEBUG } = process.env, level = process.env.LEVEL', false],
  ['new WebAssembly.Instance(new WebAssembly.Module(crypto.getRandomValues(new Uint8Array(8))))', false],
])('other code may reach the state after %s: %s', (statement, isOpen) => {
  const module = new Module(`(function () { ${statement}; return () => 0 })`)
  expect(findOpenings(module).length > 0).toBe(isOpen)
})

test('an async function opens the state of a module that awaits as it loads', () => {
  const source = `(async function () {
    let gain = await 1
    async function redesign(wanted) { await null; gain = wanted }
    return (wanted) => { if (wanted) redesign(wanted); return gain }
  })`
  expect(findOpenings(new Module(source))).toEqual([undefined])
  expect(findOpenings(new Module('(async function () { const gain = await 1; return () => gain })'))).toEqual(
    [],
  )
})

test("the runtime that kernels share uses no name that the first one's variables could hide", () => {
  const names = new Module(script, 'script.js').scopes.globalScope!.through.map(
    ({ identifier }) => identifier.name,
  )
  // A bundler renames a variable called NaN. Object is only read as the script loads, where a hidden one throws.
  expect([...new Set(names)].sort()).toEqual(['NaN', 'Object', 'globalThis', 'unfold$runtime'])
})

const PUT = 'all instanceof Set ? all.add(key) : all.set(key, key)'

test.each(
  ['new Map([[1, 1], [2, 2], [3, 3]])', 'new Set([1, 2, 3])'].flatMap((all) =>
    [
      PUT,
      'all.delete(key)',
      `all.delete(key), ${PUT}`,
      `all.delete(1), all.delete(3), ${PUT}`,
      `all.clear(), ${PUT}`,
    ].map((change) => [all, change]),
  ),
)('an iterator over %s goes on as it would after %s', async (all, change) => {
  const { instantiate } = await compileForced(
    `const all = ${all}, turn = all.keys()
    return (key) => { if (!key) return turn.next().value; ${change}; return all.size }`,
    () => [2],
  )
  for (const steps of [0, 1, 2, 3]) {
    for (const keys of [[1], [3], [4], [4, 4, 2], [3, 2, 3]]) {
      const { plain, native, ledgers } = instantiate()
      const calls = [...Array(steps).fill(0), ...keys, 0, ...keys, 0, 0, 0, 0]
      const outputsOf = (kernel) => calls.map((key) => kernel(key))
      const { ended } = runsIn(ledgers, () => expect(outputsOf(native)).toEqual(outputsOf(plain)))
      expect(ended).toBe(2 * keys.length)
    }
  }
})
