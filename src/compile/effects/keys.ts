// What the text of a computed key shows of it.
import type { Variable } from 'eslint-scope'
import type * as ES from 'estree'
import { walk, type Module } from '../ast.ts'

const ARITHMETIC = /^([-+*/%&|^]|\*\*|<<|>>>?)=?$/

const isSmall = (node: ES.Node | null | undefined): boolean =>
  node?.type === 'Literal' && typeof node.value === 'number' && (node.value | 0) === node.value

/** A literal, a mask, or the counter of a loop that counts up by one from a literal. */
export function isIndex(module: Module, node: ES.Node): boolean {
  if (node.type === 'BinaryExpression')
    return node.operator === '&' && [node.left, node.right].some((each) => isSmall(module.resolve(each)))
  const variable = module.variableOf(node)
  const declarator = variable?.defs[0]?.node as ES.Node | undefined
  if (variable?.scope.type !== 'for' || declarator?.type !== 'VariableDeclarator')
    return isSmall(module.resolve(node))
  const isCounting = (name: unknown): boolean => Reflect.get(module.parentOf(name)!, 'operator') === '++'
  return (
    declarator.id.type === 'Identifier' &&
    isSmall(declarator.init) &&
    variable.references.every((use) => !use.isWrite() || use.init || isCounting(use.identifier))
  )
}

/** A number, or the result of arithmetic: never `undefined`, `null` or a boolean. */
export function isArithmetic(
  module: Module,
  node: ES.Node | null | undefined,
  seen = new Set<Variable>(),
): boolean {
  switch (node?.type) {
    case 'Literal':
      return typeof node.value === 'number'
    case 'UpdateExpression':
      return true
    case 'BinaryExpression':
      return ARITHMETIC.test(node.operator)
    case 'AssignmentExpression':
      return node.operator === '=' ? isArithmetic(module, node.right, seen) : ARITHMETIC.test(node.operator)
    case 'VariableDeclarator':
      return isArithmetic(module, node.init, seen)
    case 'ConditionalExpression':
      return [node.consequent, node.alternate].every((each) => isArithmetic(module, each, seen))
    case 'Identifier': {
      const variable = module.variableOf(node)
      const [definition] = variable?.defs ?? []
      // A `var` may be read before it is set.
      if (definition?.type !== 'Variable' || definition.parent.kind === 'var' || !definition.node.init)
        return false
      if (seen.has(variable!)) return true
      seen.add(variable!)
      return variable!.references.every(
        (use) => !use.isWrite() || isArithmetic(module, module.parentOf(use.identifier), seen),
      )
    }
    default:
      return false
  }
}

const longKeys = new WeakMap<Module, boolean>()

/** Whether the source can make an integer key that no number has. A typed array takes that for a name. */
export function hasLongKeys(module: Module): boolean {
  if (longKeys.has(module)) return longKeys.get(module)!
  let found = false
  walk(module.program, (node) => {
    if (node.type === 'Identifier') found ||= /Big(Int|U[Ii]nt)/.test(node.name)
    else if (node.type === 'Literal')
      found ||=
        'bigint' in node ||
        (typeof node.value === 'string' && /^-?\d{16,}$|Big(Int|U[Ii]nt)/.test(node.value))
  })
  longKeys.set(module, found)
  return found
}
