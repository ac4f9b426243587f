// Index-set splitting. A loop whose indices wrap round, as a delay line's do, runs in segments in which none does.
// Those need no test and no check on each trip, and can be vectorised. The loop as it was makes the trips between them.
import { assignedBy, exitsOf, liveBefore, prune } from '../../ir/flow.ts'
import { constantOf, integer, least, less, minus, not, plus, times } from '../../ir/integers.ts'
import { allOf, apply, get, isBulk, isLoop, leave, set, variable, when, withTrips } from '../../ir/nodes.ts'
import type { CountedLoop, Statement, Variable } from '../../ir/nodes.ts'
import { countLoops } from '../count.ts'
import { Segment, type Stepping } from './segment.ts'
import { guessSteps } from './steps.ts'

/** On the examples. */
const FEWEST_TRIPS = 48
/** A shorter segment does not pay for its probe. After each such one, twice as many trips go without. */
const SHORTEST = 8
/** An engine goes over to its optimised code only between segments. */
const LONGEST = 4096

interface Analysis {
  segment: Segment
  body: Statement[]
  stepping: Map<Variable, Stepping>
}

function analyse(loop: CountedLoop, steps: Map<Variable, number>): Analysis {
  const cursors = loop.steps.flatMap(([cursor, step]) =>
    constantOf(step) ? [[cursor, step.value!] as const] : [],
  )
  const stepping = new Map(
    [...cursors, ...steps].map(([each, step]) => [each, { start: get(variable(each.name, 'i64')), step }]),
  )
  const segment = new Segment(assignedBy([loop]), new Map(stepping))
  const body = segment.body(loop.body)
  const kept = [...steps].filter(([each]) => {
    const { start, step } = stepping.get(each)!
    return segment.expect(each, { start: plus(start, integer(step)), step })
  })
  return kept.length === steps.size ? { segment, body, stepping } : analyse(loop, new Map(kept))
}

/** `temporaries` are those of the function. `improve` is given the loop over one segment. */
export function split(
  loop: CountedLoop,
  temporaries: Set<Variable>,
  improve: (statements: Statement[]) => Statement[],
): Statement[] | undefined {
  const origin = loop.origin!
  const isPlain = !allOf(loop.body).some((each) => isLoop(each) || isBulk(each)) && !exitsOf(loop.body).length
  if (!isPlain || origin.trips < FEWEST_TRIPS) return
  const { segment, body, stepping } = analyse(loop, guessSteps(loop.body))
  if (!segment.gains) return

  const [length, trip, trips] = [segment.length, segment.trip, loop.trips].map(get)
  const at = (count: typeof trip): Statement[] =>
    [...stepping].map(([each, value]) => set(each, segment.valueOf(value, count)))
  const others = loop.steps.filter(([cursor]) => !stepping.has(cursor))
  const label = Symbol()
  const typical = { ...origin, trips: Math.min(origin.trips, 2 * FEWEST_TRIPS) }
  const inSegment: Statement = {
    kind: 'loop',
    label,
    origin: typical,
    body: [
      when(not(less(trip, length)), [leave(label)]),
      ...at(trip),
      ...body,
      ...others.map(([cursor, step]) => set(cursor, plus(get(cursor), step))),
      set(segment.trip, plus(trip, integer(1))),
    ],
  }
  const live = [...loop.liveAfter!, ...liveBefore([loop], loop.liveAfter)]
  const [between, rest] = [variable('between', 'i64'), variable('trips', 'i64')]
  const longer = plus(times(get(between), integer(2)), integer(1))
  const counted = countLoops([set(segment.trip, integer(0)), inSegment, ...at(length)], temporaries)
  const segments = [
    when(not(less(integer(0), trips)), [leave(loop.label)]),
    ...[...stepping].map(([each, { start }]) => set(start.variable!, get(each))),
    // One that only a side of the probe sets would seem to come from the segment before.
    ...[...assignedBy(segment.probe)].map((each) => set(each, integer(0))),
    set(segment.length, least(trips, integer(LONGEST))),
    ...segment.probe,
    when(less(integer(0), length), improve(prune(counted, live))),
    set(between, apply('select', longer, integer(1), less(length, integer(SHORTEST)))),
    set(rest, least(get(between), minus(trips, length))),
    set(loop.trips, minus(minus(trips, length), get(rest))),
    withTrips({ ...loop, label: Symbol(), trips: rest }, 1),
  ]
  const outer = { ...origin, trips: origin.trips / typical.trips, cycles: 0 }
  return [set(between, integer(0)), { kind: 'loop', label: loop.label, origin: outer, body: segments }]
}
