// A segment is a run of trips in which no index wraps round, and no test of a counter changes its outcome. Throughout
// it each such integer is a start plus a constant for each trip. This writes the code that finds the starts and the
// segment's length, which is the probe, and the body that uses them.
import { assignedBy, canMove, isUnchanged } from '../../ir/flow.ts'
import {
  both,
  constantOf,
  inIntegers,
  INT32,
  integer,
  less,
  minus,
  most,
  not,
  plus,
  times,
} from '../../ir/integers.ts'
import { apply, get, set, variable, when } from '../../ir/nodes.ts'
import type { If, Statement, Term, Variable } from '../../ir/nodes.ts'

export interface Stepping {
  /** On the segment's first trip. It can be evaluated in the probe and in the body. */
  start: Term
  step: number
}

type Known = Map<Variable, Stepping>

/** What wraps round sooner makes segments too short to pay. */
const SHORTEST_TURN = 24
const ZERO = integer(0)
const ONE = integer(1)

export class Segment {
  readonly length = variable('length', 'i64')
  /** Counts the segment's trips. */
  readonly trip = variable('trip', 'i64')
  probe: Statement[] = []
  /** How many wraps and tests it has taken out of the body. */
  gains = 0

  /** `changed` are all the variables that the loop assigns. */
  constructor(
    private readonly changed: Set<Variable>,
    private known: Known,
  ) {}

  valueOf({ start, step }: Stepping, trip = get(this.trip)): Term {
    return plus(start, times(trip, integer(step)))
  }

  /** After the body: has the segment be empty unless the variable then has this value. False if that cannot be told. */
  expect(carried: Variable, { start, step }: Stepping): boolean {
    const found = this.known.get(carried)
    if (found?.step === step) this.#require(apply('i64.eq', found.start, start))
    return found?.step === step
  }

  body(statements: Statement[]): Statement[] {
    return statements.flatMap((each) => {
      const outcome = each.kind === 'if' && this.#attempt(() => this.#outcomeOf(each.value))
      if (outcome)
        return this.#branch(each, apply('i64.ne', this.#hold(apply('i64.extend_i32_u', outcome)), ZERO))
      if (each.kind === 'check' && this.#isProbed(each.value)) return []
      const isInteger = each.kind === 'set' && each.variable.type === 'i64'
      const value = isInteger && this.#attempt(() => this.#of(each.value))
      for (const changed of assignedBy([each])) this.known.delete(changed)
      if (!value) return each
      const held = { ...value, start: this.#hold(value.start) }
      this.known.set(each.variable, held)
      return set(each.variable, this.valueOf(held))
    })
  }

  /** A term that is only partly understood must leave no limit behind. */
  #attempt<T>(work: () => T | undefined): T | undefined {
    const [{ length }, { gains }] = [this.probe, this]
    const result = work()
    if (!result) [this.probe.length, this.gains] = [length, gains]
    return result
  }

  /** Whether the probe can see to it that a check holds. If it does not, a trip between segments fails it. */
  #isProbed(test: Term): boolean {
    const { gains } = this
    const outcome = this.#attempt(() => this.#outcomeOf(test))
    if (outcome) this.#require(outcome)
    this.gains = gains
    return !!outcome
  }

