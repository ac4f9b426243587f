// Vectorises an innermost loop whose trips are independent, such as `y[n] += gain * x[n + k]` over `n`.
import { accessesIn, assignedBy, liveBefore, writtenBy } from '../flow.ts'
import { allOf, apply, get, keyOf, Refusal, set, variable, type Repeat, type Statement } from '../form.ts'
import { constantOf, integer, minus, most, times } from '../integers.ts'
import { Widener } from './widener.ts'
import { SPREAD, Strides } from './strides.ts'

const WIDTH = 8

export function elementwise(loop: Repeat): Statement[] {
  const carried = [...liveBefore(loop.body, loop.liveAfter)].find((each) => assignedBy(loop.body).has(each))
  if (carried) throw new Refusal(`each trip needs the ${carried.name} that the one before left`)
  const written = writtenBy(loop.body)
  const steps = loop.steps.map(([cursor, step]) => [cursor, constantOf(step) ?? SPREAD] as const)
  const strides = new Strides(written, new Map(steps)).within({ ...loop, liveAfter: new Set() })
  for (const region of written) {
    const addresses = accessesIn(loop.body).flatMap((each) => (each.region === region ? each.args[0] : []))
    const isOnePass =
      new Set(addresses.map(keyOf)).size === 1 &&
      loop.steps.some(([cursor]) => cursor === addresses[0].variable)
    if (!isOnePass || Math.abs(strides.of(addresses[0])) !== 8 || region.isWhole)
      throw new Refusal(`it does not go through ${region.name} once, element by element`)
  }
  const widener = new Widener(loop, strides, WIDTH, integer(WIDTH - 1))
  const body = widener.statements(loop.body)
  const isEven = steps.every(([cursor]) => !widener.isSpread(get(cursor)))
  if (widener.mayLeave || !isEven || allOf(body).some(({ kind }) => kind === 'leave'))
    throw new Refusal('its trips go different ways, or have indices that must be checked one by one')
  // At least one trip is left to the scalar loop, which so gives every variable its last value.
  const trips = variable('trips', 'i64')
  return [
    set(trips, apply('i64.div_s', minus(get(loop.trips), integer(1)), integer(WIDTH))),
    set(loop.trips, minus(get(loop.trips), times(most(get(trips), integer(0)), integer(WIDTH)))),
    { ...loop, trips, body, steps: steps.map(([cursor, step]) => [cursor, integer(step * WIDTH)]) },
    loop,
  ]
}
