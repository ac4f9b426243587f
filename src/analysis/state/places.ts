// The state of an instance as a list of named values, for the searches that look into it and for messages.
import type { Home } from '../../compile/clocks/index.ts'
import type { Exposure, Named } from '../../compile/state/index.ts'
import { privateNamesOf } from '../../compile/state/expose.ts'
import { builtinIds } from '../../runtime/state/builtins.ts'
import { closureOf, SITE_STEP, type Closure } from '../../runtime/state/hooks.ts'
import { isObject, LONG_LENGTH, membersOf, PROPERTIES, SLOTS } from '../../runtime/state/members.ts'
import type { Path, State } from '../../runtime/state/state.ts'
import { isTyped } from '../../runtime/values/values.ts'
import { unnumbered } from '../../compile/kernel-ast.ts'

/** The numbers in a longer array are samples, and no places of their own. */
const SHORT_ARRAY = 64
/** Each takes a kilobyte or more in the analysis, so a state of more counts as hidden. */
export const MOST_PLACES = 2 ** 17

export interface StatePlace extends Named {
  path: Path
  value: unknown
  /** Each step of the path that picks an element of an array, with that array's length. */
  elements: [step: number, length: number][]
  home?: Home
  /** It is an object that cannot be seen into. */
  isHidden?: boolean
}

export const isSamples = (value: unknown): value is number[] =>
  isTyped(value) ||
  (Array.isArray(value) && value.length > 0 && value.every((each) => typeof each === 'number'))

const siteIndex = ({ site }: Closure): number => (site % SITE_STEP ? -1 : site / SITE_STEP - 1)

/** Those that the loaded kernel leads to, and whose variables can all be read. */
export function closuresOf({ census, keys }: State): Closure[] {
  return census.named.flatMap(
    (each) => (isObject(each) && closureOf(each) && membersOf(each, keys) && closureOf(each)) || [],
  )
}

export function slotName(
  exposure: Exposure,
  closure: Closure,
  index: number,
): (Named & { home: Home }) | undefined {
  const slot = exposure.slot(siteIndex(closure), index)
  return slot && slot.at
    ? { name: unnumbered(slot.name), at: slot.at, home: { holder: slot.holder, depth: 0 } }
    : undefined
}

/** Breadth first. An object that is met again is listed once, a number each time. It stops one past the limit. */
export function placesOf(state: State, exposure: Exposure): StatePlace[] {
  const { root, slots, fixed } = state.census
  const places: StatePlace[] = [{ name: '', path: [], value: root, elements: [] }]
  const seen = new Set<unknown>()
  for (const place of places) {
    const { value: holder, path, elements } = place
    if (!isObject(holder)) continue
    if (isSamples(holder) && holder.length > SHORT_ARRAY) {
      place.isHidden = state.keys.isOpen && holder.length > LONG_LENGTH
      continue
    }
    const members = isTyped(holder) ? [...holder] : membersOf(holder, state.keys)
    place.isHidden = !members
    const closure = closureOf(holder)
    const [first, end] = isTyped(holder) ? [0, Infinity] : [SLOTS, members?.[PROPERTIES] as number]
    members?.forEach((value, i) => {
      if (places.length > MOST_PLACES + 1) return
      const isValue = i >= end ? (i - end) % 4 >= 2 : i >= first || isObject(value)
      if (!isValue || value === undefined || fixed.has(value) || builtinIds.has(value) || seen.has(value))
        return
      if (isObject(value)) seen.add(value)
      const isSlot = i >= first && i < end
      const isElement = isSlot && (isTyped(holder) || Array.isArray(holder))
      const variable =
        isSlot &&
        closure &&
        slotName(exposure, ...(holder === root ? slots[i - SLOTS] : ([closure, i - SLOTS] as const)))
      const isField = isSlot && !closure && !isElement
      const key =
        i >= end ? String(members[i - ((i - end) % 4)]) : isField && privateNamesOf(holder)[i - first]
      const suffix = isElement ? `[${i - first}]` : key ? `.${key}` : ''
      const home = key
        ? { holder: key, depth: 0 }
        : place.home && { ...place.home, depth: place.home.depth + 1 }
      places.push({
        ...(variable || { name: place.name + suffix, at: place.at, home }),
        path: [...path, i],
        value,
        elements: isElement && !isTyped(holder) ? [...elements, [path.length, end - first]] : elements,
      })
    })
  }
  return places.slice(1)
}

/** Each once. The elements of an array count as the array. */
export function distinct(places: Named[]): Named[] {
  const plain = places.map(({ name, at }) => ({
    name: name.replace(/\[\d+\]$/, '').replace(/\[\d+\]/g, '[…]'),
    at,
  }))
  return [...new Map(plain.map((each) => [`${each.name} ${each.at}`, each])).values()].filter(
    ({ name }) => name,
  )
}

/** A WebAssembly heap has millions of elements, and many views. */
function isSameSamples(a: number[], b: number[]): boolean {
  if (!isTyped(a) || !isTyped(b)) return a.length === b.length && a.every((each, i) => Object.is(each, b[i]))
  const [first, second] = [a, b].map((each) => Buffer.from(each.buffer, each.byteOffset, each.byteLength))
  return first.equals(second)
}

/** Where two instances differ. */
export function differing(a: State, b: State, exposure: Exposure): Named[] {
  const [own, theirs] = [a, b].map((state) => placesOf(state, exposure))
  const others = new Map(theirs.map(({ path, value }) => [`${path}`, value]))
  // A variable that still holds a constant table is no place.
  const paths = new Set(own.map(({ path }) => `${path}`))
  const missing = theirs.filter(({ path }) => path.length === 1 && !paths.has(`${path}`))
  const differs = ({ path, value }: StatePlace): boolean => {
    const other = others.get(`${path}`)
    if (isSamples(value)) return !isSamples(other) || !isSameSamples(value, other)
    return value instanceof ArrayBuffer && other instanceof ArrayBuffer
      ? !Buffer.from(value).equals(Buffer.from(other))
      : !isObject(value) && typeof value !== 'symbol' && !Object.is(value, other)
  }
  return distinct([...own.filter(differs), ...missing])
}
