// What is the same on every trip is done once, before the loop.
import { exitsOf, invariantIn } from './flow.ts'
import { termsOf, type Loop, type Statement, type Variable } from './form.ts'

/** Whether a statement is the one that ends the loop: `if (…) break`. */
export function isTest(statement: Statement, { label }: Loop): boolean {
  if (statement.kind !== 'if' || statement.otherwise.length || statement.body.length !== 1) return false
  return statement.body[0].kind === 'leave' && statement.body[0].label === label
}

/** Only from what every trip runs, so that no check is made that the source's conditions would have avoided. */
export function hoist(loop: Loop, temporaries: Set<Variable>): [before: Statement[], loop: Loop] {
  const test = loop.body.find((each) => isTest(each, loop))
  const before: Statement[] = []
  let { body } = loop
  let isInvariant = invariantIn(body)
  for (const statement of loop.body) {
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
