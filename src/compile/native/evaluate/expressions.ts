import type * as ES from 'estree'
import { isFunction, span } from '../../ast.ts'
import { KNOWN_GLOBALS } from '../heap/builtins.ts'
import { number, type Term } from '../ir/nodes.ts'
import { compute } from '../math.ts'
import { arrayOf, newArray } from './arrays.ts'
import { construct, isInstance, superOf } from './classes.ts'
import type { Arguments, Evaluator } from './evaluator.ts'
import { spreadOf } from './builtins.ts'
import { intrinsic } from './intrinsics.ts'
import { builtin, getNamed } from './named.ts'
import { dispatch } from './objects.ts'
import { binary, toNumber, unary } from './operators.ts'
import { assignable, at, bindPattern, copyProperties, keyOf } from './patterns.ts'
import { accessPrivate, hasPrivate } from './privates.ts'
import * as properties from './properties.ts'
import { createClosure, readVariable } from './scopes.ts'
import { HOLE, isOfKinds, logical, NULLISH, numeric, truthOf, UNDEFINED, type Value } from './values.ts'

const GLOBAL_CONSTANTS: Record<string, unknown> = { undefined, NaN, Infinity }

/** Whether a value is truthy, as 0 or 1. */
export function condition(e: Evaluator, node: ES.Node): Term {
  if (node.type === 'UnaryExpression' && node.operator === '!')
    return compute('not', condition(e, node.argument))
  if (node.type !== 'LogicalExpression' || node.operator === '??') return truthOf(e.expression(node, true))
  const right = (): Value => logical(condition(e, node.right))
  const left = condition(e, node.left)
  const sides = node.operator === '&&' ? [right, () => logical(false)] : [() => logical(true), right]
  return e.b.branch(left, sides[0], sides[1]).handle
}

function identifier(e: Evaluator, node: ES.Identifier): Value {
  const { b } = e
  const variable = e.frame.module.variableOf(node)
  if (variable) return readVariable(e, variable)
  if (Object.hasOwn(GLOBAL_CONSTANTS, node.name)) return b.literal(GLOBAL_CONSTANTS[node.name])
  if (node.name === 'sampleRate' && 'sampleRate' in globalThis) return e.sampleRate()
  return KNOWN_GLOBALS.includes(node.name) ? builtin(b, node.name) : b.handBack('BUILT_IN')
}

function shortCircuit(e: Evaluator, operator: string, given: Value, right: () => Value): Value {
  const { b } = e
  const left = b.settle(given)
  if (operator.startsWith('??'))
    return b.branch(isOfKinds(left, NULLISH), right, () => b.without(left, NULLISH))
  if (operator.startsWith('||')) return b.branch(truthOf(left), () => b.without(left, NULLISH), right)
  return b.branch(truthOf(left), right, () => b.narrow(left, { kinds: left.type.kinds, groups: [] }))
}

function assignment(e: Evaluator, node: ES.AssignmentExpression): Value {
  const { b } = e
  const { operator, left, right } = node
  if (left.type.endsWith('Pattern')) {
    const value = e.expression(right)
    bindPattern(e, left, value, false)
    return value
  }
  const target = assignable(e, left)
  const store = (given: Value): Value => {
    // It is used twice only if the assignment's own value is.
    const value = e.frame.module.parentOf(node)!.type === 'ExpressionStatement' ? given : b.settle(given)
    target.write(value)
    return value
  }
  if (operator === '=') return store(e.expression(right))
  if (/^(&&|\|\||\?\?)/.test(operator))
    return shortCircuit(e, operator, target.read(true), () => store(e.expression(right)))
  return store(binary(e, operator.slice(0, -1), target.read(), e.expression(right)))
}

function update(e: Evaluator, { argument, operator, prefix }: ES.UpdateExpression): Value {
  const target = assignable(e, argument)
  const old = toNumber(e.b, target.read())
  const next = numeric(compute(operator === '++' ? 'add' : 'sub', old, 1))
  target.write(next)
  return prefix ? next : numeric(old)
}

