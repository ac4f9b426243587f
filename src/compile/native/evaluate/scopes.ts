// Variables. Each is a cell: an object of one field, which gets an address only if a closure over it escapes.
import type { Variable } from 'eslint-scope'
import type * as ES from 'estree'
import { IS_HOLE } from '../../../runtime/native/contract.ts'
import { isFunction, span, type FunctionNode } from '../../ast.ts'
import { unnumbered } from '../../kernel-ast.ts'
import type { Captured } from '../../state/sites.ts'
import { compute } from '../math.ts'
import { isUnique } from '../scopes.ts'
import type { Evaluator, Key, Reference, Scope } from './evaluator.ts'
import { groupOf } from './memory.ts'
import { addField, CONTENT, createFresh, readSlot, writeSlot, type Named } from './objects.ts'
import { isOfKinds, UNDEFINED, type Value } from './values.ts'

/** A function that the call has made. */
export interface Closure {
  fn: FunctionNode
  scope: Scope
  keys: Key[]
}

const isVariable = (key: Key): key is Variable => typeof key === 'object' && 'references' in key
const nameOf = (key: Key): string => (isVariable(key) ? unnumbered(key.name) : 'this')
const contentOf = (holder: Value, key: Key): Reference => ({
  holder,
  path: { ...CONTENT, name: nameOf(key) },
})

/** Whether its one assignment comes before all that can read it. */
export function isAssignedOnce({ defs, references, scope }: Variable): boolean {
  const isHoisted = defs[0]?.parent?.type === 'VariableDeclaration' && defs[0].parent.kind === 'var'
  return (
    defs.length <= 1 &&
    !isHoisted &&
    scope.type !== 'switch' &&
    references.every((use) => !use.isWrite() || use.init)
  )
}

export function createCell(e: Evaluator, key: Key, isOnce: boolean, value?: Value): Value {
  const { b } = e
  const cell = createFresh(b, b.nextSite(key), { kind: 'cell', shape: () => 'cell', name: nameOf(key) })
  const { path } = contentOf(cell, key)
  addField(b, cell.fresh!, path, isOnce)
  if (value) writeSlot(b, cell, path, value)
  return cell
}

export function declare(e: Evaluator, variable: Variable, value?: Value): void {
  e.scope.cells.set(variable, createCell(e, variable, isAssignedOnce(variable), value))
}

export function within<T>(e: Evaluator, scope: Scope, work: () => T): T {
  const outer = e.scope
  e.scope = scope
  try {
    return work()
  } finally {
    e.scope = outer
  }
}

/** Makes the variables of a scope of the source. A function's parameters are left to be bound. */
export function declareAll(e: Evaluator, variables: Variable[]): void {
  const isA = (type: string, { defs }: Variable): boolean => defs.some((each) => each.type === type)
  for (const each of variables) {
    const isVar = each.defs.some(
      ({ parent }) => parent?.type === 'VariableDeclaration' && parent.kind === 'var',
    )
    if (each.defs.length) declare(e, each, isVar && !isA('Parameter', each) ? UNDEFINED : undefined)
  }
}

export function hoistFunctions(e: Evaluator, variables: Variable[]): void {
  for (const each of variables) {
    const definition = each.defs.findLast(({ type }) => type === 'FunctionName')
    if (definition && each.references.length)
      initialise(e, each, createClosure(e, definition.node as FunctionNode))
  }
}

/** Runs code in the scope that a block or a loop's head has, if it has one. */
export function scoped(e: Evaluator, node: ES.Node, work: (variables: Variable[]) => void): void {
  const variables = e.frame.module.scopes.acquire(node)?.variables
  if (!variables?.length) return work([])
  within(e, { parent: e.scope, cells: new Map() }, () => {
    declareAll(e, variables)
    hoistFunctions(e, variables)
    work(variables)
    release(e, variables)
  })
}

export const isCaptured = ({ references, scope }: Variable): boolean =>
  references.some(({ from }) => from.variableScope !== scope.variableScope)

/** Nothing can read these again. */
export function release(e: Evaluator, variables: Variable[]): void {
  for (const each of variables)
    for (const field of isCaptured(each) ? [] : (e.scope.cells.get(each)?.fresh?.fields.values() ?? []))
      e.b.flow.values.delete(field)
}

export function lookUp(e: Evaluator, key: Key): Reference | undefined {
  for (let scope: Scope | undefined = e.scope; scope; scope = scope.parent) {
    const cell = scope.cells.get(key)
    const found = cell ? contentOf(cell, key) : scope.outer?.(key)
    if (found) return found
  }
}

const find = (e: Evaluator, key: Key): Reference => lookUp(e, key) ?? e.b.handBack('SYNTAX')

