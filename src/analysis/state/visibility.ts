import type { Exposure, Named } from '../../compile/state/index.ts'
import { bufferOf, isMemory, isOpaque } from '../../runtime/state/buffers.ts'
import { isObject } from '../../runtime/state/members.ts'
import { FLAGS, HIDDEN } from '../../runtime/state/snapshot.ts'
import type { State } from '../../runtime/state/state.ts'
import { isSamples, MOST_PLACES, placesOf, type StatePlace } from './places.ts'
import { excessOf } from './size.ts'

/** The global object, its namespaces, and every built-in class with its prototype. No getter is run. */
function builtInOwners(): object[] {
  const globals = Object.values(Object.getOwnPropertyDescriptors(globalThis)).map(
    ({ value }): unknown => value,
  )
  const classes = [Object.getPrototypeOf(Float64Array), ...globals].filter(
    (each) => typeof each === 'function',
  )
  return [globalThis, Math, JSON, Reflect, ...classes.flatMap((each) => [each, each.prototype])].filter(
    isObject,
  )
}

const propertiesOf = (owner: object): [key: PropertyKey, descriptor: PropertyDescriptor][] =>
  Reflect.ownKeys(owner).map((key) => [key, Object.getOwnPropertyDescriptor(owner, key)!])

/** Returns a function that names the objects and functions that have been put on the globals since. */
export function watchGlobals(): () => string[] {
  const before = builtInOwners().map((owner) => [owner, new Map(propertiesOf(owner))] as const)
  // Node turns many of its globals from getters into values when they are first read.
  const isPlanted = (old: PropertyDescriptor | undefined, { value, get }: PropertyDescriptor): boolean =>
    old ? !old.get && isObject(value) && value !== old.value : isObject(value ?? get)
  return () =>
    before.flatMap(([owner, old]) =>
      propertiesOf(owner).flatMap(([key, now]) => (isPlanted(old.get(key), now) ? String(key) : [])),
    )
}

function describeHidden({ value, isHidden }: StatePlace, places: StatePlace[]): string {
  if (isHidden && isSamples(value)) return 'the properties of a long array that may get any'
  if (typeof value === 'symbol') return 'a symbol that a call has made'
  if (isMemory(value as object))
    return (bufferOf(value as object) as ArrayBuffer).resizable ? 'a resizable buffer' : 'shared memory'
  if (isObject(value) && !Object.getPrototypeOf(value)) return 'a struct or an array of WebAssembly'
  const tags = places.map(
    (each) => (isObject(each.value) && Reflect.get(each.value, Symbol.toStringTag)) as unknown,
  )
  const tag = tags.find((each) => typeof each === 'string' && !each.endsWith('Array'))
  return tag ? `a ${tag as string}` : 'a function or an object that its own source did not make'
}

/** What cannot be seen of an instance's state, if anything. */
export function hiddenIn(state: State, exposure: Exposure): Named | undefined {
  if (!state.census.isProved) return { name: 'all of it, as its module does not load the same way each time' }
  const snapshot = state.capture()
  const isHidden = snapshot[FLAGS] & HIDDEN
  if (!isHidden && snapshot.length <= MOST_PLACES) return
  const places = placesOf(state, exposure)
  const excess = excessOf(places)
  if (excess || !isHidden) return excess
  const isOpaqueMemory = (value: unknown): boolean =>
    isObject(value) && isMemory(value) && isOpaque(bufferOf(value), true)
  const place = places.find(
    ({ isHidden, value }) => isHidden || isOpaqueMemory(value) || typeof value === 'symbol',
  )
  if (!place) return { name: 'a variable that is never initialised' }
  const holders = places.filter(({ path }) => path.every((step, i) => step === place.path[i]))
  const holder = holders.findLast(({ value }) => isObject(value) && Symbol.toStringTag in value) ?? place
  return {
    name: `${describeHidden(place, holders.toReversed())} in ${holders.find(({ at, name }) => at === holder.at && holder.name.startsWith(name))?.name || 'the export'}`,
    at: holder.at,
  }
}
