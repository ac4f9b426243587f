// The places in a kernel that make closures, and the variables that each closes over.
import type { Reference, Variable } from 'eslint-scope'
import type * as ES from 'estree'
import { isFunction, walk, type FunctionNode, type Module } from '../ast.ts'
import { factoryOf } from '../kernel-ast.ts'
import { HOOKS } from '../edits.ts'
import { escapingFunctions } from '../escapes.ts'

export type ClassNode = ES.ClassDeclaration | ES.ClassExpression

export interface Captured {
  /** Source text that reads it. */
  name: string
  isAssigned?: boolean
  declaration?: ES.Node
  /** The variable that it is, or the scope that it stands for. */
  variable?: Variable
  scope?: ES.Node
}

export interface Site {
  /** The methods of a class or of an object literal share one site. */
  node: FunctionNode | ClassNode | ES.ObjectExpression
  slots: Captured[]
  /**
   * The scopes in which it shares a variable that closures assign. Each run of such a scope gets an object of
   * its own, so that a snapshot shows which closures share what.
   */
  scopes: ES.Node[]
  /** It can outlive a call. Another is only of use to a compiled part in that call. */
  escapes: boolean
}

export const isMethod = (node: ES.Node): node is ES.Property =>
  node.type === 'Property' && (node.method || node.kind !== 'init')

/** The slot for the computed key after which a function is named. */
export const NAME = `${HOOKS}key`

export function hasComputedName(module: Module, node: ES.Node): boolean {
  const parent = module.parentOf(node)!
  return isFunction(node) && parent.type === 'Property' && parent.computed && parent.value === node
}

/** Whether a closure assigns it. */
export const isAssigned = ({ references, scope }: Variable): boolean =>
  references.some((use) => use.isWrite() && use.from.variableScope !== scope.variableScope)

export function usesThis(fn: ES.Node): boolean {
  let found = false
  walk(fn, (node) => {
    found ||= node.type === 'ThisExpression' || node.type === 'Super'
    return !isFunction(node) || node.type === 'ArrowFunctionExpression'
  })
  return found
}

/** The variables in the head of a loop or a `catch` are new whenever its body runs. */
export function blockOf({ scope }: Variable): ES.Node {
  const block = scope.block as ES.Node
  return /^(For|Catch)/.test(block.type) ? (Reflect.get(block, 'body') as ES.Node) : block
}

/** Of two declarations of one name, only the last makes a function. */
const isReplaced = (module: Module, fn: FunctionNode): boolean =>
  fn.type === 'FunctionDeclaration' &&
  module.variableBoundBy(fn.id)!.defs.findLast(({ type }) => type === 'FunctionName')!.node !== fn

function siteOf(module: Module, node: Site['node'], parts: ES.Node[], escapes = true): Site {
  const free = parts.flatMap((part): Reference[] => module.scopes.acquire(part)!.through)
  const scopes = new Set<ES.Node>()
  const slots = [...new Set(free.flatMap(({ resolved }) => resolved ?? []))].map((variable): Captured => {
    const assigned = isAssigned(variable)
    if (assigned && variable.scope.block !== factoryOf(module)) scopes.add(blockOf(variable))
    return { name: variable.name, isAssigned: assigned, declaration: variable.identifiers[0], variable }
  })
  if (node.type === 'ArrowFunctionExpression' && usesThis(node)) slots.push({ name: 'this' })
  if (hasComputedName(module, node)) slots.push({ name: NAME })
  return { node, slots, scopes: [...scopes], escapes }
}

export function findSites(module: Module): Site[] {
  const escaping = escapingFunctions(module)
  const sites: Site[] = []
  walk(factoryOf(module).body, (node, parent) => {
    if (node.type === 'ClassDeclaration' || node.type === 'ClassExpression')
      sites.push(siteOf(module, node, [node]))
    else if (node.type === 'ObjectExpression') {
      const methods = node.properties.filter(isMethod).map(({ value }) => value)
      if (methods.length) sites.push(siteOf(module, node, methods))
    } else if (isFunction(node)) {
      const isMember = parent!.type === 'MethodDefinition' || isMethod(parent!)
      // The rewriting has no place for the one, and could not keep the name of the other.
      const isLeft =
        parent!.type === 'SwitchCase' || (parent!.type === 'PropertyDefinition' && parent!.computed)
      if (!isMember && !isLeft && !isReplaced(module, node))
        sites.push(siteOf(module, node, [node], escaping.has(node)))
    }
  })
  return sites
}
