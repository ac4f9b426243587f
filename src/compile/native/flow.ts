// What statements read and change, and which of them matter.
import { allOf, childrenOf, partsOf, termsOf, type Label, type Region } from './form.ts'
import type { Loop, Repeat, Statement, Term, Variable } from './form.ts'

const variablesIn = (terms: Term[]): Variable[] => terms.flatMap(({ variable }) => variable ?? [])

export const readBy = (statements: Statement[]): Set<Variable> =>
  new Set(variablesIn(allOf(statements).flatMap(termsOf)))

/** Once for each place. */
export const assignmentsIn = (statements: Statement[]): Variable[] =>
  allOf(statements).flatMap((each) => {
    if (each.kind === 'repeat') return [each.trips, ...each.steps.map(([cursor]) => cursor)]
    return each.kind === 'set' ? each.variable : []
  })

export const assignedBy = (statements: Statement[]): Set<Variable> => new Set(assignmentsIn(statements))

/** Loads and stores. */
export const accessesIn = (statements: Statement[]): Term[] =>
  allOf(statements)
    .flatMap(termsOf)
    .filter(({ region }) => region)

export const writtenBy = (statements: Statement[]): Set<Region> =>
  new Set(allOf(statements).flatMap((each) => (each.kind === 'store' ? each.value.region! : [])))

/** The labels outside these statements that they may leave for. */
export function exitsOf(statements: Statement[]): Label[] {
  return statements.flatMap((each) => {
    if (each.kind === 'leave') return each.label
    return exitsOf(childrenOf(each)).filter((label) => !('label' in each) || label !== each.label)
  })
}

/** A test for the terms that have one value throughout these statements. */
export function invariantIn(statements: Statement[]): (term: Term) => boolean {
  const changed = new Set<unknown>([...assignedBy(statements), ...writtenBy(statements)])
  return (term) => partsOf(term).every(({ variable, region }) => !changed.has(variable ?? region))
}

type Live = Set<Variable>

/** Goes backwards through statements, knowing which variables will be read before they are set again. */
class Liveness {
  readonly #atLabel = new Map<Label, Live>()

  constructor(private readonly prunes: boolean) {}

  through(statements: Statement[], after: Live): [Statement[], Live] {
    const kept: Statement[] = []
    let live = after
    for (const each of statements.toReversed()) {
      if (this.prunes && each.kind === 'set' && !live.has(each.variable)) continue
      const [statement, before] = this.#one(each, live)
      kept.unshift(statement)
      live = before
    }
    return [kept, live]
  }

  #one(statement: Statement, after: Live): [Statement, Live] {
    if (statement.kind === 'leave') return [statement, this.#atLabel.get(statement.label) ?? after]
    if ('label' in statement) this.#atLabel.set(statement.label, after)
    if (statement.kind === 'loop' || statement.kind === 'repeat') return this.#loop(statement, after)
    if (statement.kind === 'block') {
      const [body, before] = this.through(statement.body, after)
      return [{ ...statement, body }, before]
    }
    const read = variablesIn(termsOf(statement))
    if (statement.kind === 'if') {
      const [body, ifSo] = this.through(statement.body, after)
      const [otherwise, ifNot] = this.through(statement.otherwise, after)
      return [{ ...statement, body, otherwise }, new Set([...read, ...ifSo, ...ifNot])]
    }
    const kept = [...after].filter((each) => statement.kind !== 'set' || each !== statement.variable)
    return [statement, new Set([...kept, ...read])]
  }

  #loop(loop: Loop | Repeat, after: Live): [Statement, Live] {
    let head: Live = new Set(loop.kind === 'repeat' ? [...after, loop.trips] : [])
    for (;;) {
      const steps =
        loop.kind === 'repeat' ? loop.steps.filter(([cursor]) => !this.prunes || head.has(cursor)) : []
      const end = new Set([...head, ...variablesIn(steps.flatMap(([, step]) => partsOf(step)))])
      const [body, before] = this.through(loop.body, end)
      const wider = new Set([...end, ...before])
      if (wider.size === head.size)
        return [loop.kind === 'repeat' ? { ...loop, body, steps, liveAfter: after } : { ...loop, body }, head]
      head = wider
    }
  }
}

/** The variables whose earlier values the statements can read, or leave in place for those that are read `after`. */
export const liveBefore = (statements: Statement[], after: Iterable<Variable> = []): Live =>
  new Liveness(false).through(statements, new Set(after))[1]

/** Without the assignments that nothing reads. */
export const prune = (statements: Statement[], results: Variable[]): Statement[] =>
  new Liveness(true).through(statements, new Set(results))[0]
