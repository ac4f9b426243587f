// Vectorises the outer loop of a sum or of a recursion. Each lane is one of its trips, so every sum is made in the source's order.
//
//   for each group of trips
//     for each lane: what comes before the inner loop
//     the inner loop, for all lanes at once, as far as they can go together
//     for each lane: the rest of the inner loop, and what comes after it
import { HEAP, MARGIN, SLOTS } from '../../../../runtime/native/contract.ts'
import { slackOf } from '../../cost.ts'
import { accessesIn, assignedBy, invariantIn, liveBefore, writtenBy } from '../../ir/flow.ts'
import { get, leave, set, variable, when } from '../../ir/nodes.ts'
import { NotVectorised } from './failure.ts'
import type { Region, CountedLoop, Statement, Term, Variable } from '../../ir/nodes.ts'
import { INT32, integer, least, less, minus, not, plus, times } from '../../ir/integers.ts'
import { machineOp } from '../../ir/operations.ts'
import { Interleaver } from './interleaver.ts'
import { Widener, range, widthFor, type Lanes } from './widener.ts'
import { cutIntoParts, flatten, statementsOf, type Cut, type Part } from './parts.ts'
import { checkPieces } from './pieces.ts'

const SLOT = 8
const MOST_LANES = 16
/** A recursion is interleaved if it waits so many times as long as it works. */
const LEAST_SLACK = 1.2
const MEMORY: Region = { name: 'slots' }

class Jam {
  readonly #width: number
  /** Lanes write as they go. So each must have a trip of its own, and none can stop half way. */
  readonly #writes: boolean
  readonly #offsets: Map<Variable, number>
  /** How many lanes of this group have a trip. */
  readonly #count = variable('lanes', 'i64')
  readonly #last = minus(get(this.#count), integer(1))
  /** The trips of the inner loop that all lanes have, and then how many they ran together. */
  readonly #common = variable('common', 'i64')
  readonly #done = variable('done', 'i64')

