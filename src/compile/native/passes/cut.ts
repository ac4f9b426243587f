// An engine first runs WebAssembly as slow baseline code, and goes over to its optimised code only at a call.
// So a long loop becomes a function of its own, which is called for one stretch of its trips after another.
import { SAVED, SLOTS } from '../../../runtime/native/contract.ts'
import { assignmentsIn, exitsOf, liveBefore } from '../ir/flow.ts'
import { integer, least, less, minus, not, plus } from '../ir/integers.ts'
import {
  allOf,
  apply,
  EVERYTHING,
  get,
  isLoop,
  leave,
  set,
  transform,
  variable,
  when,
  withLists,
} from '../ir/nodes.ts'
import type { CountedLoop, Loop, Region, Statement, Term, Variable } from '../ir/nodes.ts'
import { machineOp } from '../ir/operations.ts'

/** In cycles of JavaScript on the examples: what a loop must take to be cut out, also from another; and what a stretch takes. */
const LEAST_WORK = 4000
const LEAST_INNER_WORK = 20_000
const STRETCH = 1e6
const SLOT = 16
const PASSING: Region = { name: 'passed' }

/** Of one trip, with the loops inside. */
function workOf({ body, origin }: Loop | CountedLoop): number {
  const inner = (list: Statement[]): number =>
    list.reduce((sum, each) => {
      if (isLoop(each)) return sum + (each.origin?.trips ?? 1) * workOf(each)
      return sum + ('body' in each ? inner(each.body) : 0) + (each.kind === 'if' ? inner(each.otherwise) : 0)
    }, 0)
  return (origin?.cycles ?? 0) + inner(body)
}

/** Runs the loop for at most so many trips, and sets `isDone` if it has ended. */
function stretchOf(loop: Loop | CountedLoop, most: Term, isDone: Variable): Statement[] {
  const rest = variable('rest', 'i64')
  if (loop.kind === 'counted') {
    const trips = get(loop.trips)
    // It has trips left if a jump has ended it.
    const hasEnded = apply(
      'i32.or',
      apply('i64.ne', trips, integer(0)),
      apply('i64.eq', get(rest), integer(0)),
    )
    return [
      set(rest, minus(trips, least(trips, most))),
      set(loop.trips, minus(trips, get(rest))),
      loop,
      set(isDone, apply('i64.extend_i32_u', hasEnded)),
      set(loop.trips, plus(trips, get(rest))),
    ]
  }
  const label = Symbol()
  const pause = [
    when(not(less(integer(0), get(rest))), [leave(label)]),
    set(rest, minus(get(rest), integer(1))),
  ]
  const body = [{ ...loop, body: [...pause, ...loop.body] }, set(isDone, integer(1))]
  return [set(rest, most), set(isDone, integer(0)), { kind: 'block', label, body }]
}

class Cutter {
  constructor(
    private readonly functions: Statement[][],
    private readonly instance: Variable,
  ) {}

  /** `base` is where the slots begin that are free for these statements. */
  list(statements: Statement[], base: number): Statement[] {
    return statements.flatMap((each) => {
      const isCut =
        isLoop(each) &&
        each.origin &&
        each.origin.trips * workOf(each) >= (base > SAVED ? LEAST_INNER_WORK : LEAST_WORK)
      const canBe = (): boolean =>
        !exitsOf([each]).length &&
        !allOf([each]).some((inner) => inner.kind === 'store' && inner.value.op === 'call')
      return (isCut && canBe() && this.#cut(each, base)) || withLists(each, (list) => this.list(list, base))
    })
  }

  #cut(loop: Loop | CountedLoop, base: number): Statement[] | undefined {
    const isDone = variable('isDone', 'i64')
    const read = liveBefore([loop], loop.liveAfter)
    const own = assignmentsIn([loop])
    const outputs = [...own.keys()].filter((each) => read.has(each) || loop.liveAfter!.has(each))
    const inputs = [...read].filter((each) => each !== this.instance)
    const slots = [...new Set([isDone, ...inputs, ...outputs])]
    const end = base + SLOT * slots.length
    if (end > SLOTS) return
    const access = (verb: string, each: Variable, ...value: Term[]): Term => ({
      op: machineOp(`${each.type}.${verb}`),
      args: [integer(base), ...value],
      value: SLOT * slots.indexOf(each),
      region: PASSING,
    })
    const load = (each: Variable): Statement => set(each, access('load', each))
    const store = (each: Variable): Statement => ({ kind: 'store', value: access('store', each, get(each)) })
    const most = integer(Math.ceil(STRETCH / workOf(loop)))
    const index = this.functions.push([]) - 1
    const stretch = stretchOf({ ...loop, body: this.list(loop.body, end) }, most, isDone)
    this.functions[index] = [...inputs.map(load), ...stretch, ...[isDone, ...outputs].map(store)]
    const label = Symbol()
    const call: Statement = {
      kind: 'store',
      value: { op: 'call', args: [], value: index, region: EVERYTHING },
    }
    const body = [call, when(apply('i64.ne', access('load', isDone), integer(0)), [leave(label)])]
    const calls: Statement = { kind: 'loop', label, body, origin: loop.origin! }
    return [...inputs.map(store), calls, ...outputs.filter((each) => loop.liveAfter!.has(each)).map(load)]
  }
}

/** The statements are pruned. The new functions are added to `functions`. */
export function cutLoops(statements: Statement[], functions: Statement[][], instance: Variable): Statement[] {
  const cut = new Cutter(functions, instance).list(statements, SAVED)
  const assigned = assignmentsIn(cut)
  // A masked assignment reads a variable that may have no value yet, so there is none to pass.
  const passesNothing = (each: Statement): boolean =>
    each.kind === 'store' && each.value.region === PASSING && !assigned.has(each.value.args[1].variable!)
  return transform(cut, (each) => (passesNothing(each) ? [] : each))
}
