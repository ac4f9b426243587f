// How a value differs from one lane to the next.
import { assignedBy, liveBefore, readBy } from '../../ir/flow.ts'
import {
  allOf,
  partsOf,
  type If,
  type Region,
  type CountedLoop,
  type Statement,
  type Term,
  type Variable,
} from '../../ir/nodes.ts'
import { constantOf } from '../../ir/integers.ts'

/** A stride is 0 if all lanes agree, and another number if each is that much above the one before. Otherwise it is this. */
export const SPREAD = NaN
/** In bytes, for the lanes that have no output to stay within the margin of an array. */
const WIDEST = 512

export class Strides {
  /** A variable that is not in `known` is the same for all lanes. So is what they load, except from `written`. */
  constructor(
    private readonly written: Set<Region>,
    readonly known = new Map<Variable, number>(),
  ) {}

  of(term: Term): number {
    if (term.variable) return this.known.get(term.variable) ?? 0
    const strides = term.args.map((each) => this.of(each))
    const [a, b] = strides
    if (strides.every((each) => each === 0)) return this.written.has(term.region!) ? SPREAD : 0
    const stride =
      term.op === 'i64.add'
        ? a + b
        : term.op === 'i64.sub'
          ? a - b
          : term.op !== 'i64.mul'
            ? SPREAD
            : a * (constantOf(term.args[1]) ?? NaN) || b * (constantOf(term.args[0]) ?? NaN)
    return Math.abs(stride) <= WIDEST ? stride : SPREAD
  }

  /** Goes past statements that each lane runs on its own. */
  pass(statements: Statement[]): void {
    for (const each of statements) {
      if (each.kind === 'set') this.known.set(each.variable, this.of(each.value))
      else this.spread(assignedBy([each]))
    }
  }

  spread(variables: Iterable<Variable>): void {
    for (const each of variables) this.known.set(each, SPREAD)
  }

  /** Whether a condition depends on the signal, so that lanes would seldom agree on it. */
  isOnData(test: Term): boolean {
    return partsOf(test).some((each) => /^f64\.(lt|le|gt|eq|ne)$/.test(each.op) && this.of(each) !== 0)
  }

  /** Whether both sides of an `if` can run for all lanes, with a mask to choose which results each keeps. */
  isMasked(statement: If, loop: CountedLoop): boolean {
    const inner = allOf([...statement.body, ...statement.otherwise])
    if (!this.isOnData(statement.value) || inner.some(({ kind }) => !/^(set|check|if)$/.test(kind)))
      return false
    const others = allOf(loop.body).filter((each) => each !== statement && !inner.includes(each))
    const readOutside = readBy(
      others.map((each) => ('body' in each ? { ...each, body: [], otherwise: [] } : each)),
    )
    const live = liveBefore([statement], [...readOutside, ...loop.liveAfter!])
    const isOwn = (each: Variable): boolean =>
      !live.has(each) && !readOutside.has(each) && !loop.liveAfter!.has(each)
    // An integer has no mask, so one that is set there must be a temporary of one side.
    const sets = inner.flatMap((each) =>
      each.kind === 'set' && each.variable.type === 'i64' ? each.variable : [],
    )
    return sets.every((each) => isOwn(each) && sets.indexOf(each) === sets.lastIndexOf(each))
  }

  /** The strides throughout a loop that all lanes run together. Each variable has one for the whole of it. */
  within(loop: CountedLoop): Strides {
    const inner = new Strides(this.written, new Map(this.known))
    const entering = liveBefore([loop], loop.liveAfter)
    const unset = new Set([...assignedBy(loop.body)].filter((each) => !entering.has(each)))
    const join = (variable: Variable, stride: number): void => {
      const agrees = unset.delete(variable) || inner.of({ op: 'get', args: [], variable }) === stride
      inner.known.set(variable, agrees ? stride : SPREAD)
    }
    const describe = (): string => [...inner.known.values()].join()
    // To a fixed point: one variable that spreads may spread others.
    let before: string
    do {
      before = describe()
      for (const [cursor, step] of loop.steps) if (inner.of(step) !== 0) inner.spread([cursor])
      for (const each of allOf(loop.body)) {
        if (each.kind === 'set') join(each.variable, inner.of(each.value))
        if (each.kind === 'if' && inner.isMasked(each, loop))
          for (const masked of assignedBy([each])) if (masked.type === 'f64') join(masked, SPREAD)
      }
    } while (describe() !== before)
    return inner
  }
}
