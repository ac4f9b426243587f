// What the source tells about the names that a nest uses.
import type { Scope, Variable } from 'eslint-scope'
import type * as ES from 'estree'
import { isFunction, span, type Module } from '../../ast.ts'
import { factoryOf } from '../../kernel-ast.ts'

export const contains = (outer: ES.Node, inner: ES.Node): boolean =>
  span(outer)[0] <= span(inner)[0] && span(inner)[1] <= span(outer)[1]

export function ancestorsOf(module: Module, node: ES.Node): ES.Node[] {
  const parent = module.parentOf(node)
  return parent ? [parent, ...ancestorsOf(module, parent)] : []
}

/** Whether the variable's name, written at `node`, means that variable. */
export function isVisibleAt(module: Module, variable: Variable, node: ES.Node): boolean {
  const innermost = [node, ...ancestorsOf(module, node)]
    .map((each) => module.scopes.acquire(each, true))
    .find(Boolean)
  let scope: Scope | null | undefined = innermost
  while (scope && !scope.set.has(variable.name)) scope = scope.upper
  return scope?.set.get(variable.name) === variable
}

/** Whether an instance of the kernel has only one of it: it is at the top of a module, ES or CommonJS. */
export function isUnique(module: Module, { scope }: Variable): boolean {
  const caller = module.parentOf(scope.block)
  const isWrapper = caller?.type === 'CallExpression' && module.code.startsWith('__commonJS', span(caller)[0])
  return scope.block === factoryOf(module) || isWrapper
}

/** The class that declares the private name as it is written at `node`, with the declaration. */
export function privateMemberAt(
  module: Module,
  name: string,
  node: ES.Node,
): ES.MethodDefinition | ES.PropertyDefinition | undefined {
  return ancestorsOf(module, node)
    .flatMap((each) => (each.type === 'ClassBody' ? each.body : []))
    .flatMap((member) => (member.type === 'StaticBlock' ? [] : member))
    .find(({ key }) => key.type === 'PrivateIdentifier' && key.name === name)
}

const isOwnUse = ({ scope }: Variable, from: Scope): boolean => from.variableScope === scope.variableScope

/** Whether nothing that the nest runs can assign it. */
export const isSteadyIn = (variable: Variable, nest: ES.Node): boolean =>
  variable.references.every(
    (use) => !use.isWrite() || (isOwnUse(variable, use.from) && !contains(nest, use.identifier as ES.Node)),
  )

/** Whether a statement, or a loop's first clause, is sure to give the variable a value. */
function assigns(module: Module, node: ES.Node | null | undefined, variable: Variable): boolean {
  if (node?.type === 'ExpressionStatement') return assigns(module, node.expression, variable)
  if (node?.type === 'SequenceExpression')
    return node.expressions.some((each) => assigns(module, each, variable))
  if (node?.type === 'VariableDeclaration')
    return node.declarations.some(({ id, init }) => init && module.variableOf(id) === variable)
  return (
    node?.type === 'AssignmentExpression' &&
    node.operator === '=' &&
    module.variableOf(node.left) === variable
  )
}

/** Whether no other code can read what the nest leaves in a variable, as with a `var i` that every loop starts anew. */
export function isDeadAfter(module: Module, variable: Variable, nest: ES.Node): boolean {
  if (variable.scope.variableScope.block !== module.functionOf(nest)) return false
  const isSetAnew = (node: ES.Node): boolean => {
    const parent = module.parentOf(node)!
    if (parent.type === 'BlockStatement') {
      const earlier = parent.body.slice(0, parent.body.indexOf(node as ES.Statement))
      const sinceNest = earlier.slice(earlier.findLastIndex((each) => contains(each, nest)) + 1)
      if (sinceNest.some((each) => assigns(module, each, variable))) return true
    }
    if (isFunction(parent) || contains(parent, nest)) return false
    const isStarted =
      parent.type === 'ForStatement' && parent.init !== node && assigns(module, parent.init, variable)
    return isStarted || isSetAnew(parent)
  }
  return variable.references.every((use) => {
    const node = use.identifier as ES.Node
    return isOwnUse(variable, use.from) && (use.isWriteOnly() || contains(nest, node) || isSetAnew(node))
  })
}
