// What is the same on every trip is done once, before the loop.
import { assignedBy, exitsOf, invariantIn } from './flow.ts'
import { termsOf, type Loop, type Statement, type Term, type Variable } from './form.ts'
import { constantOf, minus, plus, times } from './integers.ts'

const FOLDING: Record<string, typeof plus> = { 'i64.add': plus, 'i64.sub': minus, 'i64.mul': times }

/** After `k = 0`, an inner loop's count and checks no longer mention `k`, so they can leave the outer loop too. */
function withConstants(statements: Statement[]): Statement[] {
  const known = new Map<Variable | undefined, Term>()
  const fold = (term: Term): Term => {
    const args = term.args.map(fold)
    return known.get(term.variable) ?? FOLDING[term.op]?.(args[0], args[1]) ?? { ...term, args }
  }
  return statements.map((given) => {
    const each =
      given.kind === 'set' || given.kind === 'check' ? { ...given, value: fold(given.value) } : given
    for (const changed of assignedBy([each])) known.delete(changed)
    if (each.kind === 'set' && constantOf(each.value) !== undefined) known.set(each.variable, each.value)
    return each
  })
}

/** Whether a statement is the one that ends the loop: `if (…) break`. */
export function isTest(statement: Statement, { label }: Loop): boolean {
  if (statement.kind !== 'if' || statement.otherwise.length || statement.body.length !== 1) return false
  return statement.body[0].kind === 'leave' && statement.body[0].label === label
}

/** Only from what every trip runs, so that no check is made that the source's conditions would have avoided. */
export function hoist(loop: Loop, temporaries: Set<Variable>): [before: Statement[], loop: Loop] {
  const test = loop.body.find((each) => isTest(each, loop))
  const before: Statement[] = []
  const all = withConstants(loop.body)
  let body = all
  let isInvariant = invariantIn(body)
  for (const statement of all) {
    if (statement !== test && exitsOf([statement]).length) break
    const canMove =
      statement.kind === 'check' || (statement.kind === 'set' && temporaries.has(statement.variable))
    if (!canMove || !termsOf(statement).every(isInvariant)) continue
    before.push(statement)
    body = body.filter((each) => each !== statement)
    isInvariant = invariantIn(body)
  }
  return [before, { ...loop, body }]
}
