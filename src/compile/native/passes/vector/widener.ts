// The body of an innermost loop, for many lanes at once. Doubles become vectors of two. Integers stay scalar: one
// stands for all lanes where they are evenly spaced, else each lane has its own.
//
// Where lanes would go different ways, or a check fails in one, the code leaves the loop, and scalar code goes on.
import { accessesIn, assignedBy } from '../../ir/flow.ts'
import { allOf, apply, get, leave, rewrite, set, variable, when } from '../../ir/nodes.ts'
import type { If, Label, CountedLoop, Statement, Term, Variable } from '../../ir/nodes.ts'
import { both, integer, not, plus, times } from '../../ir/integers.ts'
import { machineOp, type Op } from '../../ir/operations.ts'
import type { Strides } from './strides.ts'

export const ELEMENTWISE =
  /^f64\.(add|sub|mul|div|neg|abs|sqrt|min|max|floor|ceil|trunc|nearest|lt|le|gt|eq|ne)$/
const ON_MASKS: Record<string, Op> = { 'i32.and': 'v128.and', 'i32.or': 'v128.or', 'i32.eqz': 'v128.not' }
const DOUBLE = 8
const FLOAT = 4

export const range = (length: number): number[] => Array.from({ length }, (_, i) => i)
const atLane = (op: Op, lane: number, ...args: Term[]): Term => ({ op, args, value: lane })
const swapped = (vector: Term): Term => apply('swap', vector)

/** Writes a loop's body for several lanes. */
export interface Lanes {
  /** Some statement leaves the loop. */
  readonly mayLeave: boolean
  /** What stands for a variable: a vector for each pair of lanes, a scalar for each lane, or itself. */
  copiesOf(original: Variable): Variable[]
  /** A term's value in one lane. */
  scalar(term: Term, lane: number): Term
  statements(list: Statement[]): Statement[]
}

export class Widener implements Lanes {
  mayLeave = false
  readonly #copies = new Map<Variable, Variable[]>()
  readonly #labels: Set<Label>

  /** `last` is the number of the last lane that has an output. */
  constructor(
    private readonly loop: CountedLoop,
    private readonly strides: Strides,
    readonly width: number,
    private readonly last: Term,
  ) {
    this.#labels = new Set(allOf(loop.body).flatMap((each) => (each.kind === 'block' ? each.label : [])))
  }

  isSpread(term: Term): boolean {
    return Number.isNaN(this.strides.of(term))
  }

  copiesOf(original: Variable): Variable[] {
    if (!this.#copies.has(original)) {
      const isVector = original.type === 'f64'
      const count = !this.isSpread(get(original)) ? 0 : isVector ? this.width / 2 : this.width
      const copies = range(count).map(() => variable(original.name, isVector ? 'v128' : 'i64'))
      this.#copies.set(original, count ? copies : [original])
    }
    return this.#copies.get(original)!
  }

  scalar(term: Term, lane: number): Term {
    return rewrite(term, (each) => {
      const stride = this.strides.of(each)
      if (!Number.isNaN(stride)) return stride ? plus(each, integer(stride * lane)) : each
      const copies = each.variable && this.copiesOf(each.variable)
      if (copies?.[0].type === 'v128') return atLane('f64x2.extract_lane', lane % 2, get(copies[lane >> 1]))
      return copies && get(copies[lane])
    })
  }

