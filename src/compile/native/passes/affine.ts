// Integers that change by the same step on every trip of a loop.
import { assignedBy, assignmentsIn, canMove, invariantIn } from '../ir/flow.ts'
import { allOf, get, type Statement, type Term, type Variable } from '../ir/nodes.ts'
import { constantOf, integer, minus, plus, times } from '../ir/integers.ts'

/** Both terms can be evaluated before the loop. */
export interface Affine {
  /** On the first trip. */
  start: Term
  step: Term
}

const STILL = integer(0)
export const isStill = ({ step }: Affine): boolean => constantOf(step) === 0

/** Follows one trip through a loop's body, statement by statement. */
export class Progression {
  /** The variables that are stepped once on each trip, and by how much. */
  readonly inductions = new Map<Variable, Term>()
  readonly #values = new Map<Variable, Affine>()
  readonly #isInvariant: (term: Term) => boolean

  /** `temporaries` are assigned in one place only, before they are read. */
  constructor(
    body: Statement[],
    private readonly temporaries: Set<Variable>,
  ) {
    this.#isInvariant = invariantIn(body)
    const assignments = assignmentsIn(body)
    for (const each of body) {
      if (each.kind !== 'set' || assignments.get(each.variable)! > 1) continue
      const step = this.#stepOf(each.variable, each.value)
      if (!step) continue
      this.inductions.set(each.variable, step)
      this.#values.set(each.variable, { start: get(each.variable), step })
    }
  }

  of(term: Term): Affine | undefined {
    const isSum = /^i64\.(add|sub|mul)$/.test(term.op)
    if (!isSum && this.#isInvariant(term) && canMove(term)) return { start: term, step: STILL }
    if (term.variable) return this.#values.get(term.variable)
    if (!isSum) return
    const [a, b] = term.args.map((each) => this.of(each))
    if (!a || !b) return
    if (term.op === 'i64.add') return { start: plus(a.start, b.start), step: plus(a.step, b.step) }
    if (term.op === 'i64.sub') return { start: minus(a.start, b.start), step: minus(a.step, b.step) }
    const [moving, factor] = isStill(a) ? [b, a] : [a, b]
    return isStill(factor)
      ? { start: times(moving.start, factor.start), step: times(moving.step, factor.start) }
      : undefined
  }

  /** Before a statement of the body is looked at. What it holds is then known throughout it. */
  enter(statement: Statement): void {
    if (statement.kind === 'set') return
    for (const each of assignedBy([statement])) this.#values.delete(each)
    for (const each of allOf([statement]))
      if (each.kind === 'set' && this.temporaries.has(each.variable)) this.pass(each)
  }

  /** After it. */
  pass(statement: Statement): void {
    if (statement.kind !== 'set') return
    const value = statement.variable.type === 'i64' && this.of(statement.value)
    if (value) this.#values.set(statement.variable, value)
    else this.#values.delete(statement.variable)
  }

  #stepOf(variable: Variable, { op, args: [a, b] }: Term): Term | undefined {
    if (op === 'i64.sub' && a.variable === variable && this.#isInvariant(b)) return minus(STILL, b)
    const step = op === 'i64.add' && (a.variable === variable ? b : b.variable === variable && a)
    return step && this.#isInvariant(step) ? step : undefined
  }
}
