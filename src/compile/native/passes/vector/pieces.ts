// Trips that run part by part reach an array in another order. That changes nothing if each keeps to its own piece of it.
import { accessesIn, assignedBy } from '../../ir/flow.ts'
import { check, either, INT32, integer, least, less, minus, most, plus, times } from '../../ir/integers.ts'
import { allOf, get, isBulk, set, termsOf, variable, withLists } from '../../ir/nodes.ts'
import type { CountedLoop, Region, Statement, Term } from '../../ir/nodes.ts'

/** The first and the last address of each access of a loop's to some regions, if those are known before it begins. */
export function endsOf(loop: CountedLoop, isWanted: (region: Region) => boolean): Term[] | undefined {
  if (allOf(loop.body).some(isBulk)) return
  const assigned = assignedBy(loop.body)
  const accesses = accessesIn(loop.body).filter(({ region }) => isWanted(region!))
  if (accesses.some(({ args }) => !args[0]?.variable || assigned.has(args[0].variable))) return
  return [...new Set(accesses.map(({ args }) => args[0].variable!))].flatMap((cursor) => {
    const [, step = integer(0)] = loop.steps.find(([each]) => each === cursor) ?? []
    const last = plus(get(cursor), times(step, minus(most(get(loop.trips), integer(1)), integer(1))))
    const offsets = accesses.flatMap(({ args, value = 0 }) => (args[0].variable === cursor ? value : []))
    return [...new Set([Math.min(...offsets), Math.max(...offsets)])].flatMap((offset) =>
      [get(cursor), last].map((each) => plus(each, integer(offset))),
    )
  })
}

/** The addresses that a statement itself reaches, or the ends of their range. */
function addressesOf(statement: Statement, region: Region): Term[] {
  const bytes = statement.kind === 'store' && isBulk(statement) ? statement.value.args.at(-1) : undefined
  const starts = termsOf(statement).flatMap(({ region: used, args, value = 0 }) =>
    used === region ? plus(args[0], integer(value)) : [],
  )
  return bytes
    ? starts.flatMap((each) => [each, plus(each, minus(most(bytes, integer(1)), integer(1)))])
    : starts
}

/** The loop with that checked, and the statements that begin a group of trips. */
export function checkPieces(outer: CountedLoop, regions: Region[]): [loop: CountedLoop, reset: Statement[]] {
  let { body } = outer
  const reset: Statement[] = []
  for (const region of regions) {
    const [low, high, groupLow, groupHigh] = ['low', 'high', 'low', 'high'].map((name) =>
      variable(name, 'i64'),
    )
    const note = (address: Term): Statement[] => [
      set(low, least(get(low), address)),
      set(high, most(get(high), address)),
    ]
    const noted = (list: Statement[]): Statement[] =>
      list.flatMap((each) => {
        const ends = each.kind === 'counted' ? endsOf(each, (used) => used === region) : undefined
        return ends
          ? [...ends.flatMap(note), each]
          : [...addressesOf(each, region).flatMap(note), withLists(each, noted)]
      })
    reset.push(set(groupLow, integer(INT32)), set(groupHigh, integer(-1)))
    body = [
      set(low, integer(INT32)),
      set(high, integer(-1)),
      ...noted(body),
      check(either(less(get(groupHigh), get(low)), less(get(high), get(groupLow))), 'lanes'),
      set(groupLow, least(get(groupLow), get(low))),
      set(groupHigh, most(get(groupHigh), get(high))),
    ]
  }
  return [{ ...outer, body }, reset]
}
