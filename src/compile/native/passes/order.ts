// Which statements of a list must stay before which.
import { accessesIn, assignedBy, readBy } from '../ir/flow.ts'
import { allOf, termsOf, type Statement, type Term, type Variable } from '../ir/nodes.ts'

const WIDEST = 16

function sizeOf({ op }: Term): number {
  const bits = /(?:load|store)(\d+)/.exec(op)?.[1] ?? /\d+/.exec(op)?.[0]
  return bits ? +bits / 8 : WIDEST
}

/** Through one variable, two accesses are as far apart as their offsets. */
function mayMeet(a: Term, b: Term): boolean {
  if (a.region !== b.region || !(a.op.includes('store') || b.op.includes('store'))) return false
  if (!a.args[0]?.variable || a.args[0].variable !== b.args[0]?.variable) return true
  const gap = (b.value ?? 0) - (a.value ?? 0)
  return gap < sizeOf(a) && -gap < sizeOf(b)
}

/** For each statement, the indices of earlier ones that it must follow. They are typed, and hold no jump, loop, call or bulk store. */
export function dependences(statements: Statement[]): number[][] {
  const writers = new Map<Variable, number>()
  const readers = new Map<Variable, number[]>()
  const accesses: [Term, at: number][] = []
  const checks: number[] = []
  return statements.map((statement, at) => {
    const [read, assigned, own] = [readBy([statement]), assignedBy([statement]), accessesIn([statement])]
    const inner = allOf([statement])
    // An access stays behind the checks of its address.
    const isGuarded = own.length || inner.flatMap(termsOf).some(({ op }) => /div_s|rem_s/.test(op))
    const before = [
      ...[...read, ...assigned].flatMap((each) => writers.get(each) ?? []),
      ...[...assigned].flatMap((each) => readers.get(each) ?? []),
      ...accesses.flatMap(([earlier, index]) => (own.some((each) => mayMeet(earlier, each)) ? index : [])),
      ...(isGuarded ? checks : []),
    ]
    for (const each of read) readers.set(each, [...(readers.get(each) ?? []), at])
    for (const each of assigned) writers.set(each, at)
    for (const each of own) accesses.push([each, at])
    if (inner.some(({ kind }) => kind === 'check')) checks.push(at)
    return [...new Set(before)]
  })
}
