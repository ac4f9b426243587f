// A proof that lets a lane refill one array for a parameter, call after call. It answers no unless it is sure.
import type * as ES from 'estree'
import { isFunction, propertyName, walk, type FunctionNode, type Module } from '../ast.ts'
import { CALLING_BACK, kernelOf, returnedBy, TYPED_ARRAY } from '../kernel-ast.ts'
import { methodFor } from './methods.ts'

/** Methods of a typed array that keep nothing of it, and return nothing that shares its memory. */
const COPYING = /^(at|slice|indexOf|lastIndexOf|includes|join|set|toSorted|toReversed)$/
/** Those that return the array, or a view of it. */
const ALIASING = /^(subarray|fill|copyWithin|reverse|sort)$/

/** Follows one typed array through the code, for as long as it stays in plain sight. */
class Tracker {
  /** Assumed to hold while they are being checked, which settles recursion. */
  readonly #seen = new Set<ES.Node>()

  constructor(
    private readonly module: Module,
    private readonly kernel?: FunctionNode,
  ) {}

  isBorrowedBy(fn: ES.Node | undefined, position: number): boolean {
    if (!this.#isPlain(fn)) return false
    return position >= fn.params.length || this.#staysIn(fn.params[position])
  }

  /** A function that is done when it returns, and reaches its arguments only by name. */
  #isPlain(fn: ES.Node | undefined): fn is FunctionNode {
    if (!isFunction(fn) || fn.async || fn.generator || fn.params.some(({ type }) => type === 'RestElement'))
      return false
    let isPlain = true
    // A class's fields run later, though they are in no function.
    const isOpaque = (node: ES.Node): boolean =>
      node.type === 'PropertyDefinition' ||
      (node.type === 'Identifier' && /^(arguments|eval)$/.test(node.name))
    walk(fn, (node) => (isPlain &&= !isOpaque(node)))
    return isPlain
  }

  /** Whether a parameter or variable that holds the array lets it go nowhere else. */
  #staysIn(binding: ES.Node): boolean {
    const { module } = this
    if (binding.type !== 'Identifier') return false
    if (this.#seen.has(binding)) return true
    this.#seen.add(binding)
    const owner = module.functionOf(binding)
    const declared = module.scopes.getDeclaredVariables(module.parentOf(binding)!)
    const variable = declared.find((each) => each.identifiers.includes(binding))
    return !!variable?.references.every((use) => {
      const node = use.identifier as ES.Node
      return this.#runsWithin(node, owner) && (use.isWriteOnly() || this.#isContained(node))
    })
  }

  /** A closure could outlive the call, unless a typed array's own method is all that has it. */
  #runsWithin(node: ES.Node, owner: FunctionNode | undefined): boolean {
    const fn = this.module.functionOf(node)
    if (fn === owner) return true
    const call = this.module.parentOf(fn)
    if (!this.#isPlain(fn) || call?.type !== 'CallExpression' || call.callee.type !== 'MemberExpression')
      return false
    // A named function expression could hand itself on.
    if ('id' in fn && fn.id) return false
    const { object } = call.callee
    const callsBack = Object.hasOwn(CALLING_BACK, propertyName(call.callee) ?? '') && call.arguments[0] === fn
    const isTracked = this.#seen.has(this.module.variableOf(object)?.identifiers[0] as ES.Node)
    const isUnchanged = !this.module.variableOf(object)?.references.some((use) => use.isWrite() && !use.init)
    return (
      callsBack &&
      ((isTracked && isUnchanged && !!owner && owner === this.kernel) || this.#isTypedArray(object)) &&
      this.#runsWithin(call, owner)
    )
  }

  #isTypedArray(node: ES.Node, hops = 4): boolean {
    if (node.type === 'NewExpression') return this.module.isGlobal(node.callee, TYPED_ARRAY)
    const variable = this.module.variableOf(node)
    if (!hops || !variable?.defs.length || variable.defs.some(({ type }) => type !== 'Variable')) return false
    return variable.references.every((use) => {
      if (!use.isWrite()) return true
      const write = this.module.parentOf(use.identifier)
      const isPlainAssignment = write?.type === 'AssignmentExpression' && write.operator === '='
      const value = write?.type === 'VariableDeclarator' ? write.init : isPlainAssignment && write.right
      return !!value && this.#isTypedArray(value, hops - 1)
    })
  }

  /** The function that a callee is, also where another has made it: `const fir = createFir(taps)`. */
  #functionFor(callee: ES.Node): ES.Node | undefined {
    const value = this.module.resolve(callee)
    if (value?.type !== 'CallExpression') return value
    const maker = this.module.resolve(value.callee)
    const results = this.#isPlain(maker) ? returnedBy(maker) : []
    return results.length === 1 ? this.module.resolve(results[0] ?? undefined) : undefined
  }

  /** Whether an expression whose value is the array keeps it in sight. */
  #isContained(node: ES.Node): boolean {
    const { module } = this
    const parent = module.parentOf(node)
    switch (parent?.type) {
      case 'ExpressionStatement':
      case 'ForOfStatement':
      case 'SpreadElement':
        return true
      case 'VariableDeclarator':
        return this.#staysIn(parent.id)
      case 'NewExpression':
        return module.isGlobal(parent.callee, TYPED_ARRAY)
      case 'CallExpression':
        return this.isContainedArgument(parent, node)
      case 'MemberExpression':
        return parent.object === node && this.#isContainedMember(parent)
      default:
        return false
    }
  }

  isContainedArgument({ callee, arguments: list }: ES.CallExpression, node: ES.Node): boolean {
    const position = list.indexOf(node as ES.Expression)
    if (position < 0 || list.some(({ type }) => type === 'SpreadElement')) return false
    if (callee.type !== 'MemberExpression') return this.isBorrowedBy(this.#functionFor(callee), position)
    const method = methodFor(this.module, callee)
    if (method) return this.isBorrowedBy(method, position)
    const name = propertyName(callee)
    if (name === 'from') return position === 0 && this.module.isGlobal(callee.object, TYPED_ARRAY)
    return name === 'set' && this.#isTypedArray(callee.object)
  }

  #isContainedMember(member: ES.MemberExpression): boolean {
    const call = this.module.parentOf(member)
    const name = propertyName(member)
    if (call?.type !== 'CallExpression' || call.callee !== member)
      return name === undefined || name === 'length'
    if (COPYING.test(name ?? '')) return true
    if (ALIASING.test(name ?? '')) return this.#isContained(call)
    const callback = this.module.resolve(call.arguments[0])
    return Object.hasOwn(CALLING_BACK, name ?? '') && this.isBorrowedBy(callback, CALLING_BACK[name!])
  }
}

/** The parameters that, given a typed array, hold no reference to it once the call is over. */
export function borrowedParameters(module: Module): number[] {
  const kernel = kernelOf(module)
  if (!isFunction(kernel)) return []
  return [...kernel.params.keys()].filter((position) =>
    new Tracker(module, kernel).isBorrowedBy(kernel, position),
  )
}

/** Whether this use of a typed array passes it to a function that holds no reference to it afterwards. */
export function isLent(module: Module, use: ES.Node): boolean {
  const call = module.parentOf(use)
  return call?.type === 'CallExpression' && new Tracker(module).isContainedArgument(call, use)
}
