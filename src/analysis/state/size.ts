// A state can be too large to look at. That is found out before the analysis has spent its memory on it.
import type { Named } from '../../compile/state/index.ts'
import type { Bench } from '../bench.ts'
import { MOST_PLACES, placesOf, type StatePlace } from './places.ts'

const LIMIT = MOST_PLACES.toLocaleString('en')

/** If there are too many places, the variable that holds the last of them: the list is breadth first. */
export function excessOf(places: StatePlace[]): Named | undefined {
  if (places.length <= MOST_PLACES) return
  const { name, at } = places.at(-1)!
  return { name: `over ${LIMIT} separate values, many in ${name.replace(/[.[].*/s, '')}`, at }
}

export async function whyTooLarge(bench: Bench): Promise<Named | undefined> {
  const { state, call } = await bench.create()
  // Some kernels make their tables in their first call.
  call(bench.signals.examples[0])
  return excessOf(placesOf(state, bench.exposure))
}
