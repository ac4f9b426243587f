// What statements read and change, and which of them matter.
import { allOf, childrenOf, EVERYTHING, partsOf, termsOf, type Label, type Region } from './nodes.ts'
import type { CountedLoop, Loop, Statement, Term, Variable } from './nodes.ts'

function addVariables(terms: Term[], to: Set<Variable>): Set<Variable> {
  for (const { variable } of terms) if (variable) to.add(variable)
  return to
}

export const readBy = (statements: Statement[]): Set<Variable> =>
  allOf(statements).reduce((read, each) => addVariables(termsOf(each), read), new Set<Variable>())

/** In how many places each variable is assigned. */
export function assignmentsIn(statements: Statement[]): Map<Variable, number> {
  const counts = new Map<Variable, number>()
  const count = (variable: Variable): unknown => counts.set(variable, (counts.get(variable) ?? 0) + 1)
  for (const each of allOf(statements)) {
    if (each.kind === 'set') count(each.variable)
    if (each.kind === 'counted') [each.trips, ...each.steps.map(([cursor]) => cursor)].forEach(count)
  }
  return counts
}

export const assignedBy = (statements: Statement[]): Set<Variable> =>
  new Set(assignmentsIn(statements).keys())

/** The variables that are assigned in one place only. That comes before every place that reads them. */
export const temporariesOf = (statements: Statement[]): Set<Variable> =>
  new Set([...assignmentsIn(statements)].flatMap(([variable, count]) => (count === 1 ? variable : [])))

/** Loads and stores. */
export const accessesIn = (statements: Statement[]): Term[] =>
  allOf(statements).flatMap((each) => termsOf(each).filter(({ region }) => region))

export const writtenBy = (statements: Statement[]): Set<Region> =>
  new Set(allOf(statements).flatMap((each) => (each.kind === 'store' ? each.value.region! : [])))

/** The variables and regions that statements may change. */
export const changedBy = (statements: Statement[]): Set<Variable | Region> =>
  new Set([...assignedBy(statements), ...writtenBy(statements)])

/** The labels outside these statements that they may leave for. */
export function exitsOf(statements: Statement[]): Label[] {
  return statements.flatMap((each) => {
    if (each.kind === 'leave') return each.label
    return exitsOf(childrenOf(each)).filter((label) => !('label' in each) || label !== each.label)
  })
}

export function isUnchanged(term: Term, changed: Set<Variable | Region>): boolean {
  const { variable, region, args } = term
  if (variable) return !changed.has(variable)
  if (region && (changed.has(region) || changed.has(EVERYTHING))) return false
  return args.every((each) => isUnchanged(each, changed))
}

/** A load or a division may not be moved before its check, and a call is dear. */
export const canMove = (term: Term): boolean =>
  partsOf(term).every(({ op, region }) => !region && !/div_s|rem_s|math/.test(op))

/** A test for the terms that have one value throughout these statements. */
export function invariantIn(statements: Statement[]): (term: Term) => boolean {
  const changed = changedBy(statements)
  return (term) => isUnchanged(term, changed)
}

type Live = Set<Variable>

/** Goes backwards through statements, knowing which variables will be read before they are set again. */
class Liveness {
  readonly #atLabel = new Map<Label, Live>()
  /** A loop starts from what it last found, or each level of nesting would double the work. */
  readonly #atHead = new Map<Statement, Live>()

  constructor(private readonly prunes: boolean) {}

  through(statements: Statement[], after: Live): [Statement[], Live] {
    const kept: Statement[] = []
    let live = new Set(after)
    for (const each of statements.toReversed()) {
      if (each.kind === 'set' && !live.delete(each.variable) && this.prunes) continue
      const [statement, before] = this.#one(each, live)
      if (!statement) continue
      kept.push(statement)
      live = before
    }
    return [kept.reverse(), live]
  }

  /** It may change `after`. */
  #one(statement: Statement, after: Live): [Statement | undefined, Live] {
    if (statement.kind === 'leave') return [statement, new Set(this.#atLabel.get(statement.label) ?? after)]
    if ('label' in statement) this.#atLabel.set(statement.label, after)
    if (statement.kind === 'loop' || statement.kind === 'counted') return this.#loop(statement, after)
    if (statement.kind === 'block') {
      const [body, before] = this.through(statement.body, after)
      return [{ ...statement, body }, before]
    }
    if (statement.kind !== 'if') return [statement, addVariables(termsOf(statement), after)]
    const [body, ifSo] = this.through(statement.body, after)
    const [otherwise, ifNot] = this.through(statement.otherwise, after)
    if (this.prunes && !body.length && !otherwise.length) return [undefined, after]
    for (const each of ifNot) ifSo.add(each)
    return [{ ...statement, body, otherwise }, addVariables(termsOf(statement), ifSo)]
  }

  #loop(loop: Loop | CountedLoop, after: Live): [Statement, Live] {
    const isCounted = loop.kind === 'counted'
    let head: Live = new Set([
      ...(this.#atHead.get(loop) ?? []),
      ...(isCounted ? [...after, loop.trips] : []),
    ])
    for (;;) {
      const steps = isCounted ? loop.steps.filter(([cursor]) => !this.prunes || head.has(cursor)) : []
      const read = steps.flatMap(([, step]) => partsOf(step))
      const end = addVariables(read, new Set(head))
      const [body, before] = this.through(loop.body, end)
      for (const each of end) before.add(each)
      if (before.size === head.size) {
        this.#atHead.set(loop, head)
        return [
          isCounted ? { ...loop, body, steps, liveAfter: after } : { ...loop, body, liveAfter: after },
          before,
        ]
      }
      head = before
    }
  }
}

/** The variables whose earlier values the statements can read, or leave in place for those that are read `after`. */
export const liveBefore = (statements: Statement[], after: Iterable<Variable> = []): Live =>
  new Liveness(false).through(statements, new Set(after))[1]

/** Without the assignments that nothing reads, here or `after`. */
export const prune = (statements: Statement[], after: Iterable<Variable> = []): Statement[] =>
  new Liveness(true).through(statements, new Set(after))[0]
