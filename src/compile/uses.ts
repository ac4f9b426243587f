// What code does with a variable's value, and with what that holds. A table that is only read is left out of the
// state, so whatever is not known to be harmless counts as touching it.
import type { Variable } from 'eslint-scope'
import type * as ES from 'estree'
import { CALLS, INSIDE, LEVELS, READS, TOUCHES, TOUCHES_INSIDE } from '../runtime/state/hooks.ts'
import { isFunction, propertyName, type Module } from './ast.ts'
import { CALLING_BACK, TYPED_ARRAY } from './kernel-ast.ts'

const READING = /^(at|slice|indexOf|lastIndexOf|includes|join|toReversed)$/
const LEAKING = /^(buffer|constructor|__proto__)$/
/** These give each element to their callback, and to nothing else. */
const LENDING = /^(map|forEach|some|every|findIndex)$/
/** With these the right side is stored or passed on as it is. The other assignments only take its number. */
const PASSING = /^(&&|\|\||\?\?)?=$/
/** It reads the value, but may do anything with what that holds. */
const LEAKS_ELEMENTS = READS | TOUCHES_INSIDE

/** The variables that have been followed: for the value, and for each level inside it that is still of interest. */
type Seen = Set<Variable>[]
const nothingSeen = (): Seen => Array.from({ length: 1 + LEVELS }, () => new Set())
/** A longer chain could overflow the stack. */
const MOST_ALIASES = 256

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

/** The uses of a value that is read, given those of the element or the field that is taken from it. */
function reading([, ...deeper]: Seen, usesOfElement: (seen: Seen) => number): number {
  const uses = deeper.length && usesOfElement(deeper)
  return READS | (uses & TOUCHES && TOUCHES_INSIDE) | (((uses & INSIDE) << 1) & INSIDE)
}

function usesOfMember(module: Module, member: ES.MemberExpression, seen: Seen): number {
  const key = member.computed ? module.resolve(member.property) : undefined
  const name = propertyName(member) ?? (key?.type === 'Literal' ? `${key.value}` : '')
  const outer = module.parentOf(member)!
  if (isStoredTo(module, member) || LEAKING.test(name)) return TOUCHES
  if (/^(Chain|TaggedTemplate)Expression$/.test(outer.type)) return TOUCHES
  if (outer.type !== 'CallExpression' || outer.callee !== member)
    return name === 'length' ? READS : reading(seen, (deeper) => usesAt(module, member, deeper))
  if (READING.test(name)) return LEAKS_ELEMENTS
  if (name === 'subarray') return READS | usesAt(module, outer, seen)
  const callback = module.resolve(outer.arguments[0])
  if (!Object.hasOwn(CALLING_BACK, name) || !namesAllArguments(module, callback)) return TOUCHES
  if (callback.params.length > CALLING_BACK[name]) return TOUCHES
  const element = variableBoundBy(module, callback.params[0])
  return LENDING.test(name) ? reading(seen, (deeper) => usesOfAlias(module, element, deeper)) : LEAKS_ELEMENTS
}

function usesOfAlias(module: Module, alias: Variable | undefined, seen: Seen): number {
  if (!alias || seen[0].size > MOST_ALIASES) return TOUCHES
  if (seen[0].has(alias)) return 0
  seen[0].add(alias)
  return alias.references.reduce(
    (all, use) => (use.isWriteOnly() ? all : all | usesAt(module, use.identifier as ES.Node, seen)),
    0,
  )
}

/** What becomes of a value that a declaration binds to a name, or takes apart. */
function usesOfPattern(module: Module, pattern: ES.Node, seen: Seen): number {
  if (pattern.type === 'Identifier') return usesOfAlias(module, module.variableOf(pattern), seen)
  if (pattern.type !== 'ArrayPattern' && pattern.type !== 'ObjectPattern') return TOUCHES
  const usesOfPart = (part: ES.Node | null): number => {
    if (part?.type !== 'Property')
      return reading(seen, (deeper) => (part ? usesOfPattern(module, part, deeper) : 0))
    const isNamed = !part.computed && part.key.type === 'Identifier' && !LEAKING.test(part.key.name)
    return isNamed ? usesOfPart(part.value) : TOUCHES
  }
  const parts: (ES.Node | null)[] = pattern.type === 'ArrayPattern' ? pattern.elements : pattern.properties
  return parts.reduce((all, part) => all | usesOfPart(part), READS)
}

const callsMath = (module: Module, { callee }: ES.CallExpression): boolean =>
  callee.type === 'MemberExpression' &&
  module.isGlobal(callee.object, /^Math$/) &&
  Object.hasOwn(Math, propertyName(callee) ?? '')

/** What becomes of an expression's value. */
export function usesAt(module: Module, node: ES.Node, seen = nothingSeen()): number {
  const parent = module.parentOf(node)!
  switch (parent.type) {
    case 'MemberExpression':
      return parent.object === node ? usesOfMember(module, parent, seen) : READS
    case 'CallExpression':
      if (parent.callee === node) return CALLS
      return callsMath(module, parent) ? READS : usesOfAlias(module, parameterFor(module, parent, node), seen)
    case 'VariableDeclarator':
      return usesOfPattern(module, parent.id, seen)
    case 'ForOfStatement': {
      const { left } = parent
      return left.type === 'VariableDeclaration'
        ? reading(seen, (deeper) => usesOfPattern(module, left.declarations[0].id, deeper))
        : LEAKS_ELEMENTS
    }
    case 'NewExpression':
      return module.isGlobal(parent.callee, TYPED_ARRAY) ? READS : TOUCHES
    case 'BinaryExpression':
      return parent.operator === 'instanceof' ? TOUCHES : READS
    case 'AssignmentExpression':
      return PASSING.test(parent.operator) ? TOUCHES : READS
    case 'SpreadElement':
      return LEAKS_ELEMENTS
    case 'UpdateExpression':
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
  return fn.params.map((parameter) => usesOfAlias(module, variableBoundBy(module, parameter), nothingSeen()))
}
