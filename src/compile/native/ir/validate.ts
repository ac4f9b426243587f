// What must hold of the IR after every pass. The tests run this between passes.
import { assignedBy, exitsOf } from './flow.ts'
import { childrenOf, type Label, type Statement, type Term, type Variable } from './nodes.ts'
import { MACHINE_OPERATIONS, SCRIPT_OPERATIONS, type Op, type Signature } from './operations.ts'
import { print } from './print.ts'

/** Before typing, or after it. */
export type Level = 'script' | 'machine'

const TOUCHES_MEMORY = /load|store|field|^(copy|source|zero|call|mathRun)$/i

class Validator {
  readonly #operations: Partial<Record<Op, Signature>>

  constructor(
    private readonly level: Level,
    private readonly assigned: Set<Variable>,
  ) {
    this.#operations = level === 'script' ? SCRIPT_OPERATIONS : MACHINE_OPERATIONS
  }

  list(statements: Statement[], labels: Label[]): void {
    for (const each of statements) {
      try {
        this.#statement(each, labels)
      } catch (error) {
        throw new Error(`${(error as Error).message}, in: ${print([each]).split('\n')[0]}`)
      }
      this.list(childrenOf(each), 'label' in each ? [...labels, each.label] : labels)
      // What follows a loop that is never left cannot run, so what only it would read has been pruned.
      if (each.kind === 'loop' && !exitsOf(each.body).includes(each.label)) return
    }
  }

  #statement(statement: Statement, labels: Label[]): void {
    switch (statement.kind) {
      case 'set':
        return this.#expect(statement.value, statement.variable.type)
      case 'store':
        return this.#expect(statement.value, 'void')
      case 'tally':
        return this.#expect(statement.value, 'i64')
      case 'check':
        if (statement.unless) this.#expect(statement.unless, 'i32')
        return this.#expect(statement.value, 'i32')
      case 'if':
        return this.#expect(statement.value, 'i32')
      case 'leave':
        if (!labels.includes(statement.label)) throw new Error('the label is not around it')
        return
      case 'counted':
        for (const [, step] of statement.steps) this.#expect(step, 'i64')
    }
  }

  #expect(term: Term, wanted: Signature[1]): void {
    const type = this.#typeOf(term)
    const isLoose = this.level === 'script' || wanted === 'any'
    if (isLoose ? (type === 'void') !== (wanted === 'void') : type !== wanted)
      throw new Error(`${term.op} gives ${type}, not ${wanted}`)
  }

  #typeOf({ op, args, variable, region }: Term): Signature[1] {
    const signature = this.#operations[op]
    if (!signature) throw new Error(`${op} is no ${this.level} operation`)
    const [listed, result] = signature
    const operands = op === 'math' ? args.map(() => listed[0]) : listed
    if (args.length !== operands.length) throw new Error(`${op} has ${args.length} operands`)
    if (TOUCHES_MEMORY.test(op) !== !!region) throw new Error(`${op} has the wrong region`)
    if (variable && !this.assigned.has(variable)) throw new Error(`${variable.name} is never assigned`)
    const common = op === 'select' ? this.#typeOf(args[0]) : 'any'
    args.forEach((each, i) => this.#expect(each, operands[i] === 'any' ? common : operands[i]))
    return variable?.type ?? (result === 'any' ? common : result)
  }
}

/** Throws if the statements are ill-formed. `given` are the variables that have a value as they begin. */
export function validate(statements: Statement[], level: Level, given: Variable[] = []): void {
  new Validator(level, new Set([...given, ...assignedBy(statements)])).list(statements, [])
}