/** Appends to a new list what the elements of a literal, or the arguments of a call, come to. */
function listOf(e: Evaluator, nodes: (ES.Node | null)[], name: string): Value {
  const { b } = e
  if (nodes.every((each) => each?.type !== 'SpreadElement'))
    return arrayOf(
      b,
      nodes.map((each) => (each ? b.settle(e.expression(each)) : HOLE)),
      name,
    )
  const list = newArray(b, number(0), false, name)
  for (const each of nodes) {
    if (!each) return b.handBack('SYNTAX')
    const isSpread = each.type === 'SpreadElement'
    e.library(isSpread ? 'appendAll' : 'append', [list, e.expression(isSpread ? each.argument : each)])
  }
  return list
}

function argumentsOf(e: Evaluator, nodes: ES.Node[]): Arguments {
  if (nodes.every(({ type }) => type !== 'SpreadElement')) return nodes.map((each) => e.expression(each))
  const [first] = nodes as ES.SpreadElement[]
  return spreadOf(
    e,
    nodes.length > 1 ? listOf(e, nodes, 'arguments') : e.library('spread', [e.expression(first.argument)]),
  )
}

const countedArguments = (e: Evaluator, nodes: ES.Node[]): Value[] => {
  const args = argumentsOf(e, nodes)
  return Array.isArray(args) ? args : e.b.handBack('SYNTAX')
}

function object(e: Evaluator, node: ES.ObjectExpression): Value {
  const { b } = e
  const made = e.frame.builtin ? properties.newObject(e, UNDEFINED, 'iterator') : properties.newPlainObject(e)
  for (const each of node.properties) {
    if (each.type === 'SpreadElement') {
      copyProperties(e, e.expression(each.argument), (key, value) =>
        properties.defineProperty(e, made, key, value()),
      )
      continue
    }
    const key = String((b.constantOf(keyOf(e, each)) ?? b.handBack('SHAPE'))[0])
    if (each.kind !== 'init' || key === '__proto__') b.handBack('SYNTAX')
    properties.defineProperty(e, made, key, e.expression(each.value))
  }
  return made
}

/** Evaluates a chain of members and calls. `then` gets its value, unless `?.` ends it early. */
function chain(e: Evaluator, node: ES.Node, mayBeMissing: boolean, then: (value: Value) => Value): Value {
  const { b } = e
  const unlessNullish = (isOptional: boolean, given: Value, work: (value: Value) => Value): Value => {
    if (!isOptional) return work(given)
    const value = b.settle(given)
    return b.branch(
      isOfKinds(value, NULLISH),
      () => UNDEFINED,
      () => work(b.without(value, NULLISH)),
    )
  }
  const ownerOf = ({ object, optional }: ES.MemberExpression, work: (owner: Value) => Value): Value =>
    object.type === 'Super'
      ? work(readVariable(e, 'this'))
      : chain(e, object, optional, (owner) => unlessNullish(optional, owner, work))
  if (node.type === 'MemberExpression')
    return ownerOf(node, (owner) => then(at(e, node, () => member(e, node, owner, mayBeMissing))))
  if (node.type !== 'CallExpression') return then(e.expression(node, mayBeMissing))
  const { callee, optional } = node as ES.SimpleCallExpression
  const calling = (fn: Value, self: Value): Value =>
    unlessNullish(optional, fn, (present) =>
      then(at(e, node, () => e.call(present, self, argumentsOf(e, node.arguments)))),
    )
  if (callee.type === 'Super')
    return then((e.frame.callSuper ?? b.handBack('SYNTAX'))(countedArguments(e, node.arguments)))
  if (e.frame.builtin && callee.type === 'Identifier') {
    const variable = e.frame.module.variableOf(callee)
    const args = countedArguments(e, node.arguments)
    return then(
      variable ? e.library(variable.name, args, UNDEFINED, e.frame.builtin) : intrinsic(e, callee.name, args),
    )
  }
  if (callee.type === 'ChainExpression') b.handBack('SYNTAX')
  if (callee.type !== 'MemberExpression') return chain(e, callee, optional, (fn) => calling(fn, UNDEFINED))
  return ownerOf(callee, (owner) => {
    const { property } = callee
    if (property.type === 'PrivateIdentifier')
      return optional
        ? b.handBack('SYNTAX')
        : then(accessPrivate(e, owner, property, undefined, () => countedArguments(e, node.arguments)))
    const method = (self: Value): Value => at(e, callee, () => member(e, callee, self, optional))
    if (optional || callee.computed) return calling(method(owner), owner)
    // Each class's method is inlined with its own `this`.
    const callOn = (self: Value): Value => e.call(method(self), self, argumentsOf(e, node.arguments))
    return then(at(e, node, () => dispatch(b, owner, callOn, callOn)))
  })
}

