// What the source tells about the names that compiled code uses.
import type { Scope, Variable } from 'eslint-scope'
import type * as ES from 'estree'
import { isFunction, span, type Module } from '../ast.ts'
import { factoryOf, isLoopNode } from '../kernel-ast.ts'

export const contains = (outer: ES.Node, inner: ES.Node): boolean =>
  span(outer)[0] <= span(inner)[0] && span(inner)[1] <= span(outer)[1]

export function ancestorsOf(module: Module, node: ES.Node): ES.Node[] {
  const parent = module.parentOf(node)
  return parent ? [parent, ...ancestorsOf(module, parent)] : []
}

/** Whether an instance of the kernel has only one of it: it is at the top of a module, ES or CommonJS. */
export const isUnique = (module: Module, { scope }: Variable): boolean =>
  isTop(module, scope.block as ES.Node)

function isTop(module: Module, node: ES.Node): boolean {
  const caller = module.parentOf(node)
  const isWrapper = caller?.type === 'CallExpression' && module.code.startsWith('__commonJS', span(caller)[0])
  return node === factoryOf(module) || isWrapper
}

/** Whether an instance of the kernel evaluates it only once. */
export function isEvaluatedOnce(module: Module, node: ES.Node): boolean {
  const around = ancestorsOf(module, node).find(
    (each) => isFunction(each) || isLoopNode(each) || each.type === 'ClassBody',
  )!
  const caller = module.parentOf(around)!
  const isCalledAtOnce =
    caller.type === 'CallExpression' && caller.callee === around && !('id' in around && around.id)
  return isTop(module, around) || (isCalledAtOnce && isEvaluatedOnce(module, caller))
}

const isOwnUse = ({ scope }: Variable, from: Scope): boolean => from.variableScope === scope.variableScope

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

/** Whether a part finds nothing in a variable, and no other code can read what it leaves there, as with a `var i` that every loop starts anew. */
export function isLocalTo(module: Module, variable: Variable, part: ES.Node): boolean {
  if (variable.scope.variableScope.block !== module.functionOf(part)) return false
  const isSetAnew = (node: ES.Node): boolean => {
    if (node === part) return false
    const parent = module.parentOf(node)!
    if (parent.type === 'BlockStatement') {
      const earlier = parent.body.slice(0, parent.body.indexOf(node as ES.Statement))
      const sincePart = earlier.slice(earlier.findLastIndex((each) => contains(each, part)) + 1)
      if (sincePart.some((each) => assigns(module, each, variable))) return true
    }
    if (isFunction(parent) || (parent !== part && contains(parent, part))) return false
    const isStarted =
      parent.type === 'ForStatement' && parent.init !== node && assigns(module, parent.init, variable)
    return isStarted || isSetAnew(parent)
  }
  return variable.references.every((use) => {
    const node = use.identifier as ES.Node
    return isOwnUse(variable, use.from) && (use.isWriteOnly() || isSetAnew(node))
  })
}
