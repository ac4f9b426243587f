// The IR that every pass reads and writes: structured statements over terms that have no effects.
//
// The evaluator makes it with JavaScript's operations ('add', 'rem', 'load'), in which every value is a double. Typing
// replaces them by WebAssembly's instructions ('i64.add', 'f64.load'), and adds a check wherever those differ.
// A check that fails hands the whole run back to JavaScript, and all that the run did is undone. So a pass may check
// earlier or more than the source does: that can cost speed, but never a result.
import type { Bailout } from '../../../runtime/native/contract.ts'
import type { Element, Op, Type } from './operations.ts'

export interface Variable {
  name: string
  type: Type
  /** Of an integer, if it is known to be another than INT32: its value is from minus this up to it. */
  bound?: number
}

/** A set of places in memory: one field of a group of objects, or their elements. No two overlap, but see `reusesMemory`. */
export interface Region {
  name: string
  /** It is accessed as more than one type, so different addresses may still overlap. */
  isMixed?: boolean
  /** It has only held whole numbers so far. That is only a hint. */
  seemsWhole?: boolean
}

/** What a call may read and write. */
export const EVERYTHING: Region = { name: 'everything', isMixed: true }

export interface Term {
  op: Op
  args: Term[]
  /** A constant's value, or an instruction's offset or lane. */
  value?: number
  /** Of a store of one lane. */
  lane?: number
  variable?: Variable
  region?: Region
  element?: Element
  /** Of a function of `Math`. */
  name?: string
}

/** What the examples showed of a loop of the source. */
export interface Origin {
  /** Where the source has it: an offset in the factory. */
  at: number
  /** Where a run on the examples leaves its totals. */
  counts: { entries: number; trips: number }
  /** Trips each time that it is entered. */
  trips: number
  /** Cycles that a trip takes in JavaScript, without the loops inside; and the part of those that the IR does not show. */
  cycles: number
  overhead: number
  /** Of a loop of the library, if the engine has a faster way: the share of those cycles that it takes. */
  discount?: number
  /** Each trip makes its objects where the one before did. Regions of different trips then overlap, so the trips must keep their order. */
  reusesMemory?: boolean
  /** Of one that stands for several loops of the source: those. */
  fused?: Origin[]
}

export type Label = symbol

/** Runs until it is left. */
export interface Loop {
  kind: 'loop'
  label: Label
  body: Statement[]
  origin: Origin
  /** The variables that are read after it. `prune` sets this. */
  liveAfter?: Set<Variable>
}

/** Runs while `trips` is above 0. After each trip that goes down by one, and each cursor takes its step. */
export interface CountedLoop {
  kind: 'counted'
  label: Label
  body: Statement[]
  trips: Variable
  steps: [cursor: Variable, step: Term][]
  /** Absent from the loops that vectorising adds. */
  origin?: Origin
  liveAfter?: Set<Variable>
}

export interface Check {
  kind: 'check'
  value: Term
  /** A number is the index of something in the source that is not compiled. */
  bailout: Bailout | number
  /** It need not hold if this does. */
  unless?: Term
}

export interface If {
  kind: 'if'
  value: Term
  body: Statement[]
  otherwise: Statement[]
}

/** Sums that a run reports: its cycles here, and those that JavaScript would have taken. */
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
  | CountedLoop

/** The first is the entry. The others are procedures, and loops that are cut out. */
export interface Program {
  functions: Statement[][]
  /** The address of the instance's own objects, which every function is given. */
  instance: Variable
}

export const variable = (name: string, type: Type = 'f64'): Variable => ({ name, type })
export const apply = (op: Op, ...args: Term[]): Term => ({ op, args })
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

export const isLoop = (statement: Statement): statement is Loop | CountedLoop =>
  statement.kind === 'loop' || statement.kind === 'counted'

/** For a loop that makes only so many of the trips that the source's does. */
export const withTrips = (loop: CountedLoop, trips: number): CountedLoop => ({
  ...loop,
  origin: { ...loop.origin!, trips },
})

