// Each operand is read when JavaScript reads it, though a later one changes it. The examples never make that change.
import { expect, test } from 'vitest'
import { compileForced, runsIn } from './compile.ts'

const SET_UP = `
  const [one, two] = [(v) => v + 1, (v) => v + 200]
  class First { k = 1 }
  class Second { k = 200 }
  class Base { get picked() { return f } }
  class Holder extends Base {
    static #shared = one
    #own = one
    #n = 1
    get #chosen() { return this.#own }
    #swap(v) { if (on) { this.#own = two; this.#n = 200; Holder.#shared = two } return v }
    reset() { this.#own = Holder.#shared = one; this.#n = 1 }
    field() { return this.#own(this.#swap(3)) }
    getter() { return this.#chosen(this.#swap(3)) }
    shared() { return Holder.#shared(this.#swap(3)) }
    sum() { return (this.#n += this.#swap(3)) }
    inherited() { return super.picked(change(3)) }
  }
  const holder = new Holder()
  const [left, right] = [{ x: 1, f: one }, { x: 200, f: two }]
  const [low, high, list] = [new Float64Array(2), new Float64Array(2), [0, 0]]
  let on, x, i, f, o, a, Type
  function change(v) {
    if (on) { x = 200; i = 1; f = left.f = two; o = right; a = high; Type = Second; left.x = low[0] = list[0] = list[1] = 300 }
    return v
  }
  function reset() {
    x = left.x = low[0] = list[0] = 1; i = 0; f = left.f = one; o = left; a = low; Type = First
    right.x = high[0] = high[1] = 200; low[1] = list[1] = 2
    holder.reset()
  }
  const pair = (u, v) => 1000 * u + v`

test.each([
  ...['field', 'getter', 'shared', 'sum', 'inherited'].map((method) => `holder.${method}()`),
  ...['f', 'o.f', "o['f']", 'o?.f', 'o.f?.', 'left.f'].map((callee) => `${callee}(change(3))`),
  'f.call(change(null), 3)',
  'f.apply(null, [change(3)])',
  'new Type(change(3)).k',
  ...['x', 'o.x', 'left.x', 'a[i]', 'low[0]', 'list[i]'].flatMap((operand) => [
    `${operand} + change(3)`,
    `pair(${operand}, change(3))`,
    `Math.max(${operand}, change(3))`,
    `[${operand}, change(3)][0]`,
    `({ u: ${operand}, v: change(3) }).u`,
    `(${operand} += change(3))`,
    `(${operand} = change(3))`,
    `(${operand} &&= change(3))`,
    `([${operand} = change(3)] = [undefined], 0)`,
    `([${operand}] = [change(3)], 0)`,
    `+(${operand} < change(3))`,
  ]),
  'a[change(0)]',
  'pair(...list, change(3))',
  '[...list, change(3)][0]',
  '({ ...left, v: change(3) }).x',
  '(([u = change(3), v]) => v)([undefined, x])',
  '(({ u = change(3), x }) => x)(left)',
  'a.fill(x, change(1))[1]',
  '(a.set(list, change(0)), 0)',
  'list.map(f, change(null))[1]',
  'list.reduce((sum, v) => sum + change(v), x)',
  '(() => { switch (x) { case change(200): return 1; default: return 2 } })()',
  '(() => { let sum = 0; for (const v of a) sum += change(v); return sum })()',
])('%s', async (expression) => {
  const { plain, native, ledgers } = await compileForced(
    `${SET_UP}
    on = false
    reset()
    return (isOn) => {
      reset()
      on = isOn
      return [${expression}, x, left.x, right.x, ...low, ...high, ...list]
    }`,
    () => [false],
  )
  const { ended } = runsIn(ledgers, () => {
    for (const isOn of [false, true, false]) expect(native(isOn)).toEqual(plain(isOn))
  })
  // Otherwise JavaScript was compared with itself.
  expect(ended).toBe(3)
})
