// Value numbering: a temporary that would get the value of an earlier one is replaced by that.
import { changedBy, temporariesOf } from '../ir/flow.ts'
import { EVERYTHING, isLoop, keyOf, partsOf, rewrite, withLists } from '../ir/nodes.ts'
import type { Region, Statement, Term, Variable } from '../ir/nodes.ts'

export function numberValues(statements: Statement[]): Statement[] {
  const temporaries = temporariesOf(statements)
  const replacements = new Map<Variable | undefined, Term>()
  /** Goes up whenever a variable or a region may have changed. */
  const versions = new Map<Variable | Region | undefined, number>()
  let clock = 0
  const change = (statement: Statement): void => {
    for (const each of changedBy([statement])) versions.set(each, ++clock)
  }
  const versionOf = ({ variable, region }: Term): number =>
    Math.max(versions.get(variable ?? region) ?? 0, (region && versions.get(EVERYTHING)) ?? 0)

  /** `outer` has what was computed on every path to the list. */
  function visit(list: Statement[], outer: Map<string, Term>[]): Statement[] {
    const own = new Map<string, Term>()
    const known = [own, ...outer]
    return list.flatMap((given): Statement | [] => {
      const each =
        'value' in given
          ? { ...given, value: rewrite(given.value, ({ variable }) => replacements.get(variable)) }
          : given
      if (each.kind === 'check' || (each.kind === 'set' && temporaries.has(each.variable))) {
        const isCheck = each.kind === 'check'
        const key = `${isCheck || each.variable.type} ${keyOf(each.value)} ${partsOf(each.value).map(versionOf)}`
        const earlier = known.find((table) => table.has(key))?.get(key)
        if (earlier && !isCheck) replacements.set(each.variable, earlier)
        if (earlier) return []
        own.set(key, isCheck ? each.value : { op: 'get', args: [], variable: each.variable })
      }
      if (isLoop(each)) change(each)
      const result = withLists(each, (inner) => visit(inner, known))
      // What the statements inside have changed has a new version by now, also for the way around them.
      if (!('body' in each)) change(each)
      return result
    })
  }
  return visit(statements, [])
}
