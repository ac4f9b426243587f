// Each pass on a few statements: what it does, and where it must do nothing.
import { describe, expect, test } from 'vitest'
import { prune } from '../../src/compile/native/ir/flow.ts'
import { check, double, integer, less, not, plus } from '../../src/compile/native/ir/integers.ts'
import * as nodes from '../../src/compile/native/ir/nodes.ts'
import { print } from '../../src/compile/native/ir/print.ts'
import { validate } from '../../src/compile/native/ir/validate.ts'
import { propagateCopies } from '../../src/compile/native/passes/copies.ts'
import { countLoops } from '../../src/compile/native/passes/count.ts'
import { withCounters } from '../../src/compile/native/passes/counters.ts'
import { cutLoops } from '../../src/compile/native/passes/cut.ts'
import { gatherCalls } from '../../src/compile/native/passes/gather.ts'
import { hoistAll } from '../../src/compile/native/passes/hoist.ts'
import { numberValues } from '../../src/compile/native/passes/number.ts'
import { promote } from '../../src/compile/native/passes/promote.ts'
import { shareLoads } from '../../src/compile/native/passes/share.ts'
import { structure } from '../../src/compile/native/passes/structure.ts'
import { assignTypes } from '../../src/compile/native/passes/type/index.ts'
import { vectorise } from '../../src/compile/native/passes/vector/index.ts'

const { apply, get, leave, number, set, variable, when } = nodes

const [a, b, t, u, sum] = ['a', 'b', 't', 'u', 'sum'].map((name) => variable(name))
const [n, k, size, p, q] = ['n', 'k', 'size', 'p', 'q'].map((name) => variable(name, 'i64'))
const [gain, level, x, y] = ['gain', 'level', 'x', 'y'].map((name) => ({ name }))

const field = (region, object = p) => ({ op: 'field', args: [get(object)], region, element: 'Float64' })
const setField = (region, value, object = p) => ({
  kind: 'store',
  value: { ...field(region), op: 'setField', args: [get(object), value] },
})
const addressOf = (base, index) => plus(get(base), apply('i64.mul', index, integer(8)))
const load = (region, address) => ({ op: 'f64.load', args: [address], region })
const store = (region, address, value) => ({
  kind: 'store',
  value: { op: 'f64.store', args: [address, value], region },
})

function loop(goesOn, body, trips = 100) {
  const label = Symbol()
  const origin = { at: 0, counts: { entries: 1, trips }, trips, cycles: 10, overhead: 0 }
  return { kind: 'loop', label, origin, body: [when(goesOn, [leave(label)]), ...body] }
}
/** Before typing, and after it. */
const until = (body, trips?) => loop(get(b), body, trips)
const counting = (counter, body, trips?) => [
  set(counter, integer(0)),
  loop(not(less(get(counter), get(size))), [...body, set(counter, plus(get(counter), integer(1)))], trips),
]

const linesOf = (statements) => print(statements).split('\n')
const expectSame = (pass, statements) => expect(print(pass(statements))).toBe(print(statements))

test('the printer tells apart variables of one name, and −0', () => {
  const statements = [set(a, number(-0)), when(get(a), [set(variable('a'), get(a))], [until([])])]
  expect(linesOf(statements)).toEqual([
    'a = -0',
    'if a',
    '  a.2 = a',
    'else',
    '  L1: loop',
    '    if b',
    '      leave L1',
  ])
})

test.each([
  ['an operation of the other level', [set(a, apply('add', double(1), double(2)))], 'add is no machine'],
  ['an operand of the wrong type', [set(a, apply('f64.add', double(1), integer(2)))], 'gives i64, not f64'],
  ['a missing operand', [set(a, apply('f64.add', double(1)))], 'has 1 operands'],
  ['a variable without a value', [set(a, get(b))], 'b is never assigned'],
  ['a load without a region', [set(a, load(undefined, integer(0)))], 'wrong region'],
  ['a jump to nowhere', [leave(Symbol())], 'label is not around it'],
])('the validator refuses %s', (_, statements, message) => {
  expect(() => validate(statements, 'machine')).toThrow(message)
})

test('pruning drops what is never read, but no store or check', () => {
  const kept = [set(u, field(gain)), check(get(u), 'check'), setField(level, number(1))]
  expect(print(prune([set(t, field(level)), ...kept]))).toBe(print(kept))
})

test('an early return becomes the other side of a condition', () => {
  const label = Symbol()
  const body = [when(get(a), [set(b, number(1)), leave(label)]), set(b, number(2))]
  expect(linesOf(structure([{ kind: 'block', label, body }]))).toEqual(['if a', '  b = 1', 'else', '  b = 2'])
})

describe('a copy', () => {
  test('is read from its source until that changes', () => {
    const use = setField(level, get(t))
    const statements = [set(a, field(gain)), set(t, get(a)), use, set(a, number(0)), use]
    expect(linesOf(propagateCopies(statements)).filter((line) => line.startsWith('setField'))).toEqual([
      'setField[level](p, a)',
      'setField[level](p, t)',
    ])
  })

  test('does not hide that a variable steps', () => {
    const statements = [set(a, number(0)), set(t, apply('add', get(a), number(2))), set(a, get(t))]
    expect(linesOf(propagateCopies(statements))).toEqual(['a = 0', 'a = add(a, 2)', 't = a'])
  })
})

