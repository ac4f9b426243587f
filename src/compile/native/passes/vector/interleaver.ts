// The body of an innermost loop, for a few lanes in turn, each with variables of its own. It uses no vectors, so the lanes may
// go different ways. While one waits for its recursion, the processor works on the others.
import { assignedBy, exitsOf } from '../../ir/flow.ts'
import {
  get,
  renamed,
  rewrite,
  type CountedLoop,
  type Statement,
  type Term,
  type Variable,
} from '../../ir/nodes.ts'
import type { Strides } from './strides.ts'
import { range, type Lanes } from './widener.ts'

export class Interleaver implements Lanes {
  readonly mayLeave: boolean
  readonly #copies = new Map<Variable, Variable[]>()
  readonly #assigned: Set<Variable>

  constructor(
    loop: CountedLoop,
    private readonly strides: Strides,
    private readonly width: number,
  ) {
    this.#assigned = assignedBy(loop.body)
    this.mayLeave = exitsOf(loop.body).length > 0
  }

  copiesOf(original: Variable): Variable[] {
    if (!this.#assigned.has(original) && this.strides.of(get(original)) === 0) return [original]
    if (!this.#copies.has(original))
      this.#copies.set(
        original,
        range(this.width).map(() => ({ ...original })),
      )
    return this.#copies.get(original)!
  }

  scalar(term: Term, lane: number): Term {
    return rewrite(term, ({ variable }) => variable && get(this.#inLane(variable, lane)))
  }

  statements(list: Statement[]): Statement[] {
    return range(this.width).flatMap((lane) => renamed(list, (each) => this.#inLane(each, lane)))
  }

  #inLane(original: Variable, lane: number): Variable {
    return this.copiesOf(original)[lane] ?? original
  }
}
