// Chooses which loops become vector code.
import { writtenBy } from '../../ir/flow.ts'
import {
  allOf,
  EVERYTHING,
  isBulk,
  isLoop,
  withLists,
  type CountedLoop,
  type Statement,
} from '../../ir/nodes.ts'
import { elementwise } from './elementwise.ts'
import { NotVectorised } from './failure.ts'
import { jam } from './jam.ts'

/** A loop with this many trips on the examples fills the lanes well enough. */
const ENOUGH_TRIPS = 12

/** By a loop's offset in the source: true if it is vector code or inside some, else why it is scalar. */
export type Verdicts = Map<number, string | true>

function tryLoop(loop: CountedLoop, allowsPieces: boolean): Statement[] | string {
  const inside = allOf(loop.body)
  const isInnermost = !inside.some(isLoop)
  if (loop.origin!.trips < (isInnermost ? ENOUGH_TRIPS : 2)) return 'it has too few trips'
  if (isInnermost && inside.some(isBulk)) return 'it makes or copies arrays'
  if (writtenBy(loop.body).has(EVERYTHING)) return 'it calls a function that is not inlined'
  try {
    return isInnermost ? elementwise(loop) : jam(loop, allowsPieces)
  } catch (error) {
    if (error instanceof NotVectorised) return error.message
    throw error
  }
}

/** `allowsPieces`: trips may be checked, as they run, to keep to their own pieces of an array. */
export function vectorise(
  statements: Statement[],
  verdicts: Verdicts = new Map(),
  allowsPieces = true,
): Statement[] {
  const attempts = new Map<CountedLoop, Statement[] | string>()
  const attempt = (loop: CountedLoop): Statement[] | string =>
    attempts.get(loop) ?? attempts.set(loop, tryLoop(loop, allowsPieces)).get(loop)!
  /** The nearer that a loop is to the innermost, the less each lane has to run alone. */
  const hasBetter = ({ body, origin }: CountedLoop): boolean =>
    allOf(body).some((each) => {
      if (each.kind !== 'counted' || each.origin!.trips < Math.min(ENOUGH_TRIPS, origin!.trips)) return false
      const isOuter = allOf(each.body).some(isLoop)
      return (isOuter || origin!.trips < ENOUGH_TRIPS) && Array.isArray(attempt(each))
    })
  const visit = (list: Statement[]): Statement[] =>
    list.flatMap((each) => {
      const outcome = each.kind === 'counted' && !hasBetter(each) ? attempt(each) : undefined
      if (Array.isArray(outcome)) {
        for (const inner of allOf([each])) if (isLoop(inner)) verdicts.set(inner.origin!.at, true)
        return outcome
      }
      const reason = each.kind === 'loop' ? 'its trips cannot be counted before it begins' : outcome
      if (isLoop(each) && reason && !verdicts.has(each.origin!.at)) verdicts.set(each.origin!.at, reason)
      return withLists(each, visit)
    })
  return visit(statements)
}
