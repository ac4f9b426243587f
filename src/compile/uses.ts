// What code does with a variable's value. A table that is only read is left out of the state, so whatever is
// not known to be harmless counts as touching it.
import type { Variable } from 'eslint-scope'
import type * as ES from 'estree'
import { CALLS, READS, TOUCHES } from '../runtime/state/hooks.ts'
import { isFunction, propertyName, type Module } from './ast.ts'
import { CALLING_BACK, TYPED_ARRAY } from './kernel-ast.ts'

const READING = /^(at|slice|indexOf|lastIndexOf|includes|join|toReversed)$/
const LEAKING = /^(buffer|constructor|__proto__)$/

/** Whether an expression is assigned to, counted or deleted. */
export function isStoredTo(module: Module, node: ES.Node): boolean {
  const parent = module.parentOf(node)!
  if (parent.type === 'ChainExpression') return isStoredTo(module, parent)
  if (parent.type === 'UnaryExpression') return parent.operator === 'delete'
  if (parent.type === 'Property')
    return parent.value === node && module.parentOf(parent)!.type === 'ObjectPattern'
  if (/^(Assignment(Expression|Pattern)|For(In|Of)Statement)$/.test(parent.type))
    return Reflect.get(parent, 'left') === node
  return /^(UpdateExpression|ArrayPattern|RestElement)$/.test(parent.type)
}

/** The variable that a declarator or a parameter binds, if it is a plain name. */
export function variableBoundBy(module: Module, binding: ES.Node | undefined): Variable | undefined {
  if (binding?.type !== 'Identifier') return
  const declared = module.scopes.getDeclaredVariables(module.parentOf(binding)!)
  return declared.find((variable) => variable.identifiers.includes(binding))
}

function namesAllArguments(module: Module, fn: ES.Node | undefined): fn is ES.FunctionExpression {
  if (!isFunction(fn) || fn.params.some(({ type }) => type === 'RestElement')) return false
  return !module.scopes.acquire(fn, true)!.set.get('arguments')?.references.length
}

/** The parameter that an argument becomes, where the source tells which function is called. */
export function parameterFor(
  module: Module,
  call: ES.CallExpression,
  argument: ES.Node,
): Variable | undefined {
  const callee = module.resolve(call.callee)
  if (!namesAllArguments(module, callee) || call.arguments.some(({ type }) => type === 'SpreadElement'))
    return
  return variableBoundBy(module, callee.params[call.arguments.indexOf(argument as ES.Expression)])
}

function usesOfMember(module: Module, member: ES.MemberExpression, seen: Set<Variable>): number {
  const key = member.computed ? module.resolve(member.property) : undefined
  const name = propertyName(member) ?? (key?.type === 'Literal' ? `${key.value}` : '')
  const outer = module.parentOf(member)!
  if (isStoredTo(module, member) || LEAKING.test(name)) return TOUCHES
  if (/^(Chain|TaggedTemplate)Expression$/.test(outer.type)) return TOUCHES
  if (outer.type !== 'CallExpression' || outer.callee !== member || READING.test(name)) return READS
  if (name === 'subarray') return READS | usesAt(module, outer, seen)
  const callback = module.resolve(outer.arguments[0])
  const isBlind = namesAllArguments(module, callback) && callback.params.length <= CALLING_BACK[name]
  return isBlind ? READS : TOUCHES
}

function usesOfAlias(module: Module, alias: Variable | undefined, seen: Set<Variable>): number {
  if (!alias) return TOUCHES
  if (seen.has(alias)) return 0
  seen.add(alias)
  return alias.references.reduce(
    (all, use) => (use.isWriteOnly() ? all : all | usesAt(module, use.identifier as ES.Node, seen)),
    0,
  )
}

/** What becomes of an expression's value. */
export function usesAt(module: Module, node: ES.Node, seen = new Set<Variable>()): number {
  const parent = module.parentOf(node)!
  switch (parent.type) {
    case 'MemberExpression':
      return parent.object === node ? usesOfMember(module, parent, seen) : READS
    case 'CallExpression':
      return parent.callee === node ? CALLS : usesOfAlias(module, parameterFor(module, parent, node), seen)
    case 'VariableDeclarator':
      return usesOfAlias(module, variableBoundBy(module, parent.id), seen)
    case 'NewExpression':
      return module.isGlobal(parent.callee, TYPED_ARRAY) ? READS : TOUCHES
    case 'BinaryExpression':
      return parent.operator === 'instanceof' ? TOUCHES : READS
    case 'SpreadElement':
    case 'ForOfStatement':
    case 'UnaryExpression':
    case 'IfStatement':
      return READS
    default:
      return TOUCHES
  }
}

/** What a function does with each argument, where the source tells. */
export function usesOfParameters(module: Module, fn: ES.Node | undefined): number[] {
  if (!namesAllArguments(module, fn)) return []
  return fn.params.map((parameter) => usesOfAlias(module, variableBoundBy(module, parameter), new Set()))
}
