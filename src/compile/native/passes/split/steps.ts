// Guesses by how much each integer that a loop carries goes up on a trip that does not wrap it round.
import { assignedBy, liveBefore } from '../../ir/flow.ts'
import { constantOf } from '../../ir/integers.ts'
import type { Statement, Term, Variable } from '../../ir/nodes.ts'

/** A variable as the trip began, and what has been added to it. */
type Offset = [origin: Variable, added: number]

/** These leave most values of their first operand as they are. */
const WRAPS = /^i(32|64)\.(and|or|rem_s|wrap_i64|extend_i32_[su])$/

function offsetOf({ op, args, variable }: Term, known: Map<Variable, Offset>): Offset | undefined {
  if (variable) return known.get(variable)
  const [a, b] = args.slice(0, 2).map((each) => offsetOf(each, known))
  if (op === 'select') return a ?? b
  if (WRAPS.test(op)) return a
  if (op !== 'i64.add' && op !== 'i64.sub') return
  // The `length` of `at - 1 + length` is a whole turn.
  if (a) return [a[0], a[1] + (op === 'i64.add' ? 1 : -1) * (constantOf(args[1]) ?? 0)]
  return op === 'i64.add' && b ? [b[0], b[1] + (constantOf(args[0]) ?? 0)] : undefined
}

function follow(statements: Statement[], known: Map<Variable, Offset>): void {
  for (const each of statements) {
    if (each.kind === 'set') {
      const offset = offsetOf(each.value, known)
      if (offset) known.set(each.variable, offset)
      else known.delete(each.variable)
    } else if (each.kind === 'if') {
      const sides = [each.otherwise, each.body].map((list) => {
        const own = new Map(known)
        follow(list, own)
        return own
      })
      for (const changed of assignedBy([each])) {
        const offsets = sides.flatMap((side) => (side.has(changed) ? [side.get(changed)!] : []))
        const [least] = offsets.sort((a, b) => Math.abs(a[1]) - Math.abs(b[1]))
        if (least) known.set(changed, least)
        else known.delete(changed)
      }
    } else for (const changed of assignedBy([each])) known.delete(changed)
  }
}

/** A guess is tested before each segment, so a wrong one costs only speed. */
export function guessSteps(body: Statement[]): Map<Variable, number> {
  const assigned = assignedBy(body)
  const carried = [...liveBefore(body)].filter((each) => each.type === 'i64' && assigned.has(each))
  const known = new Map(carried.map((each): [Variable, Offset] => [each, [each, 0]]))
  follow(body, known)
  return new Map(
    carried.flatMap((each) => {
      const [origin, added = 0] = known.get(each) ?? []
      return origin === each && added ? [[each, added] as const] : []
    }),
  )
}
