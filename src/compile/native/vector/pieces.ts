// Trips that run part by part reach an array in another order. That changes nothing if each keeps to its own piece of it.
import { get, set, termsOf, transform, variable, type Region, type Repeat, type Statement } from '../form.ts'
import { check, either, INT32, integer, least, less, most } from '../integers.ts'

/** The loop with that checked, and the statements that begin a group of trips. */
export function checkPieces(outer: Repeat, regions: Region[]): [loop: Repeat, reset: Statement[]] {
  let { body } = outer
  const reset: Statement[] = []
  for (const region of regions) {
    const [low, high, groupLow, groupHigh] = ['low', 'high', 'low', 'high'].map((name) =>
      variable(name, 'i64'),
    )
    const noted = transform(body, (each) => [
      ...termsOf(each).flatMap(({ region: used, args: [address] }) =>
        used === region ? [set(low, least(get(low), address)), set(high, most(get(high), address))] : [],
      ),
      each,
    ])
    reset.push(set(groupLow, integer(INT32)), set(groupHigh, integer(-1)))
    body = [
      set(low, integer(INT32)),
      set(high, integer(-1)),
      ...noted,
      check(either(less(get(groupHigh), get(low)), less(get(high), get(groupLow))), 'lanes'),
      set(groupLow, least(get(groupLow), get(low))),
      set(groupHigh, most(get(groupHigh), get(high))),
    ]
  }
  return [{ ...outer, body }, reset]
}
