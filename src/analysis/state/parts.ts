// Names the parts of a state, for the report.
import type { Exposure, Named } from '../../compile/state/index.ts'
import { isObject } from '../../runtime/state/members.ts'
import type { State } from '../../runtime/state/state.ts'
import { closuresOf, distinct, isSamples, slotName, type StatePlace } from './places.ts'

/** The numbers and arrays, without the objects that only hold them. */
export function leavesOf(places: StatePlace[]): Named[] {
  return distinct(
    places.filter(({ value }) => isSamples(value) || !isObject(value) || value instanceof ArrayBuffer),
  )
}

/** The tables that no call can change. */
export function constantsOf(state: State, exposure: Exposure): Named[] {
  const isTable = (value: unknown): boolean => typeof value === 'object' && state.census.fixed.has(value)
  return distinct(
    closuresOf(state).flatMap((closure) =>
      closure.get().flatMap((value, i) => (isTable(value) && slotName(exposure, closure, i)) || []),
    ),
  )
}