  constructor(
    private readonly outer: CountedLoop,
    private readonly cut: Cut,
    /** Its lanes are scalar. */
    private readonly interleaves: boolean,
  ) {
    const widths = flatten(cut.parts).flatMap((each) =>
      each.kind !== 'vector'
        ? []
        : interleaves
          ? slackOf(each.loop) > 3
            ? 4
            : 2
          : widthFor(each.loop, each.strides, liveBefore([each.loop])),
    )
    this.#width = Math.min(...widths, 2 ** Math.ceil(Math.log2(Math.max(2, outer.origin!.trips))))
    this.#writes = flatten(cut.parts).some((each) => each.kind === 'vector' && writtenBy(each.loop.body).size)
    if (this.#writes) this.#width = Math.min(this.#width, 2 ** Math.floor(Math.log2(outer.origin!.trips)))
    this.#offsets = new Map([...cut.passed].map((each, i) => [each, SLOTS + i * SLOT * MOST_LANES]))
    if (SLOTS + cut.passed.size * SLOT * MOST_LANES > HEAP - MARGIN)
      throw new NotVectorised('it has too many variables')
  }

  /** `scalar` is the loop as it was. */
  build(reset: Statement[], scalar: CountedLoop): Statement[] {
    const { trips, label, liveAfter, origin } = this.outer
    const lastValues = [...this.cut.passed].filter((each) => liveAfter!.has(each))
    const body = [
      when(not(less(integer(this.#writes ? this.#width - 1 : 0), get(trips))), [leave(label)]),
      set(this.#count, least(get(trips), integer(this.#width))),
      set(trips, minus(get(trips), get(this.#count))),
      ...reset,
      ...this.#parts(this.cut.parts),
      ...lastValues.map((each) => set(each, this.#load(each, times(this.#last, integer(SLOT))))),
    ]
    const groups: Statement = { kind: 'loop', label, body, origin: origin! }
    return this.#writes ? [groups, scalar] : [groups]
  }

  #parts(parts: Part[]): Statement[] {
    return parts.flatMap((part, i): Statement[] => {
      if (part.kind === 'scalar') return this.#scalar(part, parts[i + 1])
      if (part.kind === 'vector') return this.#vector(part)
      const trips = variable('trips', 'i64')
      const shared: CountedLoop = { ...part.loop, trips, steps: [], body: this.#parts(part.parts) }
      return [set(trips, this.#load(part.loop.trips, integer(0))), shared]
    })
  }

  #scalar(part: Part & { kind: 'scalar' }, next: Part | undefined): Statement[] {
    const { passed, homes, parts } = this.cut
    const [lane, trips] = [variable('lane', 'i64'), variable('trips', 'i64')]
    const own = statementsOf(part)
    const isHome = (each: Variable): boolean => homes.get(each) === part
    const spent = part.finishes ? [part.finishes.trips, ...part.finishes.steps.map(([cursor]) => cursor)] : []
    const stored = [...passed].filter(
      (each) => isHome(each) || (assignedBy(own).has(each) && !spent.includes(each)),
    )
    const loaded = [...liveBefore(own, stored)].filter((each) => passed.has(each) && !isHome(each))
    const finds = next?.kind === 'vector' ? next.loop.trips : undefined
    const body = [
      ...loaded.map((each) => set(each, this.#load(each, get(lane)))),
      ...(part.finishes ? this.#finish(part.finishes) : []),
      ...part.statements,
      ...stored.map((each) => this.#store(each, each.type, get(lane), get(each))),
      ...(finds ? [set(this.#common, least(get(this.#common), get(finds)))] : []),
    ]
    const steps: CountedLoop['steps'] = [
      [lane, integer(SLOT)],
      ...(part === parts[0] ? this.outer.steps : []),
    ]
    return [
      set(this.#common, integer(INT32)),
      set(lane, integer(0)),
      set(trips, get(this.#count)),
      { kind: 'counted', label: Symbol(), trips, steps, body },
    ]
  }

  #finish(loop: CountedLoop): Statement[] {
    const done = get(this.#done)
    const skipped = loop.steps.map(([cursor, step]) => set(cursor, plus(get(cursor), times(step, done))))
    return [
      when(less(done, get(loop.trips)), [set(loop.trips, minus(get(loop.trips), done)), ...skipped, loop]),
    ]
  }

  #vector({ loop, strides }: Part & { kind: 'vector' }): Statement[] {
    const { passed } = this.cut
    const widener = this.interleaves
      ? new Interleaver(loop, strides, this.#width)
      : new Widener(loop, strides, this.#width, this.#last)
    const results = [...assignedBy(loop.body)].filter((each) => passed.has(each))
    const loaded = [...liveBefore([loop], results)].filter((each) => passed.has(each) && each !== loop.trips)
    // A trip that is left half way must have changed nothing, so its results count only from its end.
    const kept = new Map(results.flatMap((each) => widener.copiesOf(each)).map((each) => [each, { ...each }]))
    const body = widener.statements(loop.body)
    if (!widener.mayLeave) kept.clear()
    const keep = [...kept].map(([copy, saved]) => set(saved, get(copy)))
    const steps = loop.steps.flatMap(([cursor, step]) =>
      widener
        .copiesOf(cursor)
        .map((copy, lane): CountedLoop['steps'][number] => [copy, widener.scalar(step, lane)]),
    )
    if ((writtenBy(loop.body).size || this.interleaves) && widener.mayLeave)
      throw new NotVectorised('its trips go different ways, or have indices that must be checked one by one')
    return [
      ...loaded.flatMap((each) => this.#gather(each, widener)),
      ...keep,
      set(this.#done, get(this.#common)),
      { ...loop, trips: this.#common, steps, body: [...body, ...keep] },
      set(this.#done, minus(get(this.#done), get(this.#common))),
      ...[...kept].map(([copy, saved]) => set(copy, get(saved))),
      ...results.flatMap((each) => this.#scatter(each, widener)),
    ]
  }

  #gather(original: Variable, widener: Lanes): Statement[] {
    return widener.copiesOf(original).map((copy, i) => {
      if (copy.type === 'v128') return set(copy, this.#load(original, integer(2 * SLOT * i), 'v128'))
      // A lane without a trip of its own does the last one's again, so that its addresses are valid.
      return set(
        copy,
        this.#load(original, times(i ? least(integer(i), this.#last) : integer(0), integer(SLOT))),
      )
    })
  }

  #scatter(original: Variable, widener: Lanes): Statement[] {
    const copies = widener.copiesOf(original)
    if (copies[0].type === 'v128')
      return copies.map((copy, i) => this.#store(original, 'v128', integer(2 * SLOT * i), get(copy)))
    return range(this.#width).map((lane) =>
      this.#store(original, original.type, integer(SLOT * lane), widener.scalar(get(original), lane)),
    )
  }

  #load(original: Variable, lane: Term, type = original.type): Term {
    return { op: machineOp(`${type}.load`), args: [lane], value: this.#offsets.get(original), region: MEMORY }
  }

  #store(original: Variable, type: string, lane: Term, value: Term): Statement {
    return {
      kind: 'store',
      value: {
        op: machineOp(`${type}.store`),
        args: [lane, value],
        value: this.#offsets.get(original),
        region: MEMORY,
      },
    }
  }
}

export function jam(outer: CountedLoop, allowsPieces: boolean): Statement[] {
  const { contested } = cutIntoParts(outer)
  const isInvariant = invariantIn(outer.body)
  const isOnePlace = accessesIn(outer.body).some(
    ({ region, args }) => contested.includes(region!) && isInvariant(args[0]),
  )
  if (contested.length && (!allowsPieces || isOnePlace || contested.some(({ isMixed }) => isMixed)))
    throw new NotVectorised('trips of its outer loop use the same part of an array that they write to')
  const [checked, reset] = checkPieces(outer, contested)
  const cut = cutIntoParts(checked)
  const waits = flatten(cut.parts).every((each) => each.kind !== 'vector' || slackOf(each.loop) > LEAST_SLACK)
  try {
    if (cut.takesTurns)
      throw new NotVectorised('trips of its outer loop use the same part of an array that they write to')
    return new Jam(checked, cut, false).build(reset, outer)
  } catch (error) {
    if (!(error instanceof NotVectorised) || !waits) throw error
    return new Jam(checked, cut, true).build(reset, outer)
  }
}
