// V8 loads from a module's memory as often as the code says. So what is loaded twice in a row is held in a variable.
import { changedBy, isUnchanged } from '../ir/flow.ts'
import { get, keyOf, set, variable, withLists } from '../ir/nodes.ts'
import type { Statement, Term } from '../ir/nodes.ts'
import type { Type } from '../ir/operations.ts'

/** More than a processor has registers. Each is looked at after every statement. */
const MOST_HELD = 64

export function shareLoads(statements: Statement[]): Statement[] {
  const held = new Map<string, { term: Term; holder: Term }>()
  const result: Statement[] = []
  const share = (whole: Term): Term => {
    const term = { ...whole, args: whole.args.map(share) }
    if (!/\.load|^f64x2\.splat/.test(term.op)) return term
    const key = keyOf(term)
    if (!held.has(key)) {
      const holder = variable('held', term.op.split('.')[0].replace('f64x2', 'v128') as Type)
      result.push(set(holder, term))
      held.set(key, { term, holder: get(holder) })
    }
    return held.get(key)!.holder
  }
  for (const each of statements) {
    const isSimple = each.kind === 'set' || each.kind === 'store'
    result.push(isSimple ? { ...each, value: share(each.value) } : withLists(each, shareLoads))
    const changed = changedBy([each])
    for (const [key, { term }] of held)
      if (held.size > MOST_HELD || !isUnchanged(term, changed)) held.delete(key)
  }
  return result
}
