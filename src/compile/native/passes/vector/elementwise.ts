// Vectorises an innermost loop whose trips are independent, such as `y[n] += gain * x[n + k]` over `n`.
import { accessesIn, assignedBy, liveBefore, writtenBy } from '../../ir/flow.ts'
import { allOf, apply, get, keyOf, set, variable, type CountedLoop, type Statement } from '../../ir/nodes.ts'
import { NotVectorised } from './failure.ts'
import { constantOf, integer, minus, most, times } from '../../ir/integers.ts'
import { Widener } from './widener.ts'
import { SPREAD, Strides } from './strides.ts'

const WIDTH = 8

export function elementwise(loop: CountedLoop): Statement[] {
  const carried = [...liveBefore(loop.body, loop.liveAfter)].find((each) => assignedBy(loop.body).has(each))
  if (carried) throw new NotVectorised(`each trip needs the ${carried.name} that the one before left`)
  const written = writtenBy(loop.body)
  const steps = loop.steps.map(([cursor, step]) => [cursor, constantOf(step) ?? SPREAD] as const)
  const strides = new Strides(written, new Map(steps)).within({ ...loop, liveAfter: new Set() })
  for (const region of written) {
    const accesses = accessesIn(loop.body).filter((each) => each.region === region)
    const addresses = accesses.map(({ args }) => args[0])
    const stride = strides.of(addresses[0])
    const isDense = accesses.every(({ op }) =>
      op.startsWith('f64') ? Math.abs(stride) === 8 : op.startsWith('f32') && stride === 4,
    )
    const isOnePass =
      new Set(addresses.map(keyOf)).size === 1 &&
      loop.steps.some(([cursor]) => cursor === addresses[0].variable)
    if (!isOnePass || !isDense || region.isMixed)
      throw new NotVectorised(`it does not go through ${region.name} once, element by element`)
  }
  const widener = new Widener(loop, strides, WIDTH, integer(WIDTH - 1))
  const body = widener.statements(loop.body)
  const isEven = steps.every(([cursor]) => !widener.isSpread(get(cursor)))
  if (widener.mayLeave || !isEven || allOf(body).some(({ kind }) => kind === 'leave'))
    throw new NotVectorised('its trips go different ways, or have indices that must be checked one by one')
  // The scalar loop gives the variables their last values, so it is left a trip if one of those is read.
  const left = [...assignedBy(loop.body)].some((each) => loop.liveAfter!.has(each)) ? 1 : 0
  const trips = variable('trips', 'i64')
  return [
    set(trips, apply('i64.div_s', minus(get(loop.trips), integer(left)), integer(WIDTH))),
    set(loop.trips, minus(get(loop.trips), times(most(get(trips), integer(0)), integer(WIDTH)))),
    { ...loop, trips, body, steps: steps.map(([cursor, step]) => [cursor, integer(step * WIDTH)]) },
    loop,
  ]
}