  #branch(statement: If, outcome: Term): Statement[] {
    const { probe, known } = this
    const sides = [statement.body, statement.otherwise].map((list) => {
      const side = { probe: (this.probe = [] as Statement[]), known: (this.known = new Map(known)) }
      return { ...side, body: this.body(list), isRuledOut: false }
    })
    const assigned = [...assignedBy([statement])]
    // A side that stops an index, as by setting it to 0, is left to the trips between segments.
    for (const each of assigned) {
      const [a, b] = sides.map((side) => side.known.get(each)?.step)
      if (a !== undefined && b !== undefined && a !== b && !sides.some(({ isRuledOut }) => isRuledOut))
        sides[+(Math.abs(a) > Math.abs(b))].isRuledOut = true
    }
    const open = sides.filter(({ isRuledOut }) => !isRuledOut)
    const merged: Statement[] = []
    for (const each of assigned) {
      const values = open.map((side) => side.known.get(each))
      known.delete(each)
      if (values.some((value) => !value || value.step !== values[0]!.step)) continue
      const start = variable(each.name, 'i64')
      open.forEach((side, i) => side.probe.push(set(start, values[i]!.start)))
      known.set(each, { start: get(start), step: values[0]!.step })
      merged.push(set(each, this.valueOf(known.get(each)!)))
    }
    const [ifSo, ifNot] = sides.map((side) => (side.isRuledOut ? [set(this.length, ZERO)] : side.probe))
    probe.push(when(outcome, ifSo, ifNot))
    Object.assign(this, { probe, known })
    return [...(open.length === 1 ? open[0].body : [when(outcome, sides[0].body, sides[1].body)]), ...merged]
  }

  #isFixed(term: Term): boolean {
    return canMove(term) && isUnchanged(term, this.changed)
  }

  #of(term: Term): Stepping | undefined {
    const { op, args, variable } = term
    if (this.#isFixed(term)) return { start: term, step: 0 }
    if (variable) return this.known.get(variable)
    if (op === 'select') return this.#select(args)
    // Bitwise operations on 32 bits.
    if (op === 'i64.extend_i32_s' && args[0].args.every((each) => each.op === 'i32.wrap_i64'))
      return args[0].op === 'i32.and' ? this.#masked(args[0].args.map((each) => each.args[0])) : undefined
    if (op === 'i64.and') return this.#masked(args)
    if (!/^i64\.(add|sub|mul|rem_s)$/.test(op)) return
    const [a, b] = args.map((each) => this.#of(each))
    if (!a || !b) return
    if (op === 'i64.add') return { start: plus(a.start, b.start), step: a.step + b.step }
    if (op === 'i64.sub') return { start: minus(a.start, b.start), step: a.step - b.step }
    if (op === 'i64.rem_s') return this.#remainder(a, b)
    const step = (a.step && a.step * constantOf(b.start)!) + (b.step && b.step * constantOf(a.start)!)
    const isLinear = Math.abs(step) < INT32 && !(a.step && b.step)
    return isLinear ? { start: times(a.start, b.start), step } : undefined
  }

  #select([ifSo, ifNot, test]: Term[]): Stepping | undefined {
    const outcome = this.#outcomeOf(test)
    const [a, b] = [ifSo, ifNot].map((each) => this.#of(each))
    if (!outcome || !a || !b) return
    if (a.step === b.step) return { start: apply('select', a.start, b.start, outcome), step: a.step }
    const isFirst = Math.abs(a.step) > Math.abs(b.step)
    this.#require(isFirst ? outcome : not(outcome))
    return isFirst ? a : b
  }

  #masked(operands: Term[]): Stepping | undefined {
    const [a, mask] = operands.map((each) => this.#of(each))
    if (!a?.step || !mask || mask.step || constantOf(mask.start)! < SHORTEST_TURN) return
    const size = this.#hold(plus(mask.start, ONE))
    const isPower = apply('i64.eq', apply('i64.and', mask.start, size), ZERO)
    this.#require(both(isPower, apply('i64.lt_u', mask.start, integer(INT32))))
    return this.#wrapped(apply('i64.and', a.start, mask.start), a.step, size)
  }

  #remainder(a: Stepping, b: Stepping): Stepping | undefined {
    if (!a.step || b.step || constantOf(b.start)! < SHORTEST_TURN) return
    this.#require(both(less(ZERO, b.start), not(less(a.start, ZERO))))
    // The probe comes before the body's checks, so it must not divide by 0.
    return this.#wrapped(apply('i64.rem_s', a.start, most(b.start, ONE)), a.step, b.start)
  }

  /** A value that begins from 0 up to `size`, for as long as it stays there. */
  #wrapped(first: Term, step: number, size: Term): Stepping {
    const start = this.#hold(first)
    this.#keepSign({ start: step > 0 ? minus(start, size) : start, step })
    return { start, step }
  }

  /** On the first trip, and so on all. */
  #outcomeOf(test: Term): Term | undefined {
    const [{ op, args }, fits] = inIntegers(test, (term) => this.#isFixed(term)) ?? [test]
    if (fits) this.#require(fits)
    if (/^i32\.(eqz|and|or)$/.test(op)) {
      const outcomes = args.map((each) => this.#outcomeOf(each))
      return outcomes.includes(undefined) ? undefined : apply(op, ...(outcomes as Term[]))
    }
    if (!/^i64\.(lt_[su]|le_s|eq|ne)$/.test(op)) return
    const [a, b] = args.map((each) => this.#of(each))
    if (!a || !b) return
    if (op === 'i64.lt_u' && constantOf(b.start)! < SHORTEST_TURN) return
    const gap = { start: minus(a.start, b.start), step: a.step - b.step }
    if (op !== 'i64.le_s') this.#keepSign(gap)
    if (!op.startsWith('i64.lt')) this.#keepSign({ ...gap, start: minus(gap.start, ONE) })
    if (op === 'i64.lt_u') for (const each of [a, b]) this.#keepSign(each)
    return apply(op, a.start, b.start)
  }

  /** Ends the segment before a value that is below 0 reaches it, or one that is not goes below. */
  #keepSign({ start, step }: Stepping): void {
    if (!step) return
    const distance = this.#hold(step > 0 ? minus(integer(-1), start) : start)
    const further = Math.abs(step) === 1 ? distance : apply('i64.div_s', distance, integer(Math.abs(step)))
    // Once a requirement has failed the probe's values may be any, so the sum must not come before the test.
    const shorten = when(less(further, get(this.length)), [set(this.length, plus(further, ONE))])
    this.probe.push(when(not(less(distance, ZERO)), [shorten]))
    this.gains++
  }

  #require(test: Term): void {
    this.probe.push(when(not(test), [set(this.length, ZERO)]))
  }

  #hold(term: Term): Term {
    if (!term.args.length) return term
    const holder = variable('start', 'i64')
    this.probe.push(set(holder, term))
    return get(holder)
  }
}