function member(e: Evaluator, node: ES.MemberExpression, owner: Value, mayBeMissing: boolean): Value {
  const { b } = e
  if (node.property.type === 'PrivateIdentifier') return accessPrivate(e, owner, node.property)
  const key = keyOf(e, node)
  if (node.object.type !== 'Super')
    return properties.getProperty(e, owner, key, mayBeMissing || e.hints.lenient.has(node))
  const name = String((b.constantOf(key) ?? b.handBack('SHAPE'))[0])
  return dispatch(b, superOf(e, node), (home) => getNamed(e, home, name, owner))
}

function comparison(e: Evaluator, node: ES.BinaryExpression): Value {
  const { operator, left, right } = node
  if (left.type === 'PrivateIdentifier') return hasPrivate(e, e.expression(right), left)
  // A long sum is a deep tree, so it is walked without recursion.
  const spine: ES.BinaryExpression[] = []
  let first: ES.Node = left
  for (; first.type === 'BinaryExpression' && /^[-+*]$/.test(first.operator); first = first.left)
    spine.push(first)
  const isNothing = (side: ES.Node): boolean =>
    /^(void 0|undefined|null)$/.test(e.frame.module.code.slice(...span(side)).slice(0, 12))
  const isTest = /^[=!]=/.test(operator)
  const start = e.expression(first, isTest && isNothing(right))
  const a = spine.reduceRight((sum, each) => binary(e, each.operator, sum, e.expression(each.right)), start)
  const b = e.expression(right, isTest && isNothing(left))
  if (operator === 'instanceof') return isInstance(e, a, b)
  return operator === 'in' ? properties.hasProperty(e, b, a) : binary(e, operator, a, b)
}

function template(e: Evaluator, { quasis, expressions }: ES.TemplateLiteral): Value {
  const { b } = e
  const parts = expressions.map((each) => String((b.constantOf(e.expression(each)) ?? b.handBack('TEXT'))[0]))
  return b.literal(quasis.map(({ value }, i) => value.cooked! + (parts[i] ?? '')).join(''))
}

export function expression(e: Evaluator, node: ES.Node, mayBeMissing: boolean): Value {
  const { b } = e
  if (isFunction(node)) return createClosure(e, node)
  switch (node.type) {
    case 'Literal':
      return 'regex' in node ? b.handBack('TEXT') : b.literal(node.value)
    case 'Identifier':
      return identifier(e, node)
    case 'ThisExpression':
      return readVariable(e, 'this')
    case 'MetaProperty':
      return readVariable(e, 'new.target')
    case 'TemplateLiteral':
      return template(e, node)
    case 'ArrayExpression':
      return listOf(e, node.elements, e.source.nameFor(b.node))
    case 'ObjectExpression':
      return object(e, node)
    case 'UnaryExpression':
      if (node.operator === 'delete') b.handBack('SHAPE')
      if (node.operator === '!') return logical(b.shallow(condition(e, node)))
      return unary(b, node.operator, e.expression(node.argument, node.operator === 'typeof'))
    case 'UpdateExpression':
      return update(e, node)
    case 'BinaryExpression':
      return comparison(e, node)
    case 'LogicalExpression':
      return shortCircuit(e, node.operator, e.expression(node.left, true), () =>
        e.expression(node.right, mayBeMissing),
      )
    case 'ConditionalExpression':
      return b.branch(
        condition(e, node.test),
        () => e.expression(node.consequent, mayBeMissing),
        () => e.expression(node.alternate, mayBeMissing),
      )
    case 'AssignmentExpression':
      return assignment(e, node)
    case 'SequenceExpression':
      return node.expressions.map((each) => e.expression(each)).at(-1)!
    case 'ChainExpression':
      return chain(e, node.expression, mayBeMissing, (value) => value)
    case 'MemberExpression':
    case 'CallExpression':
      return chain(e, node, mayBeMissing, (value) => value)
    case 'NewExpression':
      return construct(e, e.expression(node.callee), countedArguments(e, node.arguments))
    default:
      return b.handBack('SYNTAX')
  }
}
