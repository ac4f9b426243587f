// A loop with a recursion is not vectorised, but its calls of `Math` seldom wait for each other: a phase needs no sine,
// and a filter no saturation of its output. Unrolling brings several trips' calls together, where they can be gathered.
import { exitsOf } from '../ir/flow.ts'
import { constantOf, integer, less, minus, plus, times } from '../ir/integers.ts'
import {
  allOf,
  apply,
  get,
  grouped,
  isBulk,
  rewrite,
  rewriteAll,
  set,
  termsOf,
  variable,
  when,
  withTrips,
} from '../ir/nodes.ts'
import type { CountedLoop, Statement, Term } from '../ir/nodes.ts'
import { gatherCalls, isGathered } from './gather.ts'
import { Versions } from './versions.ts'

const TRIPS = 16
const MOST_STATEMENTS = 60

function tripsOf({ body, steps }: CountedLoop): Statement[] {
  const versions = new Versions()
  const strides = new Map(
    steps.flatMap(([cursor, step]) => (constantOf(step)! > 0 ? [[cursor, step.value!]] : [])),
  )
  const statements = Array.from({ length: TRIPS }, (_, trip) => {
    const advanced = (term: Term): Term | undefined => {
      const stride = term.region && strides.get(term.args[0].variable!)
      const [, step] = steps.find(([cursor]) => cursor === term.variable) ?? []
      if (!stride) return step && plus(term, times(step, integer(trip)))
      const args = [term.args[0], ...term.args.slice(1).map((each) => rewrite(each, advanced))]
      return { ...term, args, value: (term.value ?? 0) + trip * stride }
    }
    return rewriteAll(body, advanced).flatMap((each) => versions.next(each))
  })
  return [...statements.flat(), ...versions.end()]
}

export function unrollCalls(loop: CountedLoop): Statement[] | undefined {
  const inside = allOf(loop.body)
  const isSmall = inside.length <= MOST_STATEMENTS && !inside.some(isBulk) && !exitsOf(loop.body).length
  if (
    !isSmall ||
    loop.origin!.reusesMemory ||
    loop.origin!.trips < 2 * TRIPS ||
    !loop.body.flatMap(termsOf).some(isGathered)
  )
    return
  const body = tripsOf(loop)
  // Only to see whether it pays. The pass comes later.
  if (!gatherCalls(body).some((each) => each.kind === 'store' && each.value.op === 'mathRun')) return
  const trips = variable('trips', 'i64')
  const steps = loop.steps.map(([cursor, step]): CountedLoop['steps'][number] => [
    cursor,
    times(step, integer(TRIPS)),
  ])
  return [
    when(less(integer(0), get(loop.trips)), [
      set(trips, apply('i64.div_s', get(loop.trips), integer(TRIPS))),
      set(loop.trips, minus(get(loop.trips), times(get(trips), integer(TRIPS)))),
      grouped({ ...loop, trips, steps, body }, TRIPS),
    ]),
    withTrips(loop, 1),
  ]
}
