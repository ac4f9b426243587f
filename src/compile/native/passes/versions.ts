// Gives each assignment a variable of its own, so that only its operands hold a statement in its place.
import { assignedBy } from '../ir/flow.ts'
import { get, renamed, set, type Statement, type Variable } from '../ir/nodes.ts'

export class Versions {
  /** By variable, the one that has its value so far. */
  readonly latest = new Map<Variable, Variable>()
  readonly #own = new Set<Variable>()

  /** The statement on the new variables. One with others inside works on copies of those that it assigns. */
  next(statement: Statement): Statement[] {
    const latest = (each: Variable): Variable => this.latest.get(each) ?? each
    if (statement.kind === 'set') {
      const [{ value }] = renamed([statement], latest) as (typeof statement)[]
      const isCopy = value.variable?.type === statement.variable.type && this.#own.has(value.variable)
      this.latest.set(statement.variable, isCopy ? value.variable! : this.#copyOf(statement.variable))
      return isCopy ? [] : [set(latest(statement.variable), value)]
    }
    const copies = [...assignedBy([statement])].map((each) => {
      const old = latest(each)
      this.latest.set(each, this.#copyOf(each))
      return set(latest(each), get(old))
    })
    return [...copies, ...renamed([statement], latest)]
  }

  /** Gives the original variables their values. */
  end(): Statement[] {
    return [...this.latest].map(([original, last]) => set(original, get(last)))
  }

  #copyOf(original: Variable): Variable {
    const copy = { ...original }
    this.#own.add(copy)
    return copy
  }
}
