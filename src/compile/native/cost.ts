// What a trip of a loop costs, in cycles, as JavaScript and as WebAssembly. These are estimates from the IR
// alone, so that a build always decides the same. docs/architecture.md says how they were fitted.
import { writtenBy } from './ir/flow.ts'
import { allOf, childrenOf, get, isLoop, keyOf, termsOf, withLists, type Account } from './ir/nodes.ts'
import type { Loop, CountedLoop, Origin, Statement, Term } from './ir/nodes.ts'
import { integer, most, times } from './ir/integers.ts'

/** Tallies are whole numbers of these parts of a cycle. */
export const PARTS = 16

/** By operation: what it takes of the processor as JavaScript and compiled, and how long its result takes. */
const COSTS: [op: RegExp, script: number, native: number, latency: number][] = [
  [/^(get|number|narrow|source)$|const|wrap|extend/, 0, 0, 0],
  [/^(field|setField)$/, 0.8, 0.4, 0],
  [/load|store/, 1.25, 0.4, 0],
  [/^math$/, 35, 40, 35],
  [/^(call|copy|zero)$/, 25, 30, 0],
  [/rem/, 5, 8, 0],
  [/div|sqrt/, 4, 4, 14],
  [/(^|f64.*)(min|max)$/, 1.5, 1.5, 3],
  [/fround|promote|demote|convert|trunc|floor|ceil|round|nearest/, 0.7, 0.6, 4],
  [/(^|f64.*)(add|sub|mul|square)$/, 0.3, 0.3, 3],
  [/./, 0.3, 0.2, 1],
]
const SCRIPT = 1
const NATIVE = 2
const LATENCY = 3
/** The test, the jump and the engine's look at its stack. */
const TRIP = 0.6
/** A loop's last trip is seldom foreseen. */
const ENTRY = 4
/** From a store to a load of the same element. */
const FORWARDING = 10

const rows = new Map<string, (typeof COSTS)[number]>()
/** V8 calls these from WebAssembly as directly as from JavaScript. The others cost a call of JavaScript more. */
const DIRECT = /^(a?(sin|cos|tan)|atan2|exp|log|pow)$/

/** JavaScript calls a routine for every remainder of fractions. */
const FRACTIONAL_REMAINDER = 45

function costOf({ op, name, value, args }: Term, column: 1 | 2 | 3): number {
  if (op === 'mathRun') return 40 + 25 * value!
  const isFractional = op === 'rem' && args[1].op === 'number' && (args[1].value === 1 || args[1].value! % 1)
  if (isFractional && column === SCRIPT) return FRACTIONAL_REMAINDER
  // Compiled code calls it only where a value wraps round.
  if (name === 'rem') return 0
  const cost = (rows.get(op) ??
    rows
      .set(
        op,
        COSTS.find(([pattern]) => pattern.test(op))!,
      )
      .get(op)!)[column]
  if (op !== 'math') return cost
  return cost + (name === 'pow' ? 90 : 0) + (column === NATIVE && !DIRECT.test(name!) ? 35 : 0)
}

/** Of one trip, without the loops inside. Each side of a condition counts half. */
function work(statements: Statement[], column: 1 | 2): number {
  let sum = 0
  for (const each of statements) {
    if (isLoop(each)) sum += ENTRY
    else {
      for (const term of termsOf(each)) sum += costOf(term, column)
      sum += work(childrenOf(each), column) / (each.kind === 'if' ? 2 : 1)
    }
  }
  return sum
}

