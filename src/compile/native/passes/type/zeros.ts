// Which terms may be −0, which no integer can hold.
import { allOf, type Statement, type Term, type Variable } from '../../ir/nodes.ts'
import { holdsIntegers } from '../../ir/operations.ts'
import { BITWISE, operandsOf, TEST } from './choose.ts'

export class Zeros {
  readonly #variables = new Set<Variable>()

  constructor(statements: Statement[]) {
    const sets = allOf(statements).filter((each) => each.kind === 'set')
    for (let known = -1; known < (known = this.#variables.size);)
      for (const { variable, value } of sets) if (this.mayBeNegative(value)) this.#variables.add(variable)
  }

  mayBeNegative(term: Term): boolean {
    const { op, args, value, variable, element } = term
    if (op === 'number') return Object.is(value, -0)
    if (variable) return this.#variables.has(variable)
    if (element) return !holdsIntegers(element)
    if (op === 'add') return args.every((each) => this.mayBeNegative(each))
    if (op === 'sub') return this.mayBeNegative(args[0])
    if (/^(select|min|max)$/.test(op)) return operandsOf(term).some((each) => this.mayBeNegative(each))
    return !/^(abs|square|integer|narrow|unbox)$/.test(op) && !BITWISE.test(op) && !TEST.test(op)
  }
}
