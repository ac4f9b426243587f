// What is the same on every trip is done once, before the loop.
import { assignedBy, changedBy, exitsOf, isUnchanged, temporariesOf } from '../ir/flow.ts'
import { constantOf, minus, plus, times } from '../ir/integers.ts'
import { transform, withLists } from '../ir/nodes.ts'
import type { Loop, Statement, Term, Variable } from '../ir/nodes.ts'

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

/** A field of an object that is known to have it can be read on any path. */
const isAlwaysSafe = ({ op, region }: Term): boolean => op === 'field' && !region!.isMixed

/**
 * What may fail is moved only from what every trip runs, as the source's conditions might have avoided it. It then
 * fails even if the loop has no trip, so it stays in a loop that had few on the examples.
 */
export function hoist(loop: Loop, temporaries: Set<Variable>): [before: Statement[], loop: Loop] {
  let isBeforeTest = true
  const statements = withConstants(loop.body)
  const test = statements.find((each) => isTest(each, loop))
  const changed = changedBy(loop.body)
  const before: Statement[] = []

  function visit(list: Statement[], isAlwaysRun: boolean): Statement[] {
    return list.flatMap((each): Statement | [] => {
      const isMovable = each.kind === 'check' || (each.kind === 'set' && temporaries.has(each.variable))
      if (isMovable && isUnchanged(each.value, changed)) {
        const isSureToRun = isAlwaysRun && (isBeforeTest || loop.origin.trips >= 1)
        const isSafe =
          each.kind === 'check'
            ? isSureToRun && (!each.unless || isUnchanged(each.unless, changed))
            : isAlwaysSafe(each.value) || isSureToRun
        if (isSafe) {
          before.push(each)
          if (each.kind === 'set') changed.delete(each.variable)
          return []
        }
      }
      const result = withLists(each, (inner) => visit(inner, isAlwaysRun && each.kind === 'block'))
      if (each === test) isBeforeTest = false
      if (each !== test && exitsOf([each]).length) isAlwaysRun = false
      return result
    })
  }
  const body = visit(statements, true)
  return [before, { ...loop, body }]
}

/** For every loop, from the innermost outwards. */
export function hoistAll(statements: Statement[]): Statement[] {
  const temporaries = temporariesOf(statements)
  return transform(statements, (each) => (each.kind === 'loop' ? hoist(each, temporaries).flat() : each))
}