  statements(list: Statement[], masks?: Term[]): Statement[] {
    return list.flatMap((each) => this.#statement(each, masks))
  }

  #statement(statement: Statement, masks?: Term[]): Statement[] {
    switch (statement.kind) {
      case 'set':
        return this.#set(statement.variable, statement.value, masks)
      case 'store':
        return this.#store(statement.value)
      case 'check':
        return [this.#leaveUnless(this.#holdsForAll(statement.value))]
      case 'tally':
        return [statement]
      case 'if':
        return masks || this.strides.isMasked(statement, this.loop)
          ? this.#masked(statement, masks)
          : this.#agreed(statement)
      case 'leave':
        return [this.#labels.has(statement.label) ? statement : this.#leave()]
      default:
        return [{ ...statement, body: this.statements(statement.body) }]
    }
  }

  #set(target: Variable, value: Term, masks?: Term[]): Statement[] {
    const copies = this.copiesOf(target)
    if (copies[0] === target) return [set(target, value)]
    if (target.type === 'i64') return copies.map((copy, lane) => set(copy, this.scalar(value, lane)))
    return copies.map((copy, pair) => {
      const vector = this.#vector(value, pair)
      return set(copy, masks ? apply('v128.bitselect', vector, get(copy), masks[pair]) : vector)
    })
  }

  #store(term: Term): Statement[] {
    const {
      op,
      args: [address, value],
    } = term
    const stride = this.strides.of(address)
    const store = (value: Term): Statement => ({ kind: 'store', value })
    if (op === 'f64.store' ? Math.abs(stride) === DOUBLE : op === 'f32.store' && stride === FLOAT)
      return range(this.width / 2).map((pair) => store(this.#access(term, pair)))
    if (op[0] !== 'f')
      return range(this.width).map((lane) =>
        store({ ...term, args: term.args.map((each) => this.scalar(each, lane)) }),
      )
    return range(this.width / 2).flatMap((pair) => {
      const both = variable('stored', 'v128')
      const laneOp = op === 'f64.store' ? 'v128.store64_lane' : 'v128.store32_lane'
      const stores = [0, 1].map((lane) =>
        store({ ...term, op: laneOp, lane, args: [this.scalar(address, 2 * pair + lane), get(both)] }),
      )
      return [set(both, this.#vector(value, pair)), ...stores]
    })
  }

  #masked({ value, body, otherwise }: If, outer?: Term[]): Statement[] {
    const tests = range(this.width / 2).map(() => variable('mask', 'v128'))
    const side = (list: Statement[], mask: (test: Term) => Term): Statement[] =>
      this.statements(
        list,
        tests.map((test, pair) =>
          outer ? apply('v128.and', outer[pair], mask(get(test))) : mask(get(test)),
        ),
      )
    return [
      ...tests.map((test, pair) => set(test, this.#mask(value, pair))),
      ...side(body, (test) => test),
      ...side(otherwise, (test) => apply('v128.not', test)),
    ]
  }

  #agreed({ value, body, otherwise }: If): Statement[] {
    const branch = when(this.scalar(value, 0), this.statements(body), this.statements(otherwise))
    return [...this.#agreements(value).map((each) => this.#leaveUnless(each)), branch]
  }

  /** Conditions under which a test has one outcome in all lanes. */
  #agreements(test: Term): Term[] {
    if (this.strides.of(test) === 0) return []
    if (test.op in ON_MASKS) return test.args.flatMap((each) => this.#agreements(each))
    const [first, ...others] = this.#testsByLane(test, /^i64\.l[te]_s$/)
    return others.map((each) => apply('i32.eq', first, each))
  }

  #holdsForAll(test: Term): Term {
    return this.strides.of(test) === 0 ? test : this.#testsByLane(test, /^i64\.l[te]_[su]$/).reduce(both)
  }

  /** A test in each lane; or only in the first and the last, where those speak for the ones between. */
  #testsByLane(test: Term, ordered: RegExp): Term[] {
    if (!ordered.test(test.op) || test.args.some((each) => this.isSpread(each)))
      return range(this.width).map((lane) => this.scalar(test, lane))
    return [
      test,
      apply(
        test.op,
        ...test.args.map((each) => plus(each, times(this.last, integer(this.strides.of(each))))),
      ),
    ]
  }

  #leave(): Statement {
    this.mayLeave = true
    return leave(this.loop.label)
  }

  #leaveUnless(test: Term): Statement {
    return when(not(test), [this.#leave()])
  }

  #vector(term: Term, pair: number): Term {
    const { op, args } = term
    if (op === 'f32.demote_f64') return apply('f32x4.demote_f64x2_zero', this.#vector(args[0], pair))
    if (this.strides.of(term) === 0) return apply('f64x2.splat', term)
    if (term.variable) return get(this.copiesOf(term.variable)[pair])
    if (op === 'f64.load' || op === 'f32.load') return this.#access(term, pair)
    if (ELEMENTWISE.test(op))
      return apply(machineOp(`f64x2${op.slice(3)}`), ...args.map((each) => this.#vector(each, pair)))
    if (op === 'f64.promote_f32') return apply('f64x2.promote_low_f32x4', this.#vector(args[0], pair))
    if (op === 'select')
      return apply(
        'v128.bitselect',
        this.#vector(args[0], pair),
        this.#vector(args[1], pair),
        this.#mask(args[2], pair),
      )
    return atLane(
      'f64x2.replace_lane',
      1,
      apply('f64x2.splat', this.scalar(term, 2 * pair)),
      this.scalar(term, 2 * pair + 1),
    )
  }

  #mask(test: Term, pair: number): Term {
    if (test.op in ON_MASKS)
      return apply(ON_MASKS[test.op], ...test.args.map((each) => this.#mask(each, pair)))
    if (ELEMENTWISE.test(test.op) && this.strides.of(test) !== 0) return this.#vector(test, pair)
    const [low, high] = [0, 1].map((lane) =>
      apply('select', integer(-1), integer(0), this.scalar(test, 2 * pair + lane)),
    )
    return atLane('i64x2.replace_lane', 1, apply('i64x2.splat', low), high)
  }

  /** A load or a store of two lanes. Only adjacent ones are stored. */
  #access({ op: scalarOp, args: [address, stored], region, value: offset = 0 }: Term, pair: number): Term {
    const stride = this.strides.of(address)
    // Offsets cannot be negative, so they count from the lowest lane's address.
    const lowest = stride < 0 ? this.width - 1 : 0
    const at = (op: Op, lane: number, ...rest: Term[]): Term =>
      Number.isNaN(stride)
        ? { op, region, args: [this.scalar(address, lane), ...rest], value: offset }
        : {
            op,
            region,
            args: [this.scalar(address, lowest), ...rest],
            value: offset + stride * (lane - lowest),
          }
    const [low, high] = [2 * pair, 2 * pair + 1]
    if (scalarOp === 'f32.store') return at('v128.store64_lane', low, this.#vector(stored, pair))
    if (scalarOp === 'f32.load')
      return stride === FLOAT
        ? at('v128.load64_zero', low)
        : at('v128.load32_lane', high, at('v128.load32_zero', low))
    if (stored) {
      const vector = this.#vector(stored, pair)
      return stride > 0 ? at('v128.store', low, vector) : at('v128.store', high, swapped(vector))
    }
    if (stride === DOUBLE) return at('v128.load', low)
    if (stride === -DOUBLE) return swapped(at('v128.load', high))
    return at('v128.load64_lane', high, at('v128.load64_zero', low))
  }
}

/** As many lanes as hide the adder's latency and still fit the registers. */
export function widthFor(loop: CountedLoop, strides: Strides, entering: Set<Variable>): number {
  const isSpread = (each: Variable): boolean => Number.isNaN(strides.of(get(each)))
  const sums = [...assignedBy(loop.body)].filter(
    (each) => each.type === 'f64' && entering.has(each) && isSpread(each),
  )
  const gathers = [...entering, ...assignedBy(loop.body)].some(
    (each) => each.type === 'i64' && each !== loop.trips && isSpread(each),
  )
  // V8 unrolls a loop this short and then does all its loads first, so each takes a register too.
  const isShort = accessesIn(loop.body).length < 2
  return sums.length > 4 ? 2 : sums.length > 2 ? 4 : sums.length > 1 || gathers || isShort ? 8 : 16
}
