// Where a kernel reaches out of its module. Other code may then get at its state between calls: a timer, a listener, or
// whatever reads a global. Its state cannot stay in the module's memory from then on.
import type { Variable } from 'eslint-scope'
import type * as ES from 'estree'
import { isFunction, isStoredTo, propertyName, walk, type Module } from '../ast.ts'
import { GLOBALS, NUMBER_GLOBALS } from '../effects/builtins/index.ts'
import { factoryOf } from '../kernel-ast.ts'

/** Of those that every host has, these can run code later, or share memory. */
const OPENING = /^(Function|Promise|SharedArrayBuffer|Atomics|WebAssembly)$/
/** These keep nothing that they are given, call nothing later, and give nothing that others can change. */
const HARMLESS = [
  /^URL\b/,
  /^crypto\.(getRandomValues|randomUUID)\b/,
  /^process\.(env\.|versions\.|(version|platform|arch|hrtime)\b)/,
  /^Function\.prototype\b/,
  /^WebAssembly\.(Module|Instance|Memory|Table|Global|validate|\w+Error)\b/,
]
const REFLECTIVE =
  /^(assign|define(Property|Properties)|set|deleteProperty|setPrototypeOf|preventExtensions|seal)$/

const rootOf = (node: ES.Node): ES.Node => (node.type === 'MemberExpression' ? rootOf(node.object) : node)

/** How far the code reads into a global, as `process.env.DEBUG`. A `*` stands for a key that the source does not show. */
function pathFrom(module: Module, node: ES.Node, path: string): string {
  const parent = module.parentOf(node)!
  if (parent.type === 'MemberExpression' && parent.object === node)
    return pathFrom(module, parent, `${path}.${propertyName(parent) ?? '*'}`)
  return parent.type === 'VariableDeclarator' && parent.id.type === 'ObjectPattern' ? `${path}.*` : path
}

const isHarmless = (module: Module, node: ES.Identifier): boolean =>
  NUMBER_GLOBALS.test(node.name) ||
  (GLOBALS.test(node.name) && !OPENING.test(node.name)) ||
  HARMLESS.some((each) => each.test(pathFrom(module, node, node.name)))

/** It may run the kernel's code after the call. `Array` is harmless but for one method. */
const isDeferring = (node: ES.Node): boolean =>
  isFunction(node)
    ? !!node.async
    : node.type === 'ImportExpression' ||
      Reflect.get(node, node.type === 'Literal' ? 'value' : 'name') === 'fromAsync'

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

/** Expressions whose evaluation opens the state. `undefined` stands for a kernel that is open from the start. */
export function findOpenings(module: Module): (ES.Node | undefined)[] {
  const found = new Set<ES.Node | undefined>()
  const add = (node: ES.Node): void => {
    const parent = module.parentOf(node)!
    const isPlain =
      parent.type !== 'NewExpression' &&
      !Reflect.get(parent, 'shorthand') &&
      Reflect.get(node, 'name') !== 'eval'
    found.add(isPlain && !isStoredTo(module, node) && !isUnderNew(module, node) ? node : undefined)
  }
  walk(factoryOf(module).body, (node, parent) => {
    if (isDeferring(node)) found.add(undefined)
    const target =
      node.type === 'MemberExpression' && isStoredTo(module, node)
        ? node.object
        : reflectiveTarget(module, node)
    if (isOfGlobal(module, target)) add(rootOf(target!))
    if (!module.isGlobal(node, /./) || (isHarmless(module, node) && !isStoredTo(module, node))) return
    if (parent!.type !== 'UnaryExpression' || parent!.operator !== 'typeof') add(node)
  })
  return found.has(undefined) ? [undefined] : [...found]
}

/** A call around it would become the callee. */
function isUnderNew(module: Module, node: ES.Node): boolean {
  const parent = module.parentOf(node)!
  return parent.type === 'NewExpression' || (parent.type === 'MemberExpression' && isUnderNew(module, parent))
}
