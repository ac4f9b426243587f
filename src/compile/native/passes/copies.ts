// A copy is read from its source while that is unchanged, so that later passes see which variable a term is made of.
import { assignedBy, temporariesOf } from '../ir/flow.ts'
import { get, isLoop, rewrite, set, withLists } from '../ir/nodes.ts'
import type { Statement, Term, Variable } from '../ir/nodes.ts'

/** `t = n + 2; n = t` becomes `n = n + 2; t = n`, which shows that `n` steps. */
function assignedDirectly(list: Statement[], temporaries: Set<Variable>): Statement[] {
  const result = [...list]
  list.forEach((copy, i) => {
    const first = result[i - 1]
    if (copy.kind !== 'set' || first?.kind !== 'set' || copy.value.variable !== first.variable) return
    const [temporary, target] = [first.variable, copy.variable]
    if (!temporaries.has(temporary) || temporaries.has(target) || temporary.type !== target.type) return
    result.splice(i - 1, 2, { ...first, variable: target }, set(temporary, get(target)))
  })
  return result
}

export function propagateCopies(statements: Statement[]): Statement[] {
  const temporaries = temporariesOf(statements)
  const copies = new Map<Variable | undefined, [source: Term, time: number]>()
  /** When each variable was last assigned, as far as the statements have been read. */
  const times = new Map<Variable | undefined, number>()
  let clock = 0
  const sourceOf = ({ variable }: Term): Term | undefined => {
    const [source, time] = copies.get(variable) ?? []
    return source && (times.get(source.variable) ?? 0) < time! ? source : undefined
  }
  const visit = (list: Statement[]): Statement[] =>
    assignedDirectly(list, temporaries).map((given) => {
      const each = 'value' in given ? { ...given, value: rewrite(given.value, sourceOf) } : given
      if (isLoop(each) || each.kind === 'set')
        for (const variable of assignedBy([each])) times.set(variable, ++clock)
      if (each.kind === 'set' && temporaries.has(each.variable)) {
        const { op, variable } = each.value
        // Before typing, an integer can stand for a double.
        const isCopy =
          op === 'number' ||
          (variable && (each.variable.type === 'f64' || variable.type === each.variable.type))
        if (isCopy) copies.set(each.variable, [each.value, ++clock])
      }
      return withLists(each, visit)
    })
  return visit(statements)
}
