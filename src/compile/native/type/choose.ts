// Which variables and arrays hold integers. Any choice is right, as typing checks it: a good one is fast.
import { allOf, partsOf, termsOf, type Region, type Statement, type Term, type Variable } from '../form.ts'
import { assignedBy } from '../flow.ts'
import type { Nest } from '../lower/index.ts'

/** Whole arguments give a whole result. */
const KEEPS_WHOLE = /^(add|sub|mul|square|rem|neg|abs|min|max|select)$/
export const BITWISE = /^(and|or|xor|shl|shr|ushr|imul|clz32)$/
export const COMPARISON = /^(lt|le|gt|ge|eq|ne)$/

export const operandsOf = ({ op, args }: Term): Term[] => (op === 'select' ? args.slice(1) : args)
const holdsIntegers = ({ type }: Region): boolean => /int/i.test(type)

class Choice {
  readonly #assigned = new Map<Variable, Term[]>()
  /** They were fractions on the examples. */
  readonly #fractions = new Set<Variable>()
  /** They are whole whatever the signal. A sum of samples is not, as it gains more from vectors of doubles. */
  readonly #natural: Set<Variable>
  readonly #demanded = new Set<Variable>()

  constructor({ body, scalars }: Nest) {
    for (const each of allOf(body)) {
      if (each.kind === 'set')
        this.#assigned.set(each.variable, [...this.#valuesOf(each.variable), each.value])
    }
    for (const { variable, place } of scalars) {
      if (!Object.is(Number(place.sample) | 0, Number(place.sample))) this.#fractions.add(variable)
    }
    const all = [...this.#assigned.keys(), ...scalars.map(({ variable }) => variable)]
    const natural = (this.#natural = new Set(all.filter((each) => !this.#fractions.has(each))))
    for (let size = -1; size !== natural.size;) {
      size = natural.size
      for (const each of natural)
        if (!this.#valuesOf(each).every((value) => this.isNatural(value))) natural.delete(each)
    }
  }

  isNatural(term: Term): boolean {
    const { op, value, variable, args } = term
    if (op === 'number') return Number.isInteger(value)
    if (variable) return variable.type === 'i64' || this.#natural.has(variable)
    if (op === 'ushr') return !!(args[1].value! & 31)
    if (op === 'load') return term.region!.isWhole
    return KEEPS_WHOLE.test(op)
      ? operandsOf(term).every((each) => this.isNatural(each))
      : BITWISE.test(op) || COMPARISON.test(op)
  }

  /** An index must be whole, so what it is made of is taken to be, unless it is known not to be. */
  demand(term: Term): void {
    const { op, variable, region } = term
    if (region && holdsIntegers(region)) region.isWhole = true
    if (BITWISE.test(op)) for (const each of term.args) this.prefer(each, true)
    if (KEEPS_WHOLE.test(op) && !this.#hasFraction(term))
      for (const each of operandsOf(term)) this.demand(each)
    if (!variable || this.#fractions.has(variable) || this.#demanded.has(variable)) return
    this.#demanded.add(variable)
    variable.type = 'i64'
    for (const value of this.#valuesOf(variable)) this.demand(value)
  }

  /** Only what is whole by nature becomes an integer. */
  prefer(term: Term, inIndex = false): void {
    if (term.region ? inIndex : term.variable && this.isNatural(term)) this.demand(term)
    else if (KEEPS_WHOLE.test(term.op) || BITWISE.test(term.op))
      for (const each of operandsOf(term)) this.prefer(each, inIndex)
  }

  #hasFraction(term: Term): boolean {
    return operandsOf(term).some(({ op, value, variable }) =>
      op === 'number' ? !Number.isInteger(value) : this.#fractions.has(variable!),
    )
  }

  #valuesOf(variable: Variable): Term[] {
    return this.#assigned.get(variable) ?? []
  }
}

/** The variables that a loop tests before each trip, and changes. */
function countersOf(statement: Statement): Term[] {
  if (statement.kind !== 'loop') return []
  const test = statement.body.find((each) => each.kind === 'if')
  const isTest = test?.body[0]?.kind === 'leave'
  const changed = assignedBy(statement.body)
  return isTest ? termsOf(test).filter(({ variable }) => changed.has(variable!)) : []
}

export function chooseIntegers(nest: Nest): void {
  const choice = new Choice(nest)
  const statements = allOf(nest.body)
  const terms = statements.flatMap(termsOf)
  for (const { region, args } of terms) if (region) for (const each of args.slice(0, 3)) choice.demand(each)
  for (const term of statements.flatMap(countersOf)) choice.prefer(term)
  for (const term of terms) if (BITWISE.test(term.op)) choice.prefer(term)
  // What an integer is compared with. Not a gain or a level, which may be whole only on the examples.
  for (const { op, args } of terms) {
    const hasInteger = args.some((each) => partsOf(each).some(({ variable }) => variable?.type === 'i64'))
    if (COMPARISON.test(op) && hasInteger && args.every((each) => choice.isNatural(each)))
      for (const each of args) choice.prefer(each)
  }
}
