// Vectorises an innermost loop whose trips are independent, such as `y[n] += gain * x[n + k]` over `n`.
import { latencyOf, nativeCycles } from '../../cost.ts'
import { assignedBy, liveBefore, prune, writtenBy } from '../../ir/flow.ts'
import { constantOf, integer, less, minus, plus, times } from '../../ir/integers.ts'
import {
  allOf,
  apply,
  get,
  grouped,
  set,
  variable,
  when,
  withTrips,
  type CountedLoop,
  type Statement,
} from '../../ir/nodes.ts'
import { distanceTests, withStreamsApart } from './distances.ts'
import { NotVectorised } from './failure.ts'
import { SPREAD, Strides } from './strides.ts'
import { Widener } from './widener.ts'

/** In cycles: a group of trips should take about so long, to pay for the loop and still fit the registers. */
const GROUP = 24
/** In cycles: a processor does not look far enough ahead to overlap trips that take longer. */
const LONG = 40
/** For those, and for calls of `Math`, which are gathered. */
const WIDEST = 8

function widthOf(loop: CountedLoop): number {
  const cycles = nativeCycles(loop)
  const calls = allOf(loop.body).some((each) => each.kind === 'set' && each.value.op === 'math')
  const isWide = calls || latencyOf(loop) > LONG
  const wanted = Math.min(WIDEST, isWide ? WIDEST : GROUP / cycles, loop.origin!.trips / 2)
  return 2 ** Math.max(1, Math.floor(Math.log2(wanted)))
}

export function elementwise(loop: CountedLoop): Statement[] {
  const assigned = assignedBy(loop.body)
  const carried = [...liveBefore(loop.body, loop.liveAfter)].find((each) => assigned.has(each))
  if (carried) throw new NotVectorised(`each trip needs the ${carried.name} that the one before left`)
  const width = widthOf(loop)
  const tests = distanceTests(loop, width)
  const known = new Map(loop.steps.map(([cursor, step]) => [cursor, constantOf(step) ?? SPREAD]))
  const apart = withStreamsApart(loop)
  const strides = new Strides(writtenBy(apart.body), known).within({
    ...apart,
    steps: [],
    liveAfter: new Set(),
  })
  const widener = new Widener(apart, strides, width, integer(width - 1))
  const body = widener.statements(apart.body)
  if (widener.mayLeave || allOf(body).some(({ kind }) => kind === 'leave'))
    throw new NotVectorised('its trips go different ways, or have indices that must be checked one by one')
  // Where a cursor's step is not known, the lanes' own are worked out from it.
  const lanes = loop.steps.flatMap(([cursor, step]) =>
    widener
      .copiesOf(cursor)
      .flatMap((copy, lane) =>
        copy === cursor ? [] : set(copy, plus(get(cursor), times(step, integer(lane)))),
      ),
  )
  const trips = variable('trips', 'i64')
  const steps = loop.steps.map(([cursor, step]): CountedLoop['steps'][number] => [
    cursor,
    times(step, integer(width)),
  ])
  const groups: CountedLoop = { ...loop, trips, steps, body: prune([...lanes, ...body]) }
  if (nativeCycles(groups) > width * nativeCycles(loop) && width < WIDEST)
    throw new NotVectorised('moving its values into vectors would cost more than that gains')
  // The scalar loop gives the variables their last values, so it is left a trip if one of those is read.
  const usable = minus(get(loop.trips), integer(+[...assigned].some((each) => loop.liveAfter!.has(each))))
  const vectorised = [
    set(trips, apply('i64.shr_u', usable, integer(Math.log2(width)))),
    set(loop.trips, minus(get(loop.trips), times(get(trips), integer(width)))),
    grouped(groups, width),
  ]
  return [
    ...[less(integer(width - 1), usable), ...tests].reduceRight(
      (inner, test): Statement[] => [when(test, inner)],
      vectorised,
    ),
    withTrips(loop, width / 2),
  ]
}
