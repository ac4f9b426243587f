// A repair depends on this: any instance can take on a state, unless its snapshot says that it cannot.
import { expect, test } from 'vitest'
import { Random } from '../src/kernel/random.ts'
import { FLAGS, HIDDEN, LOCAL } from '../src/runtime/state/snapshot.ts'
import { PLACES } from './support/hiding.ts'
import { makeVisible, textOf } from './support/visible.ts'

const places = Object.entries(PLACES).filter(([name]) => !name.includes('WebAssembly'))

test.each(places)('a state in %s can be loaded, whatever the instance has been through', async (_, code) => {
  const { leak, create, createPlain } = await makeVisible(
    textOf(`${code};\nreturn (v) => (v && set$(+v), get$())`),
  )
  expect(leak).toBeUndefined()
  const random = new Random(1)
  const inputs = (most: number) => Array.from({ length: random.below(most) }, () => random.below(8))
  const after = (past: number[]) => {
    const instance = create()
    past.forEach((v) => instance.kernel(v))
    return instance
  }
  let loads = 0
  for (let round = 0; round < 30; round++) {
    const [past, otherPast, future] = [inputs(round ? 12 : 1), inputs(round % 2 ? 12 : 1), [0, ...inputs(6)]]
    const snapshot = after(past).state.capture()
    const other = after(otherPast)
    // As a lane has, whose later snapshots then refill these.
    for (let i = 0; i < round % 3; i++) other.state.capture()
    const isLoaded = other.state.load(snapshot)
    if (!isLoaded && snapshot[FLAGS] & (LOCAL | HIDDEN)) continue
    expect(isLoaded, `after ${past}, into one after ${otherPast}`).toBe(true)
    const plain = createPlain()
    const expected = [...past, ...future].map((v) => plain(v)).slice(past.length)
    expect(future.map((v) => other.kernel(v))).toEqual(expected)
    loads++
  }
  expect(loads).toBeGreaterThan(0)
})

test.each([
  ['a constructor function', 'function Plan(size) { if (!size) throw new Error(); this.size = size }'],
  ['a class', 'class Plan { constructor(size) { if (!size) throw new Error(); this.size = size } }'],
  [
    'a typed array',
    'class Plan extends Float64Array { constructor(size) { super(size + 1); this.size = size } }',
  ],
])('loading makes an instance of %s without running it', async (_, declaration) => {
  const { create } = await makeVisible(
    textOf(`${declaration}; const plans = []; return (size) => plans.push(new Plan(size)) + plans[0].size`),
  )
  const [truth, other] = [create(), create()]
  truth.kernel(8)
  expect(other.state.load(truth.state.capture())).toBe(true)
  expect(other.kernel(4)).toBe(2 + 8)
})

test("a tagged template's strings are not copied into another instance, whose template has its own", async () => {
  const { create } = await makeVisible(
    textOf(
      'const key = () => ((s) => s)`a`, seen = new Set()\nreturn (v) => (v && seen.add(key()), seen.has(key()))',
    ),
  )
  const [first, second] = [create(), create()]
  first.kernel(1)
  const snapshot = first.state.capture()
  expect(snapshot[FLAGS] & LOCAL).toBe(LOCAL)
  expect(second.state.load(snapshot)).toBe(false)
})

test('a snapshot after a load has the keys that were loaded, though they are as many as before', async () => {
  const { create } = await makeVisible(
    textOf(`const peaks = {}
      return (v) => (v === 1 && (peaks.high = 1), v === 2 && (peaks.low = 1), Object.keys(peaks))`),
  )
  const [truth, other, next] = [create(), create(), create()]
  for (const v of [1, 2]) truth.kernel(v)
  for (const v of [2, 1]) other.kernel(v)
  // Each of its two writers has now seen the other order.
  other.state.capture()
  other.state.capture()
  expect(other.state.load(truth.state.capture())).toBe(true)
  next.state.load(other.state.capture())
  expect(next.kernel(0)).toEqual(['high', 'low'])
})

test('a function keeps the name that its place gives it', async () => {
  const { create, createPlain } = await makeVisible(
    textOf(`const kind = 'hard', tag = Symbol('tag')
    const curves = { 'soft-clip': () => 0, 2: () => 0, [kind]: () => 0, [tag]: function () {}, [(0, [kind, 2])]: () => 0 }
    const box = new (class { #own = () => 0; 'a b' = () => 0; [kind] = () => 0; own = this.#own })()
    return () => [curves, box].flatMap((all) => Reflect.ownKeys(all).map((key) => all[key].name))`),
  )
  expect(create().kernel()).toEqual(createPlain()())
})
