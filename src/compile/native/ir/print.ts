// The IR as text, for tests and for whoever debugs a pass.
import type { Label, Statement, Term, Variable } from './nodes.ts'

class Printer {
  readonly #variables = new Map<Variable, string>()
  readonly #counts = new Map<string, number>()
  readonly #labels = new Map<Label, string>()

  lines(statements: Statement[]): string[] {
    return statements.flatMap((each) => this.#statement(each))
  }

  #statement(statement: Statement): string | string[] {
    const inside = (list: Statement[]): string[] => this.lines(list).map((line) => `  ${line}`)
    switch (statement.kind) {
      case 'set':
        return `${this.#variable(statement.variable)} = ${this.#term(statement.value)}`
      case 'store':
        return this.#term(statement.value)
      case 'tally':
        return `${statement.account} += ${this.#term(statement.value)}`
      case 'check': {
        const unless = statement.unless ? ` unless ${this.#term(statement.unless)}` : ''
        return `check ${this.#term(statement.value)}${unless} else ${statement.bailout}`
      }
      case 'leave':
        return `leave ${this.#label(statement.label)}`
      case 'if':
        return [
          `if ${this.#term(statement.value)}`,
          ...inside(statement.body),
          ...(statement.otherwise.length ? ['else', ...inside(statement.otherwise)] : []),
        ]
      case 'counted': {
        const steps = statement.steps.map(
          ([cursor, step]) => `, ${this.#variable(cursor)} += ${this.#term(step)}`,
        )
        const head = `${this.#label(statement.label)}: ${this.#variable(statement.trips)} times${steps.join('')}`
        return [head, ...inside(statement.body)]
      }
      default:
        return [`${this.#label(statement.label)}: ${statement.kind}`, ...inside(statement.body)]
    }
  }

  #term({ op, args, value, variable, region, name }: Term): string {
    if (variable) return this.#variable(variable)
    if (op === 'number' || op.endsWith('.const')) return Object.is(value, -0) ? '-0' : `${value}`
    const details = [region?.name, value].filter(Boolean).join(' ')
    return `${name ?? op}${details && `[${details}]`}(${args.map((each) => this.#term(each)).join(', ')})`
  }

  #variable(variable: Variable): string {
    if (!this.#variables.has(variable)) {
      const count = (this.#counts.get(variable.name) ?? 0) + 1
      this.#counts.set(variable.name, count)
      this.#variables.set(variable, count > 1 ? `${variable.name}.${count}` : variable.name)
    }
    return this.#variables.get(variable)!
  }

  #label(label: Label): string {
    if (!this.#labels.has(label)) this.#labels.set(label, `L${this.#labels.size + 1}`)
    return this.#labels.get(label)!
  }
}

export const print = (statements: Statement[]): string => new Printer().lines(statements).join('\n')