/** For a loop that makes so many of the source's trips on each of its own. */
export const grouped = (loop: CountedLoop, size: number): CountedLoop => ({
  ...loop,
  origin: { ...loop.origin!, trips: loop.origin!.trips / size, cycles: loop.origin!.cycles * size },
})

/** A call, or a store to a whole range. */
export const isBulk = (statement: Statement): boolean =>
  statement.kind === 'store' && /^(copy|zero|call)$/.test(statement.value.op)

export function childrenOf(statement: Statement): Statement[] {
  if (statement.kind === 'if') return [...statement.body, ...statement.otherwise]
  return 'body' in statement ? statement.body : []
}

/** With those inside them, parents first. */
export function allOf(statements: Statement[], all: Statement[] = []): Statement[] {
  for (const each of statements) {
    all.push(each)
    if ('body' in each) allOf(each.body, all)
    if (each.kind === 'if') allOf(each.otherwise, all)
  }
  return all
}

export function partsOf(term: Term, parts: Term[] = []): Term[] {
  parts.push(term)
  for (const each of term.args) partsOf(each, parts)
  return parts
}

/** The terms that a statement itself evaluates, and all their parts. */
export function termsOf(statement: Statement): Term[] {
  if (statement.kind === 'counted')
    return [
      get(statement.trips),
      ...statement.steps.flatMap(([cursor, step]) => partsOf(step, [get(cursor)])),
    ]
  if (!('value' in statement)) return []
  const terms = partsOf(statement.value)
  return statement.kind === 'check' && statement.unless ? partsOf(statement.unless, terms) : terms
}

/** Rebuilds a term from the top. Where `replace` gives nothing, it goes on with the arguments. */
export const rewrite = (term: Term, replace: (term: Term) => Term | undefined): Term =>
  replace(term) ??
  (term.args.length ? { ...term, args: term.args.map((each) => rewrite(each, replace)) } : term)

/** A copy of a statement in which each list of statements directly inside is replaced. */
export function withLists<T extends Statement>(statement: T, replace: (list: Statement[]) => Statement[]): T {
  if (statement.kind === 'if')
    return { ...statement, body: replace(statement.body), otherwise: replace(statement.otherwise) }
  return 'body' in statement ? { ...statement, body: replace(statement.body) } : statement
}

/** Replaces every statement, those inside it first. */
export const transform = (
  statements: Statement[],
  replace: (statement: Statement) => Statement | Statement[],
): Statement[] => statements.flatMap((each) => replace(withLists(each, (list) => transform(list, replace))))

/** Rebuilds the terms of all these statements, as `rewrite` does. They hold no counted loop. */
export const rewriteAll = (statements: Statement[], replace: (term: Term) => Term | undefined): Statement[] =>
  transform(statements, (each) => {
    if (!('value' in each)) return each
    const value = rewrite(each.value, replace)
    return each.kind === 'check' && each.unless
      ? { ...each, value, unless: rewrite(each.unless, replace) }
      : { ...each, value }
  })

/** The same statements on other variables. */
export const renamed = (statements: Statement[], rename: (variable: Variable) => Variable): Statement[] =>
  transform(
    rewriteAll(statements, ({ variable }) => variable && get(rename(variable))),
    (each) => (each.kind === 'set' ? { ...each, variable: rename(each.variable) } : each),
  )

/** Before typing: the load of the place that a load or a store is to. */
export const loadOf = (term: Term): Term =>
  term.op === 'load' || term.op === 'store'
    ? { ...term, op: 'load', args: term.args.slice(0, 3) }
    : { ...term, op: 'field', args: term.args.slice(0, 1) }

const ids = new WeakMap<object, number>()
let lastId = 0

export function idOf(object: object): number {
  if (!ids.has(object)) ids.set(object, ++lastId)
  return ids.get(object)!
}

/** The same for two terms that are written the same. */
export function keyOf({ op, args, value, variable, region, element, name }: Term): string {
  if (variable) return `v${idOf(variable)}`
  const detail = `${region ? idOf(region) : ''} ${element ?? name ?? ''} ${Object.is(value, -0) ? '-0' : value}`
  return `${op} ${detail}(${args.map(keyOf)})`
}
