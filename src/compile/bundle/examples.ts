// The examples are left out of a kernel. But making them may move on a generator that the kernel uses too, as it does
// in a plain import. Such an example is still made.
import type { Variable } from 'eslint-scope'
import type * as ES from 'estree'
import { KERNEL_ENTRY } from '../../paths.ts'
import { isFunction, walk, type Module } from '../ast.ts'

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

/** Whether it can hold no state: a constant that is no object, or a function without properties, which is followed instead. */
function isStateless(module: Module, variable: Variable): boolean {
  const value = module.valueOf(variable)
  if (!isFunction(value))
    return (
      !!value && !('regex' in value) && /^((Template)?Literal|(Unary|Binary)Expression)$/.test(value.type)
    )
  if (value.type === 'FunctionExpression' && value.id) return false
  return variable.references.every(({ identifier }) => {
    const parent = module.parentOf(identifier)!
    return (
      /^(CallExpression|ExportSpecifier|ExportDefaultDeclaration)$/.test(parent.type) ||
      Reflect.get(parent, 'id') === identifier
    )
  })
}

/** What the module's declarations evaluate as it loads. */
const initialisersOf = (module: Module): ES.Node[] =>
  module.program.body.flatMap((node): ES.Node[] => {
    if (node.type === 'VariableDeclaration') return node.declarations.flatMap(({ init }) => init ?? [])
    return node.type === 'ClassDeclaration' ? [node] : []
  })

/** The parts of the value of `args` that nothing else in the module depends on. */
export function unusedExamples(module: Module): ES.Node[] {
  const value = module.exported('args')
  const declared = value && module.topLevel.find((variable) => module.valueOf(variable) === value)
  const isUsed = declared?.references.some(
    (use) => !use.init && module.parentOf(use.identifier)?.type !== 'ExportSpecifier',
  )
  if (!declared || isUsed || value.type === 'FunctionDeclaration') return []
  const statements: ES.Node[] = module.program.body.filter(
    ({ type }) => !/^(Import|Variable|Function|Class)Declaration$/.test(type),
  )
  const reexported = statements.map((node): unknown => (node as ES.ExportNamedDeclaration).source?.value)
  // Each call of `randn` in the source has a generator of its own.
  const isSharedWith = (uses: Map<ES.Node, Variable>): ((node: ES.Node) => boolean) => {
    const origins = new Set([...reexported, ...[...uses.values()].map((each) => sourceOf(each) ?? each)])
    const isShared = ([use, variable]: [ES.Node, Variable]): boolean =>
      sourceOf(variable) === KERNEL_ENTRY
        ? uses.has(use) && !!module.functionOf(use)
        : origins.has(sourceOf(variable) ?? variable) && !isStateless(module, variable)
    return (node) => [...usesFrom(module, [node])].some(isShared)
  }
  // A declaration that nothing reads may still set the kernel up, and so may one that shares a variable with that.
  let setUps = initialisersOf(module).filter((node) => node !== value && !isFunction(node))
  let touchesKernel = isSharedWith(usesFrom(module, statements, value))
  for (let found; (found = setUps.filter(touchesKernel)).length;) {
    statements.push(...found)
    setUps = setUps.filter((node) => !statements.includes(node))
    touchesKernel = isSharedWith(usesFrom(module, statements, value))
  }
  const isUnused = (node: ES.Node): boolean => isFunction(node) || !touchesKernel(node)
  if (isUnused(value)) return [value]
  return value.type === 'ArrayExpression'
    ? value.elements.filter((each): each is ES.Expression => !!each && isUnused(each))
    : []
}
