// Which variables hold integers. Any choice is right, as typing checks it: a good one is fast.
import { assignedBy } from '../../ir/flow.ts'
import {
  allOf,
  partsOf,
  termsOf,
  type Region,
  type Statement,
  type Term,
  type Variable,
} from '../../ir/nodes.ts'
import { holdsIntegers } from '../../ir/operations.ts'

/** Whole arguments give a whole result. */
const KEEPS_WHOLE = /^(add|sub|mul|square|rem|neg|abs|min|max|select)$/
export const BITWISE = /^(and|or|xor|shl|shr|ushr|imul|clz32)$/
export const COMPARISON = /^(lt|le|gt|ge|eq|ne)$/
export const TEST = /^(lt|le|gt|ge|eq|ne|not|inside|isNumber)$/

export const operandsOf = ({ op, args }: Term): Term[] => (op === 'select' ? args.slice(1) : args)

class Choice {
  readonly #assigned = new Map<Variable, Term[]>()
  /** They are whole whatever the signal. */
  readonly #natural: Set<Variable>
  /** Something that they are given is plainly not whole. */
  readonly #fractions = new Set<Variable>()
  /** They seem whole, but are given what may not be. */
  readonly #mixed = new Set<Region>()
  readonly #demanded = new Set<Variable>()

  constructor(
    statements: Statement[],
    private readonly temporaries: Set<Variable>,
    private readonly isCautious: boolean,
  ) {
    for (const each of statements) {
      if (each.kind === 'set')
        (this.#assigned.get(each.variable) ?? this.#assigned.set(each.variable, []).get(each.variable)!).push(
          each.value,
        )
    }
    const stores = statements.flatMap((each) =>
      each.kind === 'store' && each.value.region!.seemsWhole ? each.value : [],
    )
    const natural = (this.#natural = new Set(this.#assigned.keys()))
    const count = (): number => natural.size - this.#fractions.size - this.#mixed.size
    for (let size = Infinity; size > count();) {
      size = count()
      for (const { region, args } of stores) if (!this.isNatural(args.at(-1)!)) this.#mixed.add(region!)
      for (const [each, values] of this.#assigned) {
        const fits = (value: Term): boolean =>
          this.isNatural(value) && (temporaries.has(each) || !isWide(value))
        if (!values.every(fits)) natural.delete(each)
        if (values.some((value) => this.#isFraction(value))) this.#fractions.add(each)
      }
    }
  }

  isNatural(term: Term): boolean {
    const { op, value, variable, element, region } = term
    if (op === 'number') return Number.isSafeInteger(value) && !Object.is(value, -0)
    if (variable) return variable.type === 'i64' || this.#natural.has(variable)
    if (element)
      return holdsIntegers(element) || (!this.isCautious && !!region!.seemsWhole && !this.#mixed.has(region!))
    return KEEPS_WHOLE.test(op)
      ? operandsOf(term).every((each) => this.isNatural(each))
      : BITWISE.test(op) || TEST.test(op) || /^(integer|narrow|unbox)$/.test(op)
  }

  /** Of the variables that are integers so far. */
  get count(): number {
    return this.#demanded.size
  }

  /** An index must be whole, so what it is made of is taken to be, unless it is known not to be. */
  demand(term: Term): void {
    const { op, variable } = term
    if (KEEPS_WHOLE.test(op) && !this.#isFraction(term)) {
      for (const each of operandsOf(term)) if (!this.isCautious || this.isNatural(each)) this.demand(each)
    }
    if (!variable || this.#fractions.has(variable) || this.#demanded.has(variable)) return
    if (this.isCautious && !this.temporaries.has(variable) && !this.isNatural(term)) return
    this.#demanded.add(variable)
    variable.type = 'i64'
    for (const value of this.#valuesOf(variable)) this.demand(value)
  }

  /** Only what is whole by nature becomes an integer. */
  prefer(term: Term): void {
    if (term.variable && this.isNatural(term)) this.demand(term)
    else if (KEEPS_WHOLE.test(term.op) || BITWISE.test(term.op))
      for (const each of operandsOf(term)) this.prefer(each)
  }

  #isFraction(term: Term): boolean {
    const { op, value, variable } = term
    if (op === 'number') return !Number.isInteger(value)
    if (variable) return this.#fractions.has(variable)
    if (op === 'box' || op === 'canonical') return true
    return KEEPS_WHOLE.test(op) && operandsOf(term).some((each) => this.#isFraction(each))
  }

  #valuesOf(variable: Variable): Term[] {
    return this.#assigned.get(variable) ?? []
  }
}

/** Unsigned words, such as a hash, do not fit the signed 32 bits of a variable that is assigned again. */
const isWide = ({ op, args, element, value }: Term): boolean =>
  element === 'Uint32' || (op === 'ushr' && !(args[1].value! & 31)) || (op === 'number' && value! >= 2 ** 31)

/** The variables that a loop tests before each trip, and changes. */
function countersOf(statement: Statement): Term[] {
  if (statement.kind !== 'loop') return []
  const test = statement.body.find((each) => each.kind === 'if')
  const isTest = test?.body[0]?.kind === 'leave'
  const changed = assignedBy(statement.body)
  return isTest ? termsOf(test).filter(({ variable }) => changed.has(variable!)) : []
}

export function chooseIntegers(body: Statement[], temporaries: Set<Variable>, isCautious: boolean): void {
  const statements = allOf(body)
  const choice = new Choice(statements, temporaries, isCautious)
  const terms = statements.flatMap(termsOf)
  for (const { op, args } of terms) {
    if (op === 'load' || op === 'store') choice.demand(args[2])
    if (op === 'inside') choice.demand(args[0])
    if (op === 'integer') choice.prefer(args[0])
  }
  for (const term of statements.flatMap(countersOf)) choice.prefer(term)
  for (const each of statements)
    if (each.kind === 'set' && each.variable.type === 'i64') choice.prefer(each.value)
  if (isCautious) return
  for (const term of terms) if (BITWISE.test(term.op)) choice.prefer(term)
  // A copy of an integer, as `++at >= size` makes one.
  for (const each of statements)
    if (each.kind === 'set' && each.value.variable?.type === 'i64' && temporaries.has(each.variable))
      each.variable.type = 'i64'
  // What an integer is compared with. Not a sum of samples, which gains more from vectors of doubles.
  for (let count = -1; count < (count = choice.count);)
    for (const { op, args } of terms) {
      if (!COMPARISON.test(op) || !args.every((each) => choice.isNatural(each))) continue
      if (args.some((each) => partsOf(each).some(({ variable }) => variable?.type === 'i64')))
        for (const each of args) choice.prefer(each)
    }
}
