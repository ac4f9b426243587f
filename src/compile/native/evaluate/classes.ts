// `new`, `super` and `instanceof`.
import type * as ES from 'estree'
import { isFunction, keyName } from '../../ast.ts'
import type { ClassNode } from '../../state/sites.ts'
import { ancestorsOf } from '../scopes.ts'
import { isConditional, type Evaluator, type Scope } from './evaluator.ts'
import { constructBuiltin } from './builtins.ts'
import { groupOf } from './memory.ts'
import { builtin, getNamed, prototypeOf } from './named.ts'
import { dispatch, kindOf } from './objects.ts'
import { areIdentical } from './operators.ts'
import { definePrivate, scopeOfClass } from './privates.ts'
import { defineProperty, newObject } from './properties.ts'
import { createCell, initialise, readVariable, scopeOfLoaded } from './scopes.ts'
import { isObject, logical, mayBeObject, UNDEFINED, type Value } from './values.ts'

/** No chain of prototypes in a kernel is longer. */
const MOST_PROTOTYPES = 16

const isPrivate = (member: ES.Node): boolean => 'key' in member && member.key.type === 'PrivateIdentifier'

function initialiseFields(e: Evaluator, node: ClassNode, around: Scope, object: Value): void {
  const members = node.body.body.filter((each) => each.type !== 'StaticBlock' && !each.static)
  const scope = { parent: around, cells: new Map([['this', createCell(e, 'this', true, object)] as const]) }
  e.framed({}, scope, () => {
    if (members.some(isPrivate)) definePrivate(e, object, node, undefined, logical(true))
    for (const member of members) {
      if (member.type !== 'PropertyDefinition') continue
      const value = member.value ? e.expression(member.value) : UNDEFINED
      const name = keyName(member as unknown as ES.Property) ?? e.b.handBack('SHAPE')
      if (isPrivate(member)) definePrivate(e, object, node, name, value)
      else defineProperty(e, object, name, value)
    }
  })
}

/** Runs a constructor on an object that is made already. Returns what that returns. */
function initialiseWith(e: Evaluator, maker: Value, object: Value, args: Value[], target: Value): Value {
  const { b, source } = e
  const code = kindOf(maker) === 'function' && !maker.fresh ? source.codeOf(groupOf(maker)) : undefined
  if (!code || code.owner) return b.handBack(kindOf(maker) === 'builtin' ? 'BUILT_IN' : 'SYNTAX')
  const { node } = code
  const withTarget = (parent: Scope): Scope => ({
    parent,
    cells: new Map([['new.target', createCell(e, 'new.target', true, target)]]),
  })
  if (isFunction(node)) {
    if (node.type === 'ArrowFunctionExpression') b.handBack('THROWS')
    return e.invoke(node, withTarget(scopeOfLoaded(e, maker, node, source.slotsOf(node))), object, args, {
      isConstructor: true,
    })
  }
  const scope = scopeOfClass(e, maker, node)
  const inherit = (given: Value[]): void => {
    if (node.superClass) {
      const result = dispatch(b, prototypeOf(b, maker), (parent) =>
        initialiseWith(e, parent, object, given, target),
      )
      if (mayBeObject(result) && result.fresh !== object.fresh) b.handBack('SYNTAX')
    }
    initialiseFields(e, node, scope, object)
  }
  const own = node.body.body.find((each) => each.type === 'MethodDefinition' && each.kind === 'constructor')
  if (!own || !node.superClass) inherit(args)
  if (!own) return UNDEFINED
  let calls = 0
  const callSuper = (given: Value[]): Value => {
    // One call, which every path makes, is all that is followed.
    if (calls || isConditional(e, e.frame)) b.handBack('SYNTAX')
    calls++
    inherit(given)
    initialise(e, 'this', object)
    return object
  }
  const isDerived = !!node.superClass
  const frame = { callSuper: isDerived ? callSuper : undefined, isConstructor: true }
  const result = e.invoke((own as ES.MethodDefinition).value, withTarget(scope), object, args, frame)
  return isDerived && (!calls || result !== UNDEFINED) ? b.handBack('SYNTAX') : result
}

export function construct(e: Evaluator, callee: Value, args: Value[]): Value {
  const { b } = e
  return dispatch(b, callee, (maker) => {
    if (kindOf(maker) === 'builtin') return constructBuiltin(e, groupOf(maker).shape, args)
    if (kindOf(maker) !== 'function' || maker.fresh) b.handBack(maker.fresh ? 'SYNTAX' : 'VALUE')
    return dispatch(b, getNamed(e, maker, 'prototype'), (prototype) => {
      const object = newObject(e, prototype)
      const result = initialiseWith(e, maker, object, args, maker)
      return b.branch(
        isObject(result),
        () => b.without(result, ~0),
        () => object,
      )
    })
  })
}

/** Where `super.name` looks. */
export function superOf(e: Evaluator, node: ES.Node): Value {
  const { b } = e
  const { module } = e.source
  const member = ancestorsOf(module, node).find(
    (each) =>
      /^(MethodDefinition|PropertyDefinition|StaticBlock)$/.test(each.type) ||
      (each.type === 'Property' && isFunction(each.value) && (each.method || each.kind !== 'init')),
  )!
  if (member.type !== 'MethodDefinition' && member.type !== 'PropertyDefinition') return b.handBack('SYNTAX')
  const owner = readVariable(e, module.parentOf(module.parentOf(member))!)
  return dispatch(b, owner, (each) =>
    dispatch(b, member.static ? each : getNamed(e, each, 'prototype'), (home) => prototypeOf(b, home)),
  )
}

export function isInstance(e: Evaluator, value: Value, type: Value): Value {
  const { b } = e
  if (e.source.module.code.includes('hasInstance')) b.handBack('SYNTAX')
  const wanted = dispatch(b, type, (maker) =>
    !maker.fresh && typeof groupOf(maker).members[0] === 'function' && !e.source.isBound(groupOf(maker))
      ? getNamed(e, maker, 'prototype')
      : b.handBack('VALUE'),
  )
  if (wanted.type.kinds) b.handBack('THROWS')
  const from = (object: Value, depth: number): Value => {
    if (kindOf(object) === 'opaque' || depth > MOST_PROTOTYPES) b.handBack('VALUE')
    // What all typed arrays inherit from has no name, and so is not what is wanted.
    const isTyped =
      kindOf(object) === 'builtin' &&
      /\dArray\.prototype$|ClampedArray\.prototype$/.test(groupOf(object).shape)
    const prototype = isTyped ? builtin(b, 'Object.prototype') : prototypeOf(b, object)
    const further = (): Value =>
      dispatch(
        b,
        prototype,
        (each) => from(each, depth + 1),
        () => logical(false),
      )
    return b.branch(areIdentical(b, prototype, wanted), () => logical(true), further)
  }
  return dispatch(
    b,
    value,
    (object) => from(object, 0),
    () => logical(false),
  )
}
