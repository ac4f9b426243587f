// The tables that no call can change. Once the kernel has loaded, they are copied into the module's memory only once.
import type { Variable } from 'eslint-scope'
import type * as ES from 'estree'
import { INSIDE, READS } from '../../runtime/state/hooks.ts'
import { propertyName, type Module } from '../ast.ts'
import { factoryOf, TYPED_ARRAY } from '../kernel-ast.ts'
import { isStoredTo, usesAt } from '../uses.ts'

/** Whether an expression makes a typed array with a buffer of its own. */
function isFresh(module: Module, node: ES.Node | undefined): boolean {
  if (node?.type === 'NewExpression') {
    const source = module.resolve(node.arguments[0])?.type ?? ''
    return module.isGlobal(node.callee, TYPED_ARRAY) && /^(Literal|(Binary|Array)Expression)$/.test(source)
  }
  if (node?.type !== 'CallExpression' || node.callee.type !== 'MemberExpression') return false
  const [name, { object }] = [propertyName(node.callee) ?? '', node.callee]
  return /^(from|of)$/.test(name)
    ? module.isGlobal(object, TYPED_ARRAY)
    : /^(map|fill)$/.test(name) && isFresh(module, object)
}

function isTable(module: Module, variable: Variable): boolean {
  const isFilling = (node: ES.Node): boolean => {
    const parent = module.parentOf(node)!
    const atLoad = module.functionOf(node) === factoryOf(module) && !isInClass(module, node)
    return atLoad && parent.type === 'MemberExpression' && isStoredTo(module, parent)
  }
  return (
    isFresh(module, module.valueOf(variable)) &&
    variable.references.every(({ init, identifier }) => {
      const node = identifier as ES.Node
      return init || (usesAt(module, node) & ~INSIDE) === READS || isFilling(node)
    })
  )
}

/** A field's value is in no function, but is evaluated for each instance. */
function isInClass(module: Module, node: ES.Node | undefined): boolean {
  return !!node && (node.type === 'ClassBody' || isInClass(module, module.parentOf(node)))
}

export function findTables(module: Module): string[] {
  const factory = factoryOf(module)
  const scope = module.scopes.acquire(factory, true)!
  if (scope.through.some(({ identifier }) => identifier.name === 'eval')) return []
  return scope.variables.filter((each) => isTable(module, each)).map(({ name }) => name)
}