describe('a second load', () => {
  const around = (between) => [set(t, field(gain)), between, set(u, field(gain)), check(get(u), 'check')]

  test('has the value of the first', () => {
    expect(linesOf(numberValues(around(setField(level, number(1)))))).toEqual([
      't = field[gain](p)',
      'setField[level](p, 1)',
      'check t else check',
    ])
  })

  test('stays after a store that may reach it', () => {
    expectSame(numberValues, around(when(get(a), [setField(gain, number(1), q)])))
  })

  test('is held in a variable after typing, up to a store', () => {
    const sample = load(x, get(p))
    const statements = [store(x, get(q), apply('f64.mul', sample, sample)), set(a, sample)]
    expect(linesOf(shareLoads(statements))).toEqual([
      'held = f64.load[x](p)',
      'f64.store[x](q, f64.mul(held, held))',
      'held.2 = f64.load[x](p)',
      'a = held.2',
    ])
  })
})

describe('hoisting', () => {
  test('moves what no trip changes', () => {
    const lines = linesOf(hoistAll([until([set(t, field(gain)), setField(level, get(t))])]))
    expect(lines.slice(0, 2)).toEqual(['t = field[gain](p)', 'L1: loop'])
  })

  test('leaves what the loop stores to, and a check on a branch', () => {
    const body = [set(t, field(gain)), setField(gain, get(t), q), when(get(t), [check(get(a), 'check')])]
    expectSame(hoistAll, [until(body)])
  })
})

describe('promotion', () => {
  const step = (object) => setField(level, apply('add', field(level, object), number(1)), object)

  test('keeps a field in a variable', () => {
    expect(linesOf(promote([until([step(p)])]))).toEqual([
      'level = field[level](p)',
      'L1: loop',
      '  if b',
      '    leave L1',
      '  level = add(level, 1)',
      'setField[level](p, level)',
    ])
  })

  test('checks that two objects are not one, or does without', () => {
    const statements = [until([step(p), step(q)])]
    expect(linesOf(promote(statements))[0]).toBe('check ne(p, q) else overlap')
    expectSame((all) => promote(all, true), statements)
  })
})

test('a trial counts the entries and the trips of each loop', () => {
  const [origins, given] = [[], until([])]
  const lines = linesOf(withCounters([given], origins))
  expect(origins).toEqual([given.origin])
  expect([lines[0], lines.at(-1)]).toEqual([
    expect.stringMatching(/^setField\[counter\]/),
    expect.stringMatching(/^ {2}setField\[counter 8\]/),
  ])
})

test('typing makes a counter an integer, and leaves a sum of samples a double', () => {
  const [i, total] = [variable('i'), variable('total')]
  const body = [set(total, apply('add', get(total), field(gain))), set(i, apply('add', get(i), number(1)))]
  const typed = assignTypes([
    set(p, number(64)),
    set(i, number(0)),
    set(total, number(0)),
    loop(apply('ge', get(i), number(9)), body),
    setField(level, get(total)),
  ])
  validate(typed, 'machine')
  expect(print(typed)).toMatch(/total = f64\.add\(total, f64\.load.*\n.*i = i64\.add\(i, 1\)/)
})

describe('counting', () => {
  const inside = check(apply('i64.lt_u', get(n), get(k)), 'check')

  test('checks a range at its ends, and walks through it with a pointer', () => {
    const body = [inside, store(y, addressOf(p, get(n)), double(0))]
    const [before, after] = print(countLoops(counting(n, body))).split(/L1: trips times/)
    expect(before.match(/check i64\.lt_u\(.*, k\) unless/g)).toHaveLength(2)
    expect(after).toMatch(/\+= 8[^]*f64\.store\[y\]\(cursor/)
    expect(after).not.toContain('check')
  })

  test('leaves a loop whose limit changes', () => {
    expect(print(countLoops([set(size, integer(9)), ...counting(n, [set(size, get(k))])]))).toContain(
      'L1: loop',
    )
  })
})

describe('vectorising', () => {
  const verdictOf = (statements) => {
    const verdicts = new Map()
    const all = vectorise(prune(countLoops(statements)), verdicts)
    validate(all, 'machine', [p, q, size])
    return [verdicts.get(0), print(all).includes('f64x2.add')]
  }
  const add = (value) => set(sum, apply('f64.add', get(sum), value))
  const inner = [set(sum, double(0)), ...counting(k, [add(load(x, addressOf(q, plus(get(n), get(k)))))])]

  test('takes independent elements', () => {
    const value = apply('f64.add', load(x, addressOf(q, get(n))), double(1))
    expect(verdictOf(counting(n, [store(y, addressOf(p, get(n)), value)]))).toEqual([true, true])
  })

  test('gives each lane one whole sum', () => {
    const outputs = counting(n, [...inner, store(y, addressOf(p, get(n)), get(sum))])
    expect(verdictOf(outputs)).toEqual([true, true])
  })

  test('never splits a sum', () => {
    const one = [set(n, integer(0)), ...inner, store(y, get(p), get(sum))]
    expect(verdictOf(one)).toEqual([expect.stringContaining('needs the sum'), false])
  })
})

describe('calls of Math', () => {
  const exp = (operand) => ({ op: 'math', name: 'exp', args: [operand] })

  test('that are independent become one', () => {
    const text = print(gatherCalls(Array.from({ length: 8 }, (_, i) => set(variable('v'), exp(double(i))))))
    expect(text.match(/exp.*/g)).toEqual(['exp[operands 8]()'])
  })

  test('that wait for each other stay', () => {
    expectSame(gatherCalls, Array(8).fill(set(a, exp(get(a)))))
  })
})

test.each([
  [10, 1],
  [100_000, 2],
])('a loop of %i trips is in function %i', (trips, count) => {
  const functions = [[]]
  const given = prune(countLoops(counting(n, [store(y, addressOf(p, get(n)), double(0))], trips)))
  functions[0] = cutLoops(given, functions, q)
  expect(functions.map(print).findIndex((text) => text.includes('f64.store[y]')) + 1).toBe(count)
})
