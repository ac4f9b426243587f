// Chooses, for each loop, how its work goes side by side.
import { temporariesOf, writtenBy } from '../../ir/flow.ts'
import {
  allOf,
  EVERYTHING,
  isBulk,
  isLoop,
  termsOf,
  withLists,
  type CountedLoop,
  type Loop,
  type Statement,
} from '../../ir/nodes.ts'
import { pack } from '../pack/index.ts'
import { split } from '../split/index.ts'
import { unrollCalls } from '../unroll.ts'
import { elementwise } from './elementwise.ts'
import { NotVectorised } from './failure.ts'
import { jam } from './jam.ts'

/** A loop with this many trips on the examples fills the lanes well enough. */
const ENOUGH_TRIPS = 12
/** With fewer, an innermost loop seldom gets to its vector code. */
const FEWEST_TRIPS = 4
const INTERLEAVED =
  'its trips go different ways or add to one array, so they run side by side without vectors'

/** By a loop's offset in the source: true if it is vector code or inside some, else why it is scalar. */
export type Verdicts = Map<number, string | true>

function tryLoop(loop: CountedLoop, allowsPieces: boolean): Statement[] | string {
  const inside = allOf(loop.body)
  const isInnermost = !inside.some(isLoop)
  if (loop.origin!.trips < (isInnermost ? FEWEST_TRIPS : 2)) return 'it has too few trips'
  if (loop.origin!.reusesMemory || (isInnermost && inside.some(isBulk)))
    return 'it makes objects, or copies arrays'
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
  const temporaries = temporariesOf(statements)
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
  const note = ({ origin }: Loop | CountedLoop, verdict: string | true): void => {
    for (const { at } of origin!.fused ?? [origin!])
      if (verdict === true || !verdicts.has(at)) verdicts.set(at, verdict)
  }
  const visit = (list: Statement[], isSegment = false): Statement[] =>
    list.flatMap((each) => {
      const outcome = each.kind === 'counted' && !hasBetter(each) ? attempt(each) : undefined
      if (Array.isArray(outcome)) {
        const hasVectors = allOf(outcome)
          .flatMap(termsOf)
          .some(({ op }) => /^(v128|f64x2)/.test(op))
        for (const inner of allOf([each])) if (isLoop(inner)) note(inner, hasVectors || INTERLEAVED)
        return outcome
      }
      if (each.kind === 'loop') note(each, 'its trips cannot be counted before it begins')
      if (each.kind !== 'counted') return withLists(each, visit)
      const segments = isSegment ? undefined : split(each, temporaries, (inner) => visit(inner, true))
      if (outcome) note(each, outcome)
      if (segments || allOf(each.body).some(isLoop)) return segments ?? withLists(each, visit)
      const packed = pack(each)
      if (packed) note(each, true)
      return packed ?? unrollCalls(each) ?? each
    })
  return visit(statements)
}
