// Calls. A function is inlined wherever it is called, unless it is one of the procedures.
import type * as ES from 'estree'
import { isFunction, type FunctionNode } from '../../ast.ts'
import { compute } from '../math.ts'
import { arrayOf, newArray } from './arrays.ts'
import {
  isConditional,
  type Arguments,
  type Evaluator,
  type Frame,
  type Key,
  type Scope,
} from './evaluator.ts'
import { callBuiltin } from './builtins.ts'
import { groupOf } from './memory.ts'
import { dispatch, kindOf, readSlot } from './objects.ts'
import { bindPattern } from './patterns.ts'
import { getProperty } from './properties.ts'
import { scopeOfClass } from './privates.ts'
import * as scopes from './scopes.ts'
import { numeric, UNDEFINED, type Value } from './values.ts'

/** A function that calls itself with all known is inlined so many times. */
const MOST_RECURSION = 8

/** The function that a value is, and the scope that it closes over. */
export function codeOf(e: Evaluator, callee: Value): [FunctionNode, () => Scope] {
  const { b, source } = e
  const made = (callee.fresh?.closure ?? groupOf(callee).closure) as scopes.Closure | undefined
  if (made) return [made.fn, () => scopes.scopeOfMade(e, callee)]
  const { node, owner } = source.codeOf(groupOf(callee)) ?? b.handBack('VALUE')
  if (!isFunction(node)) return b.handBack('THROWS')
  const scope = (): Scope => {
    if (!owner) return scopes.scopeOfLoaded(e, callee, node, source.slotsOf(node))
    const holder = readSlot(b, callee, { access: 'captured', key: 0, name: 'a class' })
    if (owner.type !== 'ObjectExpression') return scopeOfClass(e, holder, owner)
    return scopes.scopeOfLoaded(e, holder, owner, source.slotsOf(owner))
  }
  return [node, scope]
}

/** Whether it is running already, and may do so any number of times. */
function isRecursive(e: Evaluator, fn: FunctionNode): boolean {
  let count = 0
  for (let frame: Frame | undefined = e.frame; frame; frame = frame.caller)
    if (frame.fn === fn && (isConditional(e, frame) || ++count === MOST_RECURSION)) return true
  return false
}

const argumentAt = (e: Evaluator, args: Arguments, index: number): Value =>
  Array.isArray(args)
    ? (args[index] ?? UNDEFINED)
    : e.b.settle(getProperty(e, args.list, numeric(index), true))

/** A new list of the arguments from one on. */
function argumentsFrom(e: Evaluator, args: Arguments, start: number, name?: string, shape?: string): Value {
  if (Array.isArray(args)) return arrayOf(e.b, args.slice(start), name, shape)
  const { number: length } = getProperty(e, args.list, e.b.literal('length'))
  const made = newArray(e.b, compute('max', compute('sub', length, start), 0), false, name ?? 'a list', shape)
  return e.library('takeArguments', [made, args.list, numeric(start)])
}

export function call(
  e: Evaluator,
  value: Value,
  self: Value,
  args: Arguments,
  callProcedure: (fn: FunctionNode, values: Value[]) => Value,
): Value {
  const { b, source, hints } = e
  return dispatch(b, value, (callee) => {
    const kind = kindOf(callee)
    if (kind === 'builtin') return callBuiltin(e, groupOf(callee).shape, self, args)
    if (kind !== 'function') b.handBack(kind === 'opaque' ? 'BUILT_IN' : 'THROWS', kind === 'opaque')
    if (!callee.fresh && source.isBound(groupOf(callee))) {
      if (!Array.isArray(args)) return b.handBack('SYNTAX')
      const { length } = source.closureOf(groupOf(callee)).get()
      const [target, bound = UNDEFINED, ...first] = Array.from({ length }, (_, key) =>
        readSlot(b, callee, { access: 'captured', key, name: 'a bound value' }),
      )
      return e.call(target, bound, [...first, ...args])
    }
    const [fn, scope] = codeOf(e, callee)
    if (isRecursive(e, fn)) b.heap.add(hints.procedures, fn)
    if (!hints.procedures.has(fn)) return e.invoke(fn, scope(), self, args)
    if (source.countsArguments(fn)) b.handBack('SYNTAX')
    return callProcedure(fn, [callee, self, ...fn.params.map((_, i) => argumentAt(e, args, i))])
  })
}

export function framed(e: Evaluator, given: Partial<Frame>, scope: Scope, work: () => void): Value {
  const { b, frame: caller } = e
  const { site, node } = b
  b.pass.calls++
  b.site = b.nextSite(given.fn ?? 'frame')
  const result = b.binding('a result', b.site)
  try {
    b.block((returns) => {
      e.frame = {
        module: e.source.module,
        ...given,
        caller,
        conditions: b.conditions,
        result,
        returns,
        targets: [],
      }
      scopes.within(e, scope, work)
      b.assign(result, UNDEFINED)
    })
  } finally {
    e.frame = caller
    Object.assign(b, { site, node })
  }
  return b.take(result)
}

export function returnValue(e: Evaluator, value: Value): never {
  const { b, frame } = e
  b.assign(frame.result, value)
  return b.jump(frame.returns)
}

export function invoke(
  e: Evaluator,
  fn: FunctionNode,
  around: Scope,
  self: Value,
  args: Arguments,
  given: Partial<Frame> = {},
): Value {
  const { b } = e
  const module = given.module ?? e.source.module
  if (fn.async || fn.generator) b.handBack('SYNTAX')
  // Constructors and private methods cannot be procedures.
  for (let frame: Frame | undefined = e.frame, count = 0; frame; frame = frame.caller)
    if (frame.fn === fn && !given.module && ++count > MOST_RECURSION) b.handBack('SYNTAX')
  const { variables, set } = module.scopes.acquire(fn, true)!
  // Beside a default or a pattern, a `var` with a parameter's name is another variable.
  const isRedeclared = variables.some(({ defs }) => defs.length > 1 && defs[0].type === 'Parameter')
  if (isRedeclared && fn.params.some(({ type }) => type !== 'Identifier')) b.handBack('SYNTAX')
  const scope: Scope = { parent: around, cells: new Map() }
  const result = e.framed({ ...given, fn }, scope, () => {
    const define = (key: Key, value?: Value): unknown =>
      scope.cells.set(key, scopes.createCell(e, key, true, value))
    if (fn.type !== 'ArrowFunctionExpression') {
      define('this', given.callSuper ? undefined : self)
      if (!given.isConstructor && e.source.module.code.includes('new.target')) define('new.target', UNDEFINED)
      const list = set.get('arguments')
      if (list?.references.length && !list.defs.length)
        define(list, argumentsFrom(e, args, 0, 'arguments', 'arguments'))
    }
    scopes.declareAll(e, variables)
    // All are taken before a default can change the list that they come from.
    const values = fn.params.map(({ type }, i) =>
      (type === 'RestElement' ? argumentsFrom : argumentAt)(e, args, i),
    )
    fn.params.forEach((each, i) =>
      bindPattern(e, each.type === 'RestElement' ? each.argument : each, values[i], true),
    )
    scopes.hoistFunctions(e, variables)
    runBody(e, fn.body)
  })
  scopes.within(e, scope, () => scopes.release(e, variables))
  return result
}

export function runBody(e: Evaluator, body: ES.Node): void {
  if (body.type !== 'BlockStatement') returnValue(e, e.expression(body))
  for (const each of body.body) e.statement(each)
}
