// Loops whose trips can be counted before they begin. Their ranges are checked once, at both ends, and the
// innermost walk through their arrays with pointers.
import { isStill, Progression, type Affine } from './affine.ts'
import { exitsOf, invariantIn, temporariesOf } from '../ir/flow.ts'
import { allOf, apply, get, isLoop, keyOf, rewrite, set, transform, variable } from '../ir/nodes.ts'
import type { Check, If, Loop, CountedLoop, Statement, Term, Variable } from '../ir/nodes.ts'
import { hoist, isTest } from './hoist.ts'
import { check, checkBelow, checkFits, constantOf, double, either, INT32, integer } from '../ir/integers.ts'
import { least, less, minus, not, plus, times } from '../ir/integers.ts'

const ONE = integer(1)

const summandsOf = (term: Term): Term[] => (term.op === 'i64.add' ? term.args.flatMap(summandsOf) : [term])

class Counting {
  readonly #before: Statement[] = []
  readonly #progression: Progression
  readonly #isInvariant: (term: Term) => boolean
  /** The checks that differ only in a constant added to the index: where the least and the greatest of them are. */
  readonly #ranges = new Map<string, { at: number; offset: number }[]>()
  readonly #pointers = new Map<string, Variable>()
  readonly #steps: CountedLoop['steps'] = []
  #trips = ONE

  constructor(
    private readonly loop: Loop,
    private readonly temporaries: Set<Variable>,
  ) {
    this.#progression = new Progression(loop.body, temporaries)
    this.#isInvariant = invariantIn(loop.body)
  }

