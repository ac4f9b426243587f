// A sum that is kept in `y[n]` is kept in a variable instead, for as long as a loop leaves `n` alone.
import { accessesIn, exitsOf, invariantIn, writtenBy } from './flow.ts'
import { apply, get, keyOf, rewrite, set, transform, variable, withLists } from './form.ts'
import type { Loop, Region, Statement, Term } from './form.ts'

/** An interleaved pair has two elements, and four channels four. */
const MOST_ELEMENTS = 4

const loadOf = ({ args, region }: Term): Term => ({ op: 'load', args: args.slice(0, 3), region })

/** The elements of a region that the loop uses, if they are the same on every trip. */
function elementsOf(loop: Loop, region: Region): Term[] {
  const isInvariant = invariantIn(loop.body)
  const loads = accessesIn(loop.body).flatMap((each) => (each.region === region ? loadOf(each) : []))
  const elements = [...new Map(loads.map((each) => [keyOf(each), each])).values()]
  const isOneArray = new Set(elements.map(({ args }) => keyOf(args[0]))).size === 1
  const areFixed = elements.every(({ args }) => args.every(isInvariant))
  return isOneArray && areFixed && elements.length <= MOST_ELEMENTS ? elements : []
}

function promoteIn(loop: Loop): Statement[] {
  const groups = exitsOf([loop]).length
    ? []
    : [...writtenBy(loop.body)].map((region) => elementsOf(loop, region))
  const elements = groups.flat()
  const variables = new Map(elements.map((each) => [keyOf(each), variable(`${each.region!.name}[…]`)]))
  const variableFor = (term: Term): ReturnType<typeof variables.get> =>
    term.region && variables.get(keyOf(loadOf(term)))
  const replace = (term: Term): Term => rewrite(term, (each) => variableFor(each) && get(variableFor(each)!))
  const body = transform(loop.body, (each) => {
    const promoted = each.kind === 'store' && variableFor(each.value)
    if (promoted) return set(promoted, replace(each.value.args[3]))
    return 'value' in each ? { ...each, value: replace(each.value) } : each
  })
  const areDistinct = groups.flatMap((group) =>
    group.flatMap((a, i) => group.slice(i + 1).map((b) => apply('ne', a.args[2], b.args[2]))),
  )
  return [
    ...areDistinct.map((value): Statement => ({ kind: 'check', value, bailout: 'overlap' })),
    ...elements.map((each) => set(variableFor(each)!, each)),
    { ...loop, body: promote(body) },
    ...elements.map((each): Statement => ({
      kind: 'store',
      value: { ...each, op: 'store', args: [...each.args, get(variableFor(each)!)] },
    })),
  ]
}

export function promote(statements: Statement[]): Statement[] {
  return statements.flatMap((each) => (each.kind === 'loop' ? promoteIn(each) : withLists(each, promote)))
}
