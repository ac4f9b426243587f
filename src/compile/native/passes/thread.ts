// Jump threading. `if (a && b)`, where `b` has statements of its own, leaves its outcome in a variable and tests that.
// Vector code needs it so, but scalar code can go straight to the side that it chooses.
import {
  allOf,
  apply,
  leave,
  termsOf,
  when,
  withLists,
  type If,
  type Label,
  type Statement,
  type Term,
  type Variable,
} from '../ir/nodes.ts'

/** The variable in a test of whether that is 0. */
function flagOf({ op, args }: Term): Variable | undefined {
  if (op === 'i32.eqz') return args[0].op === op ? undefined : flagOf(args[0])
  return op === 'i64.ne' && args[1].op === 'i64.const' && !args[1].value ? args[0].variable : undefined
}

/** The statements with a jump in place of each last assignment of 0. Undefined if a path ends otherwise. */
function jumping(list: Statement[], flag: Variable, label: Label): Statement[] | undefined {
  const [rest, last] = [list.slice(0, -1), list.at(-1)]
  if (last?.kind === 'if') {
    const [body, otherwise] = [last.body, last.otherwise].map((side) => jumping(side, flag, label))
    return body && otherwise && [...rest, { ...last, body, otherwise }]
  }
  if (last?.kind !== 'set' || last.variable !== flag) return
  const { op, args, value } = last.value
  if (op === 'i64.const') return value ? rest : [...rest, leave(label)]
  return op === 'i64.extend_i32_u' ? [...rest, when(apply('i32.eqz', args[0]), [leave(label)])] : undefined
}

export function threadJumps(statements: Statement[]): Statement[] {
  const reads = new Map<Variable | undefined, number>()
  const count = (terms: Term[]): void =>
    terms.forEach(({ variable }) => reads.set(variable, (reads.get(variable) ?? 0) + 1))
  const tests = new Map<Variable | undefined, number>()
  for (const each of allOf(statements)) count(termsOf(each))
  const isThreadable = (first: Statement | undefined, second: Statement): second is If =>
    first?.kind === 'if' &&
    second.kind === 'if' &&
    !!flagOf(second.value) &&
    !!jumping([first], flagOf(second.value)!, Symbol())
  const survey = (list: Statement[]): Statement[] => {
    list.forEach((each, i) => {
      if (isThreadable(list[i - 1], each))
        tests.set(flagOf(each.value), (tests.get(flagOf(each.value)) ?? 0) + 1)
      withLists(each, survey)
    })
    return list
  }
  const visit = (list: Statement[]): Statement[] => {
    const result: Statement[] = []
    for (const each of list) {
      const flag = isThreadable(result.at(-1), each) && flagOf(each.value)!
      if (!flag || reads.get(flag) !== tests.get(flag)) {
        result.push(each)
        continue
      }
      const [unset, done] = [Symbol(), Symbol()]
      const { value, body, otherwise } = each as If
      const [ifSet, ifUnset] = value.op === 'i32.eqz' ? [otherwise, body] : [body, otherwise]
      const first = [...jumping([result.pop()!], flag, unset)!, ...ifSet, leave(done)]
      result.push({
        kind: 'block',
        label: done,
        body: [{ kind: 'block', label: unset, body: first }, ...ifUnset],
      })
    }
    return result.map((each) => withLists(each, visit))
  }
  return visit(survey(statements))
}