/** When each of the first trips could end, if only the time that results take held them up. */
function endsOf({ body }: Loop | CountedLoop): number[] {
  const own = (list: Statement[]): Statement[] =>
    list.flatMap((each) => (isLoop(each) ? [] : [each, ...own(childrenOf(each))]))
  const statements = own(body)
  const placeOf = ({ op, args }: Term): string =>
    args
      .slice(0, op.includes('.') ? 1 : 3)
      .map(keyOf)
      .join()
  const stored = new Set(statements.flatMap((each) => (each.kind === 'store' ? placeOf(each.value) : [])))
  const written = writtenBy(statements)
  const ready = new Map<unknown, number>()
  const readyAt = (term: Term): number => {
    if (term.variable) return ready.get(term.variable) ?? 0
    // An element that is updated in place is another on each trip.
    if (term.region)
      return written.has(term.region) && (term.op === 'field' || !stored.has(placeOf(term)))
        ? (ready.get(term.region) ?? 0)
        : 0
    return Math.max(0, ...term.args.map(readyAt)) + costOf(term, LATENCY)
  }
  const trip = (): number => {
    for (const each of statements) {
      if (each.kind === 'set' && each.variable.type !== 'i64') ready.set(each.variable, readyAt(each.value))
      if (each.kind === 'store' && each.value.args.length)
        ready.set(each.value.region, readyAt(each.value.args.at(-1)!) + FORWARDING)
    }
    return Math.max(0, ...ready.values())
  }
  return Array.from({ length: 8 }, trip)
}

/** From the start of a trip to its last result. */
export const latencyOf = (loop: CountedLoop): number => endsOf(loop)[0]

/** How long a trip must wait for the doubles of the one before. No compiler shortens that. */
function chain(loop: Loop | CountedLoop): number {
  const ends = endsOf(loop)
  return (ends[7] - ends[3]) / 4
}

const cyclesOf = (loop: Loop | CountedLoop, column: 1 | 2): number =>
  Math.max(
    chain(loop),
    TRIP + work(loop.body, column) + (loop.kind === 'counted' ? 0.2 * loop.steps.length : 0),
  )

export const nativeCycles = (loop: CountedLoop): number => cyclesOf(loop, NATIVE)

/** How many times as long a trip waits for the one before as it works. */
export const slackOf = (loop: Loop | CountedLoop): number => chain(loop) / (TRIP + work(loop.body, NATIVE))

/** The engine looks keys up in a hash table, and fills or searches an array with vector code of its own. */
export const discountFor = (builtin = ''): number =>
  /^(Map|Set)\./.test(builtin) ? 0 : /\.(fill|indexOf|includes|reverse)$/.test(builtin) ? 0.2 : 1

/** Before any pass has taken out what JavaScript has to do. */
export function priceScript(statements: Statement[]): void {
  for (const each of allOf(statements))
    if (each.kind === 'loop')
      each.origin.cycles = (each.origin.discount ?? 1) * cyclesOf(each, SCRIPT) + each.origin.overhead
}

/** A loop inside another that has fewer trips is charged to that, as the examples ran it. Its own tally would slow it down. */
const FEW_TRIPS = 24

/** Has each loop add what it costs to an account. */
export function metered(
  statements: Statement[],
  account: Account,
  outer?: { origin: Origin; cycles: number },
): Statement[] {
  return statements.flatMap((each): Statement | Statement[] => {
    if (!isLoop(each)) return withLists(each, (list) => metered(list, account, outer))
    const { origin } = each
    const own = { origin: origin!, cycles: account === 'script' ? origin!.cycles : cyclesOf(each, NATIVE) }
    const loop = withLists(each, (list) => metered(list, account, origin?.counts.trips ? own : undefined))
    if (outer && origin?.counts.trips && origin.trips < FEW_TRIPS) {
      // The loops that one of the source's has become have its counts.
      const entries =
        origin.counts === outer.origin.counts ? 1 : origin.counts.entries / outer.origin.counts.trips
      outer.cycles += own.cycles * origin.trips * entries
      return loop
    }
    const parts = integer(Math.round(PARTS * own.cycles))
    if (loop.kind === 'loop')
      return { ...loop, body: [{ kind: 'tally', account, value: parts }, ...loop.body] }
    return [{ kind: 'tally', account, value: times(most(get(loop.trips), integer(0)), parts) }, loop]
  })
}
