// A loop or the body of a function as a unit of its own: what it takes from around it.
import type { Variable } from 'eslint-scope'
import type * as ES from 'estree'
import { isFunction, type Module } from '../ast.ts'
import { factoryOf } from '../kernel-ast.ts'
import { tokenOf } from '../state/expose.ts'
import { blockOf, isAssigned, usesThis, type Captured } from '../state/sites.ts'
import { contains, isLocalTo } from './scopes.ts'
import type { Part } from './source.ts'

export function partAt(module: Module, node: ES.Node): Part {
  const used = new Set<Variable>()
  const written = new Set<Variable>()
  for (const scope of module.scopes.scopes) {
    if (!contains(scope.block as ES.Node, node) && !contains(node, scope.block as ES.Node)) continue
    for (const use of scope.references) {
      const variable = use.resolved
      if (
        !variable ||
        !contains(node, use.identifier as ES.Node) ||
        contains(node, variable.scope.block as ES.Node)
      )
        continue
      used.add(variable)
      if (use.isWrite()) written.add(variable)
    }
  }
  const isBody = isFunction(module.parentOf(node))
  const isLocal = (variable: Variable): boolean => {
    if (variable.scope.variableScope.block !== module.functionOf(node) || !variable.defs.length) return false
    if (isBody) return variable.identifiers.every((each) => contains(node, each))
    return (
      variable.defs.every(({ type }) => type === 'Variable') &&
      written.has(variable) &&
      isLocalTo(module, variable, node)
    )
  }
  const variables = [...used].filter((each) => !isLocal(each))
  const shared = variables.filter((each) => isAssigned(each) && each.scope.block !== factoryOf(module))
  const slots: Captured[] = [
    ...variables.map((variable) => ({ name: variable.name, variable })),
    ...(usesThis(node) ? [{ name: 'this' }] : []),
    ...[...new Set(shared.map(blockOf))].map((scope) => ({ name: tokenOf(scope), scope })),
  ]
  return {
    node,
    slots,
    changing: variables.filter((each) => written.has(each) && !isAssigned(each)),
    locals: [...used].filter(isLocal),
  }
}
