// What the parts of the partial evaluator know of each other.
import type { Variable } from 'eslint-scope'
import type * as ES from 'estree'
import type { FunctionNode, Module } from '../../ast.ts'
import type { Source } from '../source.ts'
import type { Builder, Target } from './builder.ts'
import type { Named } from './objects.ts'
import type { Binding, Value } from './values.ts'

/** What a scope holds: a variable, `this`, or the class that a method is of. */
export type Key = Variable | 'this' | 'new.target' | ES.Node

export interface Reference {
  holder: Value
  path: Named
}

export interface Scope {
  parent?: Scope
  cells: Map<Key, Value>
  /** Finds a variable in the closure that the function has. */
  outer?(key: Key): Reference | undefined
}

/** A call that is being inlined. */
export interface Frame {
  /** The kernel's, or the library's. */
  module: Module
  fn?: FunctionNode
  /** The path of the built-in that the library is standing in for. */
  builtin?: string
  caller?: Frame
  /** The builder's count as it began. */
  conditions: number
  result: Binding
  returns: Target
  /** The statements that `break` and `continue` can mean, innermost last. */
  targets: { labels: string[]; isBlock?: boolean; breaks: Target; continues?: Target }[]
  isConstructor?: boolean
  /** Of a derived class's constructor: what `super()` does. */
  callSuper?(args: Value[]): Value
}

/** Whether the code that is being evaluated may not be reached, once a frame has begun. */
export function isConditional({ b, frame }: Evaluator, since: Frame): boolean {
  for (let each = frame; ; each = each.caller!) {
    const targets = [each.returns, ...each.targets.flatMap(({ breaks, continues }) => [breaks, continues])]
    if (targets.some((target) => target?.flows.length)) return true
    if (each === since) return b.conditions !== since.conditions
  }
}

/** What earlier attempts at a unit have taught. */
export class Hints {
  /** The statements that they have come to. */
  spent = 0
  /** Accesses that leave their arrays on the examples. */
  readonly lenient = new Set<ES.Node>()
  /** They make what cannot outlive a call, and it does. So a run that gets there is handed back. */
  readonly forbidden = new Set<object>()
  /** These are called, and not inlined. */
  readonly procedures = new Set<FunctionNode>()

  /** Once they are past the `budget`, a unit that has not settled is too large. */
  constructor(readonly budget: number) {}
}

/** A list stands for arguments whose number is not known. */
export type Arguments = Value[] | { list: Value }

export interface Evaluator {
  readonly b: Builder
  readonly source: Source
  readonly hints: Hints
  /** The variables that the part which is being compiled assigns, and no closure does. */
  readonly changing: Key[]
  scope: Scope
  frame: Frame
  /** How far apart the last two constants were that it compared. */
  gap: number
  /** With `mayBeMissing`, the code goes on to test whether the value is there. */
  expression(node: ES.Node, mayBeMissing?: boolean): Value
  statement(node: ES.Node, labels?: string[]): void
  call(callee: Value, self: Value, args: Arguments): Value
  /** Inlines a function of the source, in the scope around it. */
  invoke(fn: FunctionNode, scope: Scope, self: Value, args: Arguments, frame?: Partial<Frame>): Value
  /** Inlines a function of library.ts. */
  library(name: string, args: Value[], self?: Value, builtin?: string): Value
  isInLibrary(name: string): boolean
  /** The worklet's global. */
  sampleRate(): Value
  /** Evaluates something in a frame of its own. */
  framed(frame: Partial<Frame>, scope: Scope, work: () => void): Value
}
