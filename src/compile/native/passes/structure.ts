// An early `return` or `continue` becomes the other side of a condition, which vector code can mask.
import { exitsOf } from '../ir/flow.ts'
import { transform, type Label, type Statement } from '../ir/nodes.ts'

/** Each such jump nests the rest one deeper. */
const MOST_DEPTH = 16

const endsIn = (list: Statement[], label: Label): boolean => {
  const last = list.at(-1)
  return last?.kind === 'leave' && last.label === label
}

/** The end of `list` is the end of the block. */
function withoutJumps(list: Statement[], label: Label, depth: number): Statement[] {
  if (endsIn(list, label)) return withoutJumps(list.slice(0, -1), label, depth)
  const at = list.findIndex((each) => exitsOf([each]).includes(label))
  const branch = list[at]
  if (branch?.kind !== 'if' || depth === MOST_DEPTH) return list
  const rest = list.slice(at + 1)
  const sides = [branch.body, branch.otherwise]
  if (rest.length && !sides.some((side) => endsIn(side, label))) return list
  const [body, otherwise] = sides.map((side) =>
    withoutJumps(endsIn(side, label) ? side : [...side, ...rest], label, depth + 1),
  )
  return [...list.slice(0, at), { ...branch, body, otherwise }]
}

export const structure = (statements: Statement[]): Statement[] =>
  transform(statements, (each) => {
    if (each.kind !== 'block') return each
    const body = withoutJumps(each.body, each.label, 0)
    return exitsOf(body).includes(each.label) ? { ...each, body } : body
  })
