// The examples are left out of a kernel. But making them may move on a generator that the kernel uses too, as it does
// in a plain import. Such an example is still made.
import type { Variable } from 'eslint-scope'
import type * as ES from 'estree'
import { KERNEL_ENTRY } from '../../paths.ts'
import { isFunction, isStoredTo, walk, type Module } from '../ast.ts'

/** The uses of the module's variables that the nodes lead to, also through those variables' declarations. */
function usesFrom(module: Module, starts: ES.Node[], skipped?: ES.Node): Map<ES.Node, Variable> {
  const topLevel = new Set(module.topLevel)
  const uses = new Map<ES.Node, Variable>()
  const nodes = new Set(starts)
  for (const start of nodes) {
    walk(start, (node) => {
      const variable = module.variableOf(node)
      if (variable && topLevel.has(variable)) {
        uses.set(node, variable)
        for (const definition of variable.defs) nodes.add(definition.node as ES.Node)
      }
      return node !== skipped
    })
  }
  return uses
}

const sourceOf = ({ defs }: Variable): unknown =>
  (defs[0]?.parent as ES.ImportDeclaration | null)?.source?.value

/** Whether the use may change the variable or what it holds. A function of the module's own is followed instead. */
function mayChange(module: Module, use: ES.Node, variable: Variable): boolean {
  const value = module.valueOf(variable)
  const isDeclared = Reflect.get(module.parentOf(use)!, 'id') === use
  if (isDeclared || isFunction(value) || value?.type === 'Literal' || sourceOf(variable) === KERNEL_ENTRY)
    return false
  let node = use
  while (Reflect.get(module.parentOf(node)!, 'object') === node) node = module.parentOf(node)!
  return isStoredTo(module, node) || /^(Call|New)Expression$/.test(module.parentOf(node)!.type)
}

/** The parts of the value of `args` that nothing else in the module depends on. */
export function unusedExamples(module: Module): ES.Node[] {
  const value = module.exported('args')
  const declared = value && module.topLevel.find((variable) => module.valueOf(variable) === value)
  const isUsed = declared?.references.some(
    (use) => !use.init && module.parentOf(use.identifier)?.type !== 'ExportSpecifier',
  )
  if (!declared || isUsed || value.type === 'FunctionDeclaration') return []
  const statements = module.program.body.filter(
    ({ type }) => !/^(Import|Variable|Function|Class)Declaration$/.test(type),
  )
  const kernels = [...usesFrom(module, statements, value).values()]
  const isKernels = (variable: Variable): boolean =>
    kernels.some((each) => (sourceOf(each) ?? each) === (sourceOf(variable) ?? variable))
  const isUnused = (node: ES.Node): boolean =>
    isFunction(node) ||
    ![...usesFrom(module, [node])].some(
      ([use, variable]) => mayChange(module, use, variable) && isKernels(variable),
    )
  if (isUnused(value)) return [value]
  return value.type === 'ArrayExpression'
    ? value.elements.filter((each): each is ES.Expression => !!each && isUnused(each))
    : []
}
