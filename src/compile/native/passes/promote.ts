// A field, or an element such as `y[n]`, is kept in a variable for as long as a loop uses only that one of its kind.
import { accessesIn, exitsOf, invariantIn, writtenBy } from '../ir/flow.ts'
import { check } from '../ir/integers.ts'
import {
  apply,
  EVERYTHING,
  get,
  keyOf,
  loadOf,
  number,
  rewrite,
  set,
  transform,
  variable,
} from '../ir/nodes.ts'
import type { Loop, Region, Statement, Term } from '../ir/nodes.ts'
import { ELEMENTS } from '../ir/operations.ts'
import { asStored } from '../ir/stored.ts'
import { valueOf } from '../math.ts'

/** Each two are checked to be different places. */
const MOST_PLACES = 32

const isElement = ({ op }: Term): boolean => op === 'load' || op === 'store'
const isField = ({ op }: Term): boolean => op === 'field' || op === 'setField'

function addressOf(load: Term): Term {
  const [base, , index] = load.args
  return index ? apply('add', base, apply('mul', index, number(ELEMENTS[load.element!][0]))) : base
}

/** What every trip accesses. Only those elements are sure to be in range. */
function alwaysAccessed(statements: Statement[], isFirstExit = true): Term[] {
  const terms: Term[] = []
  for (const each of statements) {
    if (each.kind === 'block') terms.push(...alwaysAccessed(each.body, false))
    else if (!('body' in each)) terms.push(...accessesIn([each]))
    if (!exitsOf([each]).length) continue
    if (!isFirstExit) break
    isFirstExit = false
  }
  return terms
}

/** The places of a region that the loop uses, if they are the same on every trip. */
function placesIn(loop: Loop): (region: Region) => Term[] {
  const isInvariant = invariantIn(loop.body)
  const accesses = accessesIn(loop.body)
  const safe = new Set(
    (loop.origin.trips >= 1 ? alwaysAccessed(loop.body) : []).map((each) => keyOf(loadOf(each))),
  )
  return (region) => {
    const own = accesses.filter((each) => each.region === region)
    if (region.isMixed || !(own.every(isElement) || own.every(isField))) return []
    const places = new Map(own.map(loadOf).map((each) => [keyOf(each), each]))
    const areFixed = [...places].every(
      ([key, each]) => each.args.every(isInvariant) && (isField(each) || safe.has(key)),
    )
    return areFixed && places.size <= MOST_PLACES ? [...places.values()] : []
  }
}

/** One array at two indices is often one place, as in a swap. Two objects, or two constant indices, seldom are. */
function checksApart(places: Term[]): Statement[] {
  return places.flatMap((a, i) =>
    places.slice(i + 1).flatMap((b): Statement | [] => {
      const isOneArray = isElement(a) && keyOf(a.args[0]) === keyOf(b.args[0])
      // Two views may begin alike and differ in length, so two places can have one index.
      if (isOneArray && Math.abs(valueOf(a.args[2])! - valueOf(b.args[2])!) > 0) return []
      return { kind: 'check', value: apply('ne', addressOf(a), addressOf(b)), bailout: 'overlap' }
    }),
  )
}

function promoteIn(loop: Loop, isCautious: boolean): Statement[] {
  const written = writtenBy(loop.body)
  if (exitsOf([loop]).length || written.has(EVERYTHING)) return [loop]
  const groups = [...written].map(placesIn(loop)).filter((each) => !isCautious || each.length === 1)
  const places = groups.flat()
  const variables = new Map(
    places.map((each) => [
      keyOf(each),
      variable(each.region!.name, each.element === 'Handle' ? 'i64' : 'f64'),
    ]),
  )
  const variableFor = (term: Term): ReturnType<typeof variables.get> =>
    isElement(term) || isField(term) ? variables.get(keyOf(loadOf(term))) : undefined
  const replace = (term: Term): Term => rewrite(term, (each) => variableFor(each) && get(variableFor(each)!))
  const body = transform(loop.body, (each) => {
    const promoted = each.kind === 'store' && variableFor(each.value)
    if (promoted) return set(promoted, asStored(each.value.element!, replace(each.value.args.at(-1)!)))
    return 'value' in each ? { ...each, value: replace(each.value) } : each
  })
  return [
    ...places
      .filter(isElement)
      .map(({ args: [, length, index] }) => check(apply('inside', index, length), 'check')),
    ...groups.flatMap(checksApart),
    ...places.map((each) => set(variableFor(each)!, each)),
    { ...loop, body },
    ...places.map((each): Statement => ({
      kind: 'store',
      value: {
        ...each,
        op: isField(each) ? 'setField' : 'store',
        args: [...each.args, get(variableFor(each)!)],
      },
    })),
  ]
}

/** With `isCautious`, only where no two places could be the same. */
export const promote = (statements: Statement[], isCautious = false): Statement[] =>
  transform(statements, (each) => (each.kind === 'loop' ? promoteIn(each, isCautious) : each))
