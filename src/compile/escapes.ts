// Which functions can outlive a call. Only those are made visible, so a callback in a hot loop costs nothing.
// A wrong no is safe: a function that turns up in the state unannounced makes the state hidden.
import type { Variable } from 'eslint-scope'
import type * as ES from 'estree'
import { isFunction, isStoredTo, propertyName, walk, type FunctionNode, type Module } from './ast.ts'
import { factoryOf } from './kernel-ast.ts'

const TAKES_CALLBACK =
  /^(map|flatMap|forEach|filter|some|every|find(Last)?(Index)?|reduce(Right)?|sort|toSorted|from|replace(All)?)$/

/** The names of the members that the kernel defines. Calling one of them may not reach a built-in. */
function ownMembers(module: Module): Set<string | undefined> {
  const names = new Set<string | undefined>()
  walk(module.program, (node) => {
    if ('key' in node && node.key.type === 'Identifier') names.add(node.key.name)
    if (node.type === 'MemberExpression' && isStoredTo(module, node)) names.add(propertyName(node))
  })
  return names
}

/** The parameter that an argument becomes, where the source tells which function is called. */
function parameterFor(module: Module, call: ES.CallExpression, argument: ES.Node): Variable | undefined {
  const callee = module.resolve(call.callee)
  if (!isFunction(callee) || call.arguments.some(({ type }) => type === 'SpreadElement')) return
  if (module.scopes.acquire(callee, true)!.set.get('arguments')?.references.length) return
  return module.variableBoundBy(callee.params[call.arguments.indexOf(argument as ES.Expression)])
}

export function escapingFunctions(module: Module): Set<FunctionNode> {
  const own = ownMembers(module)
  const escaping = new Set<FunctionNode>()

  const isCaptured = (node: ES.Node, variable: Variable): boolean => {
    const owner = variable.scope.variableScope.block as ES.Node
    for (let at = module.parentOf(node); at && at !== owner; at = module.parentOf(at)) {
      if (at.type === 'ClassBody' || escaping.has(at as FunctionNode)) return true
    }
    return false
  }
  const staysIn = (variable: Variable | undefined, seen: Set<Variable>): boolean => {
    if (!variable || seen.has(variable)) return !!variable
    seen.add(variable)
    return variable.references.every((use) => {
      const node = use.identifier as ES.Node
      return !isCaptured(node, variable) && (use.isWriteOnly() || isOnlyCalled(node, seen))
    })
  }
  const isOnlyCalled = (node: ES.Node, seen: Set<Variable>): boolean => {
    const parent = module.parentOf(node)!
    if (parent.type === 'VariableDeclarator') return staysIn(module.variableBoundBy(parent.id), seen)
    if (parent.type === 'MemberExpression') return /^(call|apply)$/.test(propertyName(parent) ?? '')
    if (parent.type !== 'CallExpression') return false
    if (parent.callee === node) return true
    const method = parent.callee.type === 'MemberExpression' && propertyName(parent.callee)
    if (method) return TAKES_CALLBACK.test(method) && !own.has(method)
    return staysIn(parameterFor(module, parent, node), seen)
  }
  const stays = (fn: FunctionNode): boolean => {
    const name = 'id' in fn && fn.id ? module.variableBoundBy(fn.id) : undefined
    if (name && !staysIn(name, new Set())) return false
    return fn.type === 'FunctionDeclaration' || isOnlyCalled(fn, new Set())
  }

  let left: FunctionNode[] = []
  walk(factoryOf(module).body, (node) => void (isFunction(node) && left.push(node)))
  // A function escapes with any that names it.
  for (let before = Infinity; left.length < before;) {
    before = left.length
    left = left.filter((fn) => stays(fn) || !escaping.add(fn))
  }
  return escaping
}
