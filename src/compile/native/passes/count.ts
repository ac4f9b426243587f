// Loops whose trips can be counted before they begin. Their ranges are checked once, at both ends, and the
// innermost walk through their arrays with pointers.
import { isStill, Progression } from './affine.ts'
import { canMove, exitsOf, invariantIn, temporariesOf } from '../ir/flow.ts'
import { allOf, apply, get, isBulk, isLoop, rewrite, set, transform, variable } from '../ir/nodes.ts'
import type { Check, If, Loop, CountedLoop, Statement, Term, Variable } from '../ir/nodes.ts'
import { Cursors } from './cursors.ts'
import { hoist, isTest } from './hoist.ts'
import { check, checkBelow, constantOf, inIntegers, INT32, integer } from '../ir/integers.ts'
import { least, less, minus, not, plus, times } from '../ir/integers.ts'
import { simplified } from '../ir/linear.ts'
import { Ranges } from './ranges.ts'

const ONE = integer(1)

class Counting {
  readonly #before: Statement[] = []
  readonly #progression: Progression
  readonly #isInvariant: (term: Term) => boolean
  readonly #ranges = new Ranges()
  readonly #cursors = new Cursors()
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
    const head = loop.body.slice(0, at)
    const [rest, guard] = this.#unguarded(loop.body.slice(at + 1))
    const mayEndEarly = exitsOf(rest).length > 0
    if (at < 0 || head.some(({ kind }) => kind !== 'set' && kind !== 'check') || (head.length && mayEndEarly))
      return
    const body = [...head]
    for (const each of head) this.#progression.pass(each)
    const count = this.#count(not((loop.body[at] as If).value))
    if (!count) return
    this.#trips = this.#temporary(
      'count',
      guard ? apply('select', simplified(count), integer(0), guard) : simplified(count),
    )
    if (!(constantOf(count)! < INT32)) this.#before.push(check(less(this.#trips, integer(INT32)), 'number'))

    const isInnermost = !allOf(rest).some(isLoop)
    for (const statement of rest) {
      this.#progression.enter(statement)
      const isMoved = !mayEndEarly && statement.kind === 'check' && this.#checkEnds(statement)
      if (!isMoved) body.push(isInnermost ? this.#withPointers(statement) : statement)
      this.#progression.pass(statement)
    }
    const starts = [...this.#progression.inductions].map(([induction, step]) =>
      set(induction, this.#cursors.valueOf({ start: get(induction), step })),
    )
    const [cursors, steps] = this.#cursors.declare()
    const isEmpty = constantOf(this.#trips)! > 0 ? undefined : less(this.#trips, ONE)
    const trips = variable('trips', 'i64')
    const counted: CountedLoop = {
      ...loop,
      kind: 'counted',
      trips,
      steps,
      body: [...starts, ...body],
    }
    return [
      ...this.#before,
      ...this.#ranges.checks(isEmpty),
      ...cursors,
      set(trips, this.#trips),
      counted,
      ...head,
    ]
  }

  /** Where a loop does nothing unless a condition holds that it does not change, it may as well have no trips. */
  #unguarded(body: Statement[]): [Statement[], guard?: Term] {
    const [first, ...others] = body
    if (first?.kind !== 'if' || first.otherwise.length || !this.#isInvariant(first.value)) return [body]
    const { loop } = this
    // A check of a number only guards the values that follow. Any other may stand for a branch that JavaScript must run.
    const isIdle = (each: Statement): boolean =>
      each.kind === 'check'
        ? each.bailout === 'number'
        : each.kind === 'set' && !!loop.liveAfter && !loop.liveAfter.has(each.variable)
    return canMove(first.value) && isTest(loop.body[0], loop) && others.every(isIdle)
      ? [[...first.body, ...others], first.value]
      : [body]
  }

  /** The trips of a loop that goes on while `test` holds. It may be below 0. */
  #count(test: Term): Term | undefined {
    const [whole, fits] = inIntegers(test, this.#isInvariant) ?? [test]
    if (fits) this.#before.push(check(fits, 'number'))
    const { op, args } = whole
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
    const stride = simplified(minus(integer(0), gap.step))
    if (step === undefined) this.#before.push(checkBelow(minus(stride, ONE), integer(INT32), 'number'))
    const dividend = simplified(plus(distance, minus(stride, ONE)))
    const quotient = Math.trunc(constantOf(dividend)! / -step!)
    return Number.isNaN(quotient) ? apply('i64.div_s', dividend, stride) : integer(quotient)
  }

  /** What is in a range on the first trip and on the last is in it on all. */
  #checkEnds({ value, bailout, unless }: Check): boolean {
    const index = value.op === 'i64.lt_u' && this.#progression.of(value.args[0])
    const length = value.args[1]
    if (!index || !this.#isInvariant(length) || (unless && !this.#isInvariant(unless))) return false
    const step = simplified(index.step)
    // Or the product could wrap.
    if (!(Math.abs(constantOf(step)!) <= INT32))
      this.#ranges.add(plus(step, integer(INT32)), integer(2 * INT32), 'number', unless)
    for (const end of [index.start, plus(index.start, times(step, minus(this.#trips, ONE)))])
      this.#ranges.add(end, length, bailout, unless)
    return true
  }

  #withPointers(statement: Statement): Statement {
    const replace = (term: Term): Term | undefined => {
      const address = term.region && term.args.length && this.#progression.of(term.args[0])
      if (!address) return
      const args = [term.args[0], ...term.args.slice(1).map((each) => rewrite(each, replace))]
      return this.#cursors.access({ ...term, args }, address)
    }
    return transform([statement], (each) =>
      'value' in each && !isBulk(each) ? { ...each, value: rewrite(each.value, replace) } : each,
    )[0]
  }

  #temporary(name: string, value: Term): Term {
    if (!value.args.length && this.#isInvariant(value)) return value
    const temporary = variable(name, 'i64')
    this.temporaries.add(temporary)
    this.#before.push(set(temporary, value))
    return get(temporary)
  }
}

/** `temporaries` must be given if the statements are not a whole function. */
export function countLoops(statements: Statement[], temporaries = temporariesOf(statements)): Statement[] {
  return transform(statements, (statement) => {
    if (statement.kind !== 'loop') return statement
    const [before, loop] = hoist(statement, temporaries)
    return [...before, ...(new Counting(loop, temporaries).run() ?? [loop])]
  })
}