/** One that is not initialised yet throws. */
function checked(e: Evaluator, { holder, path }: Reference): Value {
  const value = readSlot(e.b, holder, path)
  e.b.check(compute('not', isOfKinds(value, IS_HOLE)), 'THROWS')
  return value.type.kinds & IS_HOLE ? e.b.without(value, IS_HOLE) : value
}

export const readVariable = (e: Evaluator, key: Key): Value => checked(e, find(e, key))

export function initialise(e: Evaluator, key: Key, value: Value): void {
  const { holder, path } = find(e, key)
  writeSlot(e.b, holder, path, value)
}

export function assignVariable(e: Evaluator, variable: Variable, value: Value): void {
  const [{ type, parent, node } = { type: 'arguments', parent: null, node: null }] = variable.defs
  const isOwnName =
    variable.scope.type === 'class' || (type === 'FunctionName' && node!.type === 'FunctionExpression')
  if (isOwnName || (parent?.type === 'VariableDeclaration' && parent.kind === 'const')) e.b.handBack('THROWS')
  const reference = find(e, variable)
  if (reference.holder.fresh) checked(e, reference)
  writeSlot(e.b, reference.holder, reference.path, value)
}

export function createClosure(e: Evaluator, fn: FunctionNode): Value {
  const { b, scope } = e
  if (e.hints.forbidden.has(fn)) b.handBack('KEPT')
  const site = b.nextSite(fn)
  const closure: Closure = { fn, scope, keys: e.source.keysOf(fn) }
  const made = createFresh(b, site, {
    kind: 'function',
    shape: () => `made ${span(fn)[0]}`,
    name: 'a function',
    closure,
    maker: fn,
  })
  closure.keys.forEach((key, index) => {
    const reference = site.escapes && lookUp(e, key)
    if (!reference) return
    const isCell = reference.path.access === 'value'
    if (!isCell && !reference.path.canBeConstant) b.handBack('KEPT')
    const cell = isCell ? reference.holder : createCell(e, key, true, checked(e, reference))
    const path = capturedAt(index, key)
    addField(b, made.fresh!, path, true)
    writeSlot(b, made, path, cell)
  })
  return made
}

const capturedAt = (index: number, key: Key): Named => ({ access: 'captured', key: index, name: nameOf(key) })

/** The scope around a function that a call has made. */
export function scopeOfMade(e: Evaluator, callee: Value): Scope {
  const { fn, scope, keys } = (callee.fresh?.closure ?? groupOf(callee).closure) as Closure
  const outer = (key: Key): Reference | undefined =>
    keys.includes(key) ? contentOf(readSlot(e.b, callee, capturedAt(keys.indexOf(key), key)), key) : undefined
  return withOwnName(e, fn, callee, callee.fresh ? scope : { cells: new Map(), outer })
}

/** The scope around a function or a class of the loaded instance. It may be the record of a part. */
export function scopeOfLoaded(
  e: Evaluator,
  holder: Value,
  node: ES.Node,
  slots: Captured[],
  isPart = false,
): Scope {
  const outer = (key: Key): Reference | undefined => {
    const index = slots.findIndex(({ variable, name }) => (variable ?? name) === key)
    if (index < 0) return
    const name = nameOf(key)
    const via = isVariable(key) && e.source.cellOf(key, slots)
    if (via) return contentOf(readSlot(e.b, holder, { access: 'shared', key: index, via, name }), key)
    const isChanging = e.changing.includes(key)
    // The closure would see the value from before the part began.
    if (isChanging && !isPart) e.b.handBack('KEPT')
    const isOwn = (): boolean => !isPart || isUnique(e.source.module, key as Variable)
    const canBeConstant = (value: unknown): boolean =>
      isVariable(key) && isOwn() && e.source.isSteady(key, value)
    return {
      holder,
      path: { ...capturedAt(index, key), canBeConstant: isChanging ? undefined : canBeConstant },
    }
  }
  return isPart ? { cells: new Map(), outer } : withOwnName(e, node, holder, { cells: new Map(), outer })
}

/** A class, and a function that is an expression, know themselves by name. */
function withOwnName(e: Evaluator, node: ES.Node, value: Value, parent: Scope): Scope {
  const cells = new Map<Key, Value>()
  const isClass = 'superClass' in node
  const own =
    (isClass || (isFunction(node) && node.type === 'FunctionExpression' && node.id)) &&
    e.source.module.scopes.acquire(node)
  for (const each of own ? own.variables : [])
    if (each.references.length) cells.set(each, createCell(e, each, true, value))
  if (isClass) cells.set(node, createCell(e, node, true, value))
  return cells.size ? { parent, cells } : parent
}
