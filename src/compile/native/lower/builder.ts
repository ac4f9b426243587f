// Gathers the statements of a nest as its source is read.
import type { Variable as Binding } from 'eslint-scope'
import type * as ES from 'estree'
import { span, type FunctionNode, type Module } from '../../ast.ts'
import { invariantIn } from '../flow.ts'
import { apply, get, number, Refusal, set, variable } from '../form.ts'
import type { Label, Statement, Term, Variable } from '../form.ts'
import { Surroundings, type Sighting } from './surroundings.ts'
import { isScalar, type Elements, type Place, type Scalar, type Value } from './values.ts'

/** Statements and terms. It bounds the build's time, and the module's size. */
const MOST_NODES = 4000

export interface Local {
  variable: Variable
  /** Known from its first assignment. */
  kind?: Scalar['kind']
}

/** The nest itself, or one call that is inlined. */
export interface Frame {
  /** Variables that are declared within this are the frame's own. */
  node: ES.Node
  locals: Map<Binding, Local | Value>
  self(): Place
  /** The frame that a function was found in, which has the variables that it closes over. Absent for a method. */
  outer?: Frame
  caller?: Frame
  result?: Local & { label: Label; fn: FunctionNode }
  jumps: { node: ES.Node; out: Label; next?: Label }[]
}

/** What the build has seen of the kernel. */
export interface Observations {
  /** On average, each time that a loop is entered. */
  tripsOf(loop: ES.Node): number
}

export class Builder {
  readonly module: Module
  readonly around: Surroundings
  readonly sources: ES.Node[] = []
  frame: Frame
  #statements: Statement[] = []
  #nodes = 0

  constructor(
    readonly sighting: Sighting,
    readonly observations: Observations,
  ) {
    this.module = sighting.module
    this.around = new Surroundings(sighting)
    this.frame = { node: sighting.nest, locals: new Map(), self: () => this.around.self(), jumps: [] }
  }

  visit(): void {
    if (++this.#nodes > MOST_NODES) throw new Refusal('it is too large with the functions that it calls')
  }

  emit(...statements: Statement[]): void {
    this.#statements.push(...statements)
  }

  /** The statements that `work` emits, kept apart, and its result. */
  capture<T>(work: () => T): [Statement[], T] {
    const outer = this.#statements
    const own: Statement[] = (this.#statements = [])
    const result = work()
    this.#statements = outer
    return [own, result]
  }

  /** A term that keeps the value that this one has now: for good, or else through the statements given. */
  hold(term: Term, through?: Statement[]): Term {
    if (term.op === 'number' || (through && invariantIn(through)(term))) return term
    const held = variable('held')
    this.emit(set(held, term))
    return get(held)
  }

  holdValue<T extends Value>(value: T, through?: Statement[]): T {
    if (isScalar(value)) return { ...value, term: this.hold(value.term, through) }
    if (value.kind === 'place' || value.base.op === 'get') return value
    return { ...value, base: this.hold(value.base, through), length: this.hold(value.length, through) }
  }

  /** Evaluates from left to right, where later operands may have effects. */
  inOrder<T extends Value>(operands: (() => T)[]): T[] {
    const results = operands.map((operand) => this.capture(operand))
    return results.map(([statements, value], i) => {
      this.emit(...statements)
      return this.holdValue(
        value,
        results.slice(i + 1).flatMap(([later]) => later),
      )
    })
  }

  refuse(node: ES.Node, why: string): Refusal {
    const text = this.module.code.slice(...span(node)).replace(/\s+/g, ' ')
    return new Refusal(`\`${text.length > 40 ? `${text.slice(0, 39)}…` : text}\` ${why}`)
  }
}

export function load({ region, base, length }: Elements, index: Term): Term {
  return { op: 'load', args: [base, length, index], region }
}

export const select = (test: Term, a: Term, b: Term): Term => apply('select', test, a, b)
export const and = (a: Term, b: Term): Term => select(a, b, number(0))
