// The form that every pass reads and writes: structured statements over terms that have no effects.
//
// Lowering makes it with JavaScript's operations ('add', 'rem', 'load'), in which every value is a double. Typing
// replaces them by WebAssembly's instructions ('i64.add', 'f64.load'), and adds a check wherever those differ.
// A check that fails gives the whole nest back to JavaScript. Nothing is visible before the nest has ended, so a pass
// may check earlier or more than the source does: that can cost speed, but never a result.
import type { Bailout } from '../../runtime/native/contract.ts'

/** Whole numbers and addresses are i64, so that no sum or product of two 32-bit values wraps. Conditions are i32. */
export type Type = 'f64' | 'i64' | 'i32' | 'v128'

export interface Variable {
  name: string
  type: Type
}

/** An array of the kernel's, or all the rows of one, as a part of the module's memory. No two that are written overlap. */
export interface Region {
  name: string
  /** Of its elements on the examples: `Float32Array`, say, or `Array`. */
  type: string
  /** It holds 32-bit integers. Otherwise it holds doubles, whatever its type. */
  isWhole: boolean
}

export interface Term {
  op: string
  args: Term[]
  /** A constant's value, or an instruction's offset or lane. */
  value?: number
  variable?: Variable
  region?: Region
}

/** Where a loop came from, and what the examples showed of it. */
export interface Origin {
  /** Trips each time that it is entered. */
  trips: number
  /** Cycles that a trip takes in JavaScript, without the loops inside. */
  cycles: number
}

export type Label = symbol

/** Runs until it is left. */
export interface Loop {
  kind: 'loop'
  label: Label
  body: Statement[]
  origin: Origin
}

/** Runs while `trips` is above 0. After each trip that goes down by one, and each cursor takes its step. */
export interface Repeat {
  kind: 'repeat'
  label: Label
  body: Statement[]
  trips: Variable
  steps: [cursor: Variable, step: Term][]
  /** Absent from the loops that vectorising adds. */
  origin?: Origin
  /** The variables that are read after it. `prune` sets this. */
  liveAfter?: Set<Variable>
}

export interface Check {
  kind: 'check'
  value: Term
  bailout: Bailout
  /** It need not hold if this does. */
  unless?: Term
}

export interface If {
  kind: 'if'
  value: Term
  body: Statement[]
  otherwise: Statement[]
}

/** Sums that the nest reports: cycles here, and cycles in JavaScript. */
export type Account = 'native' | 'script'

export type Statement =
  | { kind: 'set'; variable: Variable; value: Term }
  | { kind: 'store'; value: Term }
  | { kind: 'tally'; account: Account; value: Term }
  | { kind: 'block'; label: Label; body: Statement[] }
  | { kind: 'leave'; label: Label }
  | Check
  | If
  | Loop
  | Repeat

/** Why a nest stays in JavaScript, or scalar, in words for the user. */
export class Refusal extends Error {
  constructor(reason: string) {
    // The bundler numbers the names that clash.
    super(reason.replace(/(?<=\w)\$\d+/g, ''))
  }
}

export const variable = (name: string, type: Type = 'f64'): Variable => ({ name, type })
export const apply = (op: string, ...args: Term[]): Term => ({ op, args })
export const get = (variable: Variable): Term => ({ op: 'get', args: [], variable })
export const set = (variable: Variable, value: Term): Statement => ({ kind: 'set', variable, value })
/** Before typing. */
export const number = (value: number): Term => ({ op: 'number', args: [], value })
export const leave = (label: Label): Statement => ({ kind: 'leave', label })
export const when = (value: Term, body: Statement[], otherwise: Statement[] = []): If => ({
  kind: 'if',
  value,
  body,
  otherwise,
})

export const isLoop = (statement: Statement): statement is Loop | Repeat =>
  statement.kind === 'loop' || statement.kind === 'repeat'

export function childrenOf(statement: Statement): Statement[] {
  if (statement.kind === 'if') return [...statement.body, ...statement.otherwise]
  return 'body' in statement ? statement.body : []
}

/** With those inside them, parents first. */
export const allOf = (statements: Statement[]): Statement[] =>
  statements.flatMap((each) => [each, ...allOf(childrenOf(each))])

/** The terms that a statement itself evaluates, and all their parts. */
export function termsOf(statement: Statement): Term[] {
  if (statement.kind === 'repeat')
    return [
      get(statement.trips),
      ...statement.steps.flatMap(([cursor, step]) => [get(cursor), ...partsOf(step)]),
    ]
  const unless = statement.kind === 'check' && statement.unless ? partsOf(statement.unless) : []
  return 'value' in statement ? [...partsOf(statement.value), ...unless] : []
}

export const partsOf = (term: Term): Term[] => [term, ...term.args.flatMap(partsOf)]

/** Rebuilds a term from the top. Where `replace` gives nothing, it goes on with the arguments. */
export const rewrite = (term: Term, replace: (term: Term) => Term | undefined): Term =>
  replace(term) ?? { ...term, args: term.args.map((each) => rewrite(each, replace)) }

/** A copy of a statement in which each list of statements directly inside is replaced. */
export function withLists(statement: Statement, replace: (list: Statement[]) => Statement[]): Statement {
  if (statement.kind === 'if')
    return { ...statement, body: replace(statement.body), otherwise: replace(statement.otherwise) }
  return 'body' in statement ? { ...statement, body: replace(statement.body) } : statement
}

/** Replaces every statement, those inside it first. */
export const transform = (
  statements: Statement[],
  replace: (statement: Statement) => Statement | Statement[],
): Statement[] => statements.flatMap((each) => replace(withLists(each, (list) => transform(list, replace))))

const ids = new WeakMap<object, number>()
let lastId = 0

export function idOf(object: object): number {
  if (!ids.has(object)) ids.set(object, ++lastId)
  return ids.get(object)!
}

/** The same for two terms that are written the same. */
export function keyOf({ op, args, value, variable, region }: Term): string {
  const named = variable ?? region
  return `${op} ${named ? idOf(named) : ''} ${Object.is(value, -0) ? '-0' : value}(${args.map(keyOf)})`
}