  run(): Statement[] | undefined {
    const { loop } = this
    const at = loop.body.findIndex((each) => isTest(each, loop))
    // What comes before the test runs once more than the rest, as the `k--` in `while (k--)` does.
    const [head, rest] = [loop.body.slice(0, at), loop.body.slice(at + 1)]
    const mayEndEarly = exitsOf(rest).length > 0
    if (at < 0 || head.some(({ kind }) => kind !== 'set' && kind !== 'check') || (head.length && mayEndEarly))
      return
    const body = [...head]
    for (const each of head) this.#progression.pass(each)
    const count = this.#count(not((loop.body[at] as If).value))
    if (!count) return
    this.#trips = this.#temporary('count', count)
    if (!(constantOf(count)! < INT32)) this.#before.push(check(less(this.#trips, integer(INT32)), 'number'))

    const isInnermost = !allOf(rest).some(isLoop)
    for (const statement of rest) {
      this.#progression.enter(statement)
      const isMoved = !mayEndEarly && statement.kind === 'check' && this.#checkEnds(statement)
      if (!isMoved) body.push(isInnermost ? this.#withPointers(statement) : statement)
      this.#progression.pass(statement)
    }
    const starts = [...this.#progression.inductions].map(([induction, step]) =>
      set(induction, get(this.#cursor({ start: get(induction), step }))),
    )
    const trips = variable('trips', 'i64')
    const counted: CountedLoop = {
      ...loop,
      kind: 'counted',
      trips,
      steps: this.#steps,
      body: [...starts, ...body],
    }
    return [...this.#before, set(trips, this.#trips), counted, ...head]
  }

  /** The trips of a loop that goes on while `test` holds. It may be below 0. */
  #count(test: Term): Term | undefined {
    const { op, args } = this.#inIntegers(test) ?? test
    if (op === 'i32.and') {
      const [a, b] = args.map((each) => this.#count(each))
      return a && b && least(this.#temporary('count', a), this.#temporary('count', b))
    }
    if (!/^i64\.(lt_s|le_s|ne)$/.test(op)) return
    const gap = this.#progression.of(minus(args[1], args[0]))
    if (!gap || isStill(gap)) return
    const step = constantOf(gap.step)
    if (op === 'i64.ne') {
      if (Math.abs(step!) !== 1) return
      const count = times(gap.start, integer(-step!))
      this.#before.push(checkBelow(count, integer(INT32), 'number'))
      return count
    }
    if (step! > 0) return
    const distance = op === 'i64.le_s' ? plus(gap.start, ONE) : gap.start
    if (step === -1) return distance
    const stride = minus(integer(0), gap.step)
    if (step === undefined) this.#before.push(checkBelow(minus(stride, ONE), integer(INT32), 'number'))
    return apply('i64.div_s', plus(distance, minus(stride, ONE)), stride)
  }

  /** `k < n / 2` as `k < ceil(n / 2)`, and so on. */
  #inIntegers({ op, args }: Term): Term | undefined {
    const side = args.findIndex((each) => each.op === 'f64.convert_i64_s' && !this.#isInvariant(each))
    if (!/^f64\.l[te]$/.test(op) || side < 0 || !this.#isInvariant(args[1 - side])) return
    const limit = args[1 - side]
    const rounded = apply((op === 'f64.lt') === !side ? 'f64.ceil' : 'f64.floor', limit)
    this.#before.push(check(apply('f64.lt', apply('f64.abs', limit), double(INT32)), 'number'))
    const whole = this.#temporary('limit', apply('i64.trunc_sat_f64_s', rounded))
    const [counter] = args[side].args
    return apply(op === 'f64.lt' ? 'i64.lt_s' : 'i64.le_s', ...(side ? [whole, counter] : [counter, whole]))
  }

  /** What is in a range on the first trip and on the last is in it on all. */
  #checkEnds({ value, bailout, unless }: Check): boolean {
    const index = value.op === 'i64.lt_u' && this.#progression.of(value.args[0])
    const length = value.args[1]
    if (!index || !this.#isInvariant(length) || (unless && !this.#isInvariant(unless))) return false
    const isEmpty = less(this.#trips, ONE)
    const last = plus(index.start, times(index.step, minus(this.#trips, ONE)))
    const checks = [
      // Or the product could wrap.
      ...(Math.abs(constantOf(index.step)!) <= INT32 ? [] : [checkFits(index.step)]),
      ...[index.start, last].map((end) => checkBelow(end, length, bailout)),
    ]
    for (const each of checks) {
      const [end, limit] = each.value.args.map(constantOf)
      const isMet = end! >= 0 && end! < limit!
      if (!isMet) this.#checkOnce({ ...each, unless: unless ? either(unless, isEmpty) : isEmpty })
    }
    return true
  }

  /** What is in a range with two constants added is in it with any between them. */
  #checkOnce(added: Check): void {
    const [index, limit] = added.value.args
    const summands = summandsOf(index)
    const offset = summands.reduce((sum, each) => sum + (constantOf(each) ?? 0), 0)
    const rest = summands.filter((each) => constantOf(each) === undefined)
    const key = `${[added.value.op, added.bailout, ...[...rest, limit, added.unless!].map(keyOf)]}`
    const ends = this.#ranges.get(key) ?? this.#ranges.set(key, []).get(key)!
    if (ends[0]?.offset <= offset && offset <= ends.at(-1)!.offset) return
    const end = offset < ends[0]?.offset ? ends[0] : ends[1]
    const at = ends.length < 2 ? this.#before.length : end.at
    this.#before[at] = added
    if (ends.length < 2) ends.push({ at, offset })
    else end.offset = offset
    ends.sort((a, b) => a.offset - b.offset)
  }

  #withPointers(statement: Statement): Statement {
    const replace = (term: Term): Term | undefined => {
      const address = term.region && term.args.length && this.#progression.of(term.args[0])
      if (!address) return
      const key = keyOf(address.start) + keyOf(address.step)
      if (!this.#pointers.has(key)) this.#pointers.set(key, this.#cursor(address))
      return {
        ...term,
        args: [get(this.#pointers.get(key)!), ...term.args.slice(1).map((each) => rewrite(each, replace))],
      }
    }
    return transform([statement], (each) =>
      'value' in each ? { ...each, value: rewrite(each.value, replace) } : each,
    )[0]
  }

  #cursor(value: Affine): Variable {
    const cursor = variable('cursor', 'i64')
    this.#before.push(set(cursor, value.start))
    if (!isStill(value)) this.#steps.push([cursor, this.#temporary('step', value.step)])
    return cursor
  }

  #temporary(name: string, value: Term): Term {
    if (!value.args.length && this.#isInvariant(value)) return value
    const temporary = variable(name, 'i64')
    this.temporaries.add(temporary)
    this.#before.push(set(temporary, value))
    return get(temporary)
  }
}

export function countLoops(statements: Statement[]): Statement[] {
  const temporaries = temporariesOf(statements)
  return transform(statements, (statement) => {
    if (statement.kind !== 'loop') return statement
    const [before, loop] = hoist(statement, temporaries)
    return [...before, ...(new Counting(loop, temporaries).run() ?? [loop])]
  })
}
