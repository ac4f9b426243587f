import type * as ES from 'estree'
import type { Analysis } from './analysis.ts'
import type { Values } from './values.ts'

/** All the runs of one function, taken together. A class has one for its constructor and fields, and one for its statics. */
export class Frame {
  readonly self: Values
  readonly newTarget: Values
  readonly result: Values
  /** What a generator yields, and what it is sent. */
  readonly yielded: Values
  /** One for each parameter, and the last for all further arguments. */
  readonly parameters: Values[]
  readonly callees = new Set<Frame>()
  isEntered = false

  constructor(
    analysis: Analysis,
    readonly node: ES.Node,
    count: number,
    /** Of an arrow function: the frame whose `this` it has. */
    outer?: Frame,
  ) {
    this.self = outer?.self ?? analysis.cell()
    this.newTarget = outer?.newTarget ?? analysis.cell()
    this.result = analysis.cell()
    this.yielded = analysis.cell()
    this.parameters = Array.from({ length: count + 1 }, () => analysis.cell())
  }
}
