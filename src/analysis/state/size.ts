// A state can be too large to look at. That is found out before the analysis has spent its memory on it.
import type { Named } from '../../compile/state/index.ts'
import { learnBuiltins } from '../../runtime/state/builtins.ts'
import type { Bench } from '../bench.ts'
import { objectsFrom } from './objects.ts'
import { MOST_PLACES, placesOf, type Place } from './places.ts'

const LIMIT = MOST_PLACES.toLocaleString('en')

/** Constant ones count too, as every instance's census lists them. */
function hasTooManyObjects(kernel: object): boolean {
  let count = 0
  for (const _ of objectsFrom([kernel])) if (++count > MOST_PLACES) return true
  return false
}

/** If there are too many places, the variable that holds the last of them: the list is breadth first. */
export function excessOf(places: Place[]): Named | undefined {
  if (places.length <= MOST_PLACES) return
  const { name, at } = places.at(-1)!
  return { name: `over ${LIMIT} separate values, many in ${name.replace(/[.[].*/s, '')}`, at }
}

export async function whyTooLarge(bench: Bench): Promise<Named | undefined> {
  // Until the built-ins are known, a heap would be taken for a subclass's, and all its keys listed.
  learnBuiltins(bench.subject.text.visible!.globals)
  if (hasTooManyObjects(await bench.subject.create())) return { name: `over ${LIMIT} objects` }
  const { state, call } = await bench.create()
  // Some kernels make their tables in their first call.
  call(bench.signals.examples[0])
  return excessOf(placesOf(state, bench.exposure))
}
