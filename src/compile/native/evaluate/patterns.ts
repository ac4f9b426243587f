// The targets of assignments: variables, members, and patterns that take a value apart.
import type * as ES from 'estree'
import { IS_STRING, IS_UNDEFINED } from '../../../runtime/native/contract.ts'
import { keyName } from '../../ast.ts'
import type { Evaluator } from './evaluator.ts'
import { dispatch, requireObject } from './objects.ts'
import { accessPrivate } from './privates.ts'
import { defineProperty, getProperty, keysOf, newPlainObject, setProperty } from './properties.ts'
import { assignVariable, initialise, readVariable } from './scopes.ts'
import { isOfKinds, type Value } from './values.ts'

export interface Assignable {
  read(mayBeMissing?: boolean): Value
  write(value: Value): void
}

export function keyOf(e: Evaluator, node: ES.MemberExpression | ES.Property | ES.AssignmentProperty): Value {
  const key = 'property' in node ? node.property : node.key
  if (node.computed) return e.expression(key)
  return e.b.literal('property' in node ? (key as ES.Identifier).name : keyName(node))
}

/** Has a message, or a hint, mean this node. The library's own nodes mean nothing to the user. */
export function at<T>(e: Evaluator, node: ES.Node, work: () => T): T {
  const { b } = e
  const outer = b.node
  if (!e.frame.builtin) b.node = node
  const result = work()
  b.node = outer
  return result
}

/** Evaluates what comes before the value of an assignment. */
export function assignable(e: Evaluator, node: ES.Node): Assignable {
  const { b } = e
  if (node.type === 'Identifier') {
    const variable = e.frame.module.variableOf(node) ?? b.handBack('BUILT_IN')
    return { read: () => readVariable(e, variable), write: (value) => assignVariable(e, variable, value) }
  }
  if (node.type !== 'MemberExpression' || node.object.type === 'Super') return b.handBack('SYNTAX')
  const object = b.settle(e.expression(node.object))
  const { property } = node
  if (property.type === 'PrivateIdentifier')
    return {
      read: () => accessPrivate(e, object, property),
      write: (value) => void accessPrivate(e, object, property, value),
    }
  const key = keyOf(e, node)
  const isLenient = e.hints.lenient.has(node)
  let isTested = false
  return {
    read: (mayBeMissing = false) =>
      at(e, node, () => getProperty(e, object, key, isLenient || (isTested = mayBeMissing))),
    write: (value) => at(e, node, () => setProperty(e, object, key, value, isLenient || isTested)),
  }
}

/** Evaluates a target, then gets its value and stores it. */
function bindFrom(
  e: Evaluator,
  pattern: ES.Node,
  valueOf: (mayBeMissing: boolean) => Value,
  declares: boolean,
): void {
  const { b } = e
  const target = pattern.type === 'AssignmentPattern' ? pattern.left : pattern
  const member = target.type === 'MemberExpression' ? assignable(e, target) : undefined
  let value = valueOf(pattern !== target)
  if (pattern.type === 'AssignmentPattern') {
    const given = b.settle(value)
    value = b.branch(
      isOfKinds(given, IS_UNDEFINED),
      () => e.expression(pattern.right),
      () => b.without(given, IS_UNDEFINED),
    )
  }
  if (member) member.write(value)
  else bindPattern(e, target, value, declares)
}

export function bindPattern(e: Evaluator, pattern: ES.Node, value: Value, declares: boolean): void {
  const { b } = e
  const { module } = e.frame
  switch (pattern.type) {
    case 'Identifier': {
      const variable = module.variableOf(pattern) ?? module.declaredBy(pattern)
      return declares ? initialise(e, variable!, value) : assignable(e, pattern).write(value)
    }
    case 'ArrayPattern': {
      const iterator = at(e, pattern, () => e.library('iterate', [value]))
      for (const each of pattern.elements) {
        const isRest = each?.type === 'RestElement'
        const isLenient = e.hints.lenient.has(pattern)
        const next = (mayBeMissing: boolean): Value =>
          at(e, pattern, () =>
            e.library(isRest ? 'listOf' : mayBeMissing || isLenient ? 'nextOrNothing' : 'next', [iterator]),
          )
        if (each) bindFrom(e, isRest ? each.argument : each, next, declares)
        else next(true)
      }
      return
    }
    case 'ObjectPattern': {
      const taken: unknown[] = []
      requireObject(b, value)
      for (const each of pattern.properties) {
        if (each.type === 'RestElement') {
          const rest = newPlainObject(e)
          copyProperties(e, value, (key, part) => taken.includes(key) || defineProperty(e, rest, key, part()))
          bindPattern(e, each.argument, rest, declares)
          continue
        }
        const key = keyOf(e, each)
        if (pattern.properties.at(-1)!.type === 'RestElement')
          taken.push(String((b.constantOf(key) ?? b.handBack('SHAPE'))[0]))
        bindFrom(e, each.value, (mayBeMissing) => getProperty(e, value, key, mayBeMissing), declares)
      }
      return
    }
    default:
      bindFrom(e, pattern, () => value, declares)
  }
}

/** Visits an object's own properties, as spreading it does. */
export function copyProperties(
  e: Evaluator,
  from: Value,
  visit: (key: string, value: () => Value) => unknown,
): void {
  const { b } = e
  const ofObject = (object: Value): void => {
    for (const key of keysOf(e, object)) visit(key, () => getProperty(e, object, b.literal(key)))
  }
  dispatch(b, from, ofObject, (primitive) => b.check(isOfKinds(primitive, ~IS_STRING), 'TEXT'))
}
