// State that a kernel keeps where no rewriting can show it, and the names that the runtime must know to see the rest.
import type { Variable } from 'eslint-scope'
import type * as ES from 'estree'
import { isFunction, keyName, propertyName, span, walk, type Module } from '../ast.ts'
import { methodOfThis } from '../kernel-ast.ts'
import { isStoredTo } from '../uses.ts'

const NAMESPACES = /^(globalThis|self|Math|JSON|Reflect|Atomics|Intl|console|process|performance|crypto)$/
const REFLECTIVE =
  /^(assign|define(Property|Properties)|set|deleteProperty|setPrototypeOf|preventExtensions|seal)$/

export interface Leak {
  what: string
  node: ES.Node
  /** It matters even if only loading runs it. */
  isAlways?: boolean
}

/** The value of which a declaration's pattern gives the variable a part. */
function takenApartFor(variable: Variable | undefined): ES.Node | undefined {
  const node = variable?.defs[0]?.node as ES.Node | undefined
  return (node?.type === 'VariableDeclarator' && node.id.type !== 'Identifier' && node.init) || undefined
}

/** Whether an expression is a global or a part of one, also under another name. */
function isOfGlobal(module: Module, node: ES.Node | undefined, hops = 8): boolean {
  if (!node || !hops) return false
  if (node.type === 'MemberExpression') {
    // The constructor of anything but `this` may be a built-in.
    const isConstructor = propertyName(node) === 'constructor' && node.object.type !== 'ThisExpression'
    return isConstructor || isOfGlobal(module, node.object, hops)
  }
  if (node.type === 'ChainExpression') return isOfGlobal(module, node.expression, hops)
  if (node.type === 'AssignmentExpression') return isOfGlobal(module, node.left, hops)
  if (node.type === 'LogicalExpression')
    return [node.left, node.right].some((each) => isOfGlobal(module, each, hops))
  if (node.type === 'ConditionalExpression')
    return [node.consequent, node.alternate].some((each) => isOfGlobal(module, each, hops))
  if (node.type !== 'Identifier' || node.name === 'undefined') return false
  const variable = module.variableOf(node)
  const source = module.valueOf(variable) ?? takenApartFor(variable)
  return module.isGlobal(node, /./) || isOfGlobal(module, source, hops - 1)
}

function reflectiveTarget(module: Module, node: ES.Node): ES.Node | undefined {
  if (node.type !== 'CallExpression' || node.callee.type !== 'MemberExpression') return
  const isReflective =
    module.isGlobal(node.callee.object, /^(Object|Reflect)$/) &&
    REFLECTIVE.test(propertyName(node.callee) ?? '')
  return isReflective ? node.arguments[0] : undefined
}

export function findLeaks(module: Module): Leak[] {
  const leaks: Leak[] = []
  const write = (node: ES.Node): number =>
    leaks.push({ what: `a write to ${module.code.slice(...span(node)).slice(0, 40)}`, node })
  walk(module.program, (node, parent) => {
    const isTested = parent?.type === 'UnaryExpression' && parent.operator === 'typeof'
    if (
      module.isGlobal(node, /^Proxy$/) &&
      !isTested &&
      !(parent?.type === 'NewExpression' && parent.callee === node)
    )
      leaks.push({ what: 'a Proxy', node, isAlways: true })
    else if (
      module.isGlobal(node, /^(globalThis|self|global)$/) &&
      !/^(Member|Unary|Binary)Expression$/.test(parent!.type)
    )
      leaks.push({ what: 'the global object, handed on', node })
    else if (module.isGlobal(node, /^eval$/) && !isTested) leaks.push({ what: 'eval', node })
    else if (module.isGlobal(node, /./) && isStoredTo(module, node)) write(node)
    if (node.type === 'MemberExpression' && isStoredTo(module, node) && isOfGlobal(module, node.object))
      write(node)
    if (isOfGlobal(module, reflectiveTarget(module, node))) write(reflectiveTarget(module, node)!)
  })
  return leaks
}

/** The globals that the kernel names and that hold no state. */
export function builtinsNamed(module: Module): string[] {
  const names = new Set(module.scopes.globalScope!.through.map(({ identifier }) => identifier.name))
  return [...names].filter(
    (name) => NAMESPACES.test(name) || typeof Reflect.get(globalThis, name) === 'function',
  )
}

/** Any other function can be called on an array. A derived class's `this` is whatever its base returns. */
function isInBaseConstructor(module: Module, node: ES.Node): boolean {
  const member = methodOfThis(module, node)
  if (member?.kind !== 'constructor') return false
  return !(module.parentOf(module.parentOf(member)) as ES.Class).superClass
}

/** The names of the properties that the kernel may give to an array. */
export function namesStored(module: Module): string[] {
  const names = new Set<unknown>()
  const addConstant = (key: ES.Node | undefined): void => {
    const value = module.resolve(key)
    if (value?.type === 'Literal') names.add(String(value.value))
    if (value?.type === 'UnaryExpression' && value.operator === '-' && value.argument.type === 'Literal')
      names.add(`-${value.argument.value}`)
    if (value?.type !== 'ObjectExpression') return
    for (const each of value.properties) if (each.type === 'Property') names.add(keyName(each))
  }
  walk(module.program, (node) => {
    // With any name, the runtime takes a full look at every array.
    if (reflectiveTarget(module, node) || module.isGlobal(node, /^Symbol$/)) names.add('__proto__')
    if (reflectiveTarget(module, node)) (node as ES.CallExpression).arguments.slice(1).forEach(addConstant)
    if (node.type !== 'MemberExpression' || !isStoredTo(module, node)) return
    const { object } = node
    const isNoArray =
      (object.type === 'ThisExpression' && isInBaseConstructor(module, node)) ||
      isFunction(module.resolve(object)) ||
      /(^|\.)(exports|prototype|module)$/.test(module.code.slice(...span(object)))
    if (isNoArray || node.property.type === 'PrivateIdentifier') return
    if (node.computed) addConstant(node.property)
    else names.add(propertyName(node))
  })
  return [...names].map(String).filter((name) => !/^(\d+|length)$/.test(name))
}
