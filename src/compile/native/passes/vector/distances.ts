// Vector code runs each statement for several trips before the next. That changes nothing unless one of those trips
// stores where another reads or stores, which is tested as the loop begins.
import { accessesIn, assignedBy, writtenBy } from '../../ir/flow.ts'
import { constantOf, integer, least, minus, most, plus, times } from '../../ir/integers.ts'
import { simplified } from '../../ir/linear.ts'
import {
  apply,
  get,
  idOf,
  rewrite,
  rewriteAll,
  type CountedLoop,
  type Region,
  type Term,
  type Variable,
} from '../../ir/nodes.ts'
import { NotVectorised } from './failure.ts'

const MOST_TESTS = 48

/** A cursor, with the constant offsets at which a region is accessed through it. */
interface Stream {
  cursor: Variable
  step: Term
  offsets: number[]
  stores: boolean
}

function streamsOf(loop: CountedLoop, accesses: Term[]): Stream[] {
  const assigned = assignedBy(loop.body)
  const streams = new Map<Variable, Stream>()
  for (const { op, args, value = 0, region } of accesses) {
    const cursor = args[0].variable
    if (!cursor || assigned.has(cursor) || region!.isMixed)
      throw new NotVectorised(`it does not go through ${region!.name} in even steps`)
    const [, step = integer(0)] = loop.steps.find(([each]) => each === cursor) ?? []
    const stream =
      streams.get(cursor) ?? streams.set(cursor, { cursor, step, offsets: [], stores: false }).get(cursor)!
    stream.offsets.push(value)
    stream.stores ||= op.includes('store')
  }
  return [...streams.values()]
}

/** Whether no trip reaches what one of the next few does. */
function isApartFromItself({ step, offsets }: Stream, width: number): boolean {
  const stride = Math.abs(constantOf(step) ?? 0)
  const isApart = (gap: number): boolean => !gap || gap % stride !== 0 || Math.abs(gap) >= width * stride
  return stride > 0 && offsets.every((a) => offsets.every((b) => isApart(a - b)))
}

/** The lowest address and the highest, over so many trips. */
function extentOf({ cursor, step, offsets }: Stream, trips: Term): [Term, Term] {
  const [first, stride] = [get(cursor), constantOf(step)]
  const last = plus(first, times(step, minus(trips, integer(1))))
  const [low, high] =
    stride === undefined
      ? [least(first, last), most(first, last)]
      : stride < 0
        ? [last, first]
        : [first, last]
  return [plus(low, integer(Math.min(...offsets))), plus(high, integer(Math.max(...offsets)))]
}

function areApart(a: Stream, b: Stream, loop: CountedLoop, width: number): Term {
  // Two that keep their distance need only be apart within one group of trips.
  const isParallel = constantOf(a.step) !== undefined && constantOf(a.step) === constantOf(b.step)
  const [[lowA, highA], [lowB, highB]] = [a, b].map((each) =>
    extentOf(each, isParallel ? integer(width) : get(loop.trips)),
  )
  // They overlap if the first's highest address is above the second's lowest by no more than their two lengths.
  return apply(
    'i64.lt_u',
    simplified(plus(minus(highA, lowA), minus(highB, lowB))),
    simplified(minus(highA, lowB)),
  )
}

/** The loop with a region for each cursor, as later passes may take them to be apart once the tests have held.
 * To code around it, the scalar loop that follows still shows the real regions. */
export function withStreamsApart(loop: CountedLoop): CountedLoop {
  const written = writtenBy(loop.body)
  const regions = new Map<string, Region>()
  const apart = (term: Term): Term | undefined => {
    if (!written.has(term.region!)) return
    const key = `${idOf(term.region!)} ${idOf(term.args[0].variable!)}`
    const region = regions.get(key) ?? regions.set(key, { ...term.region! }).get(key)!
    return { ...term, region, args: term.args.map((each) => rewrite(each, apart)) }
  }
  return { ...loop, body: rewriteAll(loop.body, apart) }
}

/** What must hold as the loop begins, for `width` of its trips to run at once. */
export function distanceTests(loop: CountedLoop, width: number): Term[] {
  const accesses = accessesIn(loop.body)
  return [...writtenBy(loop.body)].flatMap((region) => {
    const streams = streamsOf(
      loop,
      accesses.filter((each) => each.region === region),
    )
    const pairs = streams.flatMap((a, i) =>
      streams.slice(i + 1).flatMap((b) => (a.stores || b.stores ? [[a, b]] : [])),
    )
    if (pairs.length > MOST_TESTS || streams.some((each) => each.stores && !isApartFromItself(each, width)))
      throw new NotVectorised(`each trip uses the part of ${region.name} that the one before does`)
    return pairs.map(([a, b]) => areApart(a, b, loop, width))
  })
}
