// Which expressions may be the same array or the same function. It ignores order, and takes properties of one name for one.
import type { Variable } from 'eslint-scope'
import type * as ES from 'estree'
import { isFunction, propertyName, walk, type FunctionNode, type Module } from '../ast.ts'
import { returnedBy } from '../kernel-ast.ts'

/** Values that may be one and the same. */
export class Group {
  readonly functions = new Set<FunctionNode>()
  #joined: Group | undefined
  #elements: Group | undefined

  get root(): Group {
    return this.#joined ? (this.#joined = this.#joined.root) : this
  }

  get elements(): Group {
    return (this.root.#elements ??= new Group()).root
  }

  /** Returns whether they were apart. */
  join(other: Group): boolean {
    const [kept, gone] = [this.root, other.root]
    if (kept === gone) return false
    gone.#joined = kept
    for (const each of gone.functions) kept.functions.add(each)
    if (gone.#elements) (kept.#elements ??= gone.#elements).join(gone.#elements)
    return true
  }
}

/** What can be written and read: a variable, the properties of a name, a function's result, or a group's elements. */
export type Cell = Variable | string | FunctionNode | Group

export const isCall = (node: ES.Node): node is ES.CallExpression =>
  node.type === 'CallExpression' || node.type === 'NewExpression'

/** The name of a member, a property or a method, unless it is computed. */
export function keyOf(node: ES.Node): string | undefined {
  const key = (Reflect.get(node, 'key') ?? Reflect.get(node, 'property')) as ES.Node | undefined
  if (key?.type === 'PrivateIdentifier') return `#${key.name}`
  if (node.type === 'MemberExpression') return propertyName(node)
  if (key?.type === 'Literal') return `${key.value}`
  return key?.type === 'Identifier' && !Reflect.get(node, 'computed') ? key.name : undefined
}

export const receiverOf = ({ callee }: ES.CallExpression): ES.Node | undefined =>
  callee.type === 'MemberExpression' ? callee.object : undefined

export class Aliases {
  readonly #groups = new Map<unknown, Group>()
  #hasChanged = true

  constructor(private readonly module: Module) {
    while (this.#hasChanged) {
      this.#hasChanged = false
      walk(module.program, (node) => this.#connect(node))
    }
  }

  /** Of an expression, a variable, or the properties of a name. */
  of(source: ES.Node | Variable | string): Group {
    const cell = typeof source === 'object' && 'type' in source ? (this.cellOf(source) ?? source) : source
    if (cell instanceof Group) return cell
    if (!this.#groups.has(cell)) this.#groups.set(cell, new Group())
    return this.#groups.get(cell)!.root
  }

  /** What a name or a member stands for. */
  cellOf(node: ES.Node): Exclude<Cell, FunctionNode> | undefined {
    if (node.type === 'MemberExpression') return keyOf(node) ?? this.of(node.object).elements
    if (node.type !== 'Identifier') return
    return this.module.variableOf(node) ?? this.#declaredBy(node)
  }

  /** The kernel's own functions that a call may enter. None if it is to a built-in. */
  targetsOf(call: ES.CallExpression): FunctionNode[] {
    return [...this.of(keyOf(call.callee) === 'call' ? receiverOf(call)! : call.callee).functions]
  }

  argumentsOf(call: ES.CallExpression): ES.Node[] {
    return call.arguments.slice(keyOf(call.callee) === 'call' ? 1 : 0)
  }

  /** Those that a built-in is given. */
  callbacksOf(call: ES.CallExpression): FunctionNode[] {
    return this.targetsOf(call).length ? [] : call.arguments.flatMap((each) => [...this.of(each).functions])
  }

  calledBy(call: ES.CallExpression): FunctionNode[] {
    return [...this.targetsOf(call), ...this.callbacksOf(call)]
  }

  #declaredBy(name: ES.Identifier): Variable | undefined {
    for (let node = this.module.parentOf(name); node; node = this.module.parentOf(node)) {
      const declared = this.module.scopes.getDeclaredVariables(node)
      if (declared.length || !/Pattern|Property|Rest/.test(node.type))
        return declared.find(({ identifiers }) => identifiers.includes(name))
    }
  }

  #join(group: Group, node: ES.Node | null | undefined): void {
    if (node && group.join(this.of(node))) this.#hasChanged = true
  }

  #resultOf(fn: FunctionNode): Group {
    // The body of `() => x` is its result anyway.
    return this.of(fn.body)
  }

  #connect(node: ES.Node): void {
    if (isCall(node)) return this.#connectCall(node)
    if (isFunction(node)) {
      this.of(node).functions.add(node)
      for (const each of returnedBy(node)) this.#join(this.#resultOf(node), each)
      return this.#join(this.of(node), Reflect.get(node, 'id') as ES.Node | undefined)
    }
    switch (node.type) {
      case 'VariableDeclarator':
        return this.#join(this.of(node.id), node.init)
      case 'AssignmentExpression':
      case 'AssignmentPattern':
      case 'LogicalExpression':
        return [node.left, node.right].forEach((each) => this.#join(this.of(node), each))
      case 'ConditionalExpression':
        return [node.consequent, node.alternate].forEach((each) => this.#join(this.of(node), each))
      case 'ChainExpression':
        return this.#join(this.of(node), node.expression)
      case 'ArrayExpression':
      case 'ArrayPattern':
        return node.elements.forEach((each) => this.#join(this.of(node).elements, each))
      case 'ForOfStatement': {
        const { left } = node
        const name = left.type === 'VariableDeclaration' ? left.declarations[0].id : left
        return this.#join(this.of(node.right).elements, name)
      }
      case 'Property':
      case 'PropertyDefinition':
      case 'MethodDefinition':
        return this.#join(this.of(keyOf(node) ?? node), node.value)
    }
  }

  #connectCall(call: ES.CallExpression): void {
    const targets = this.targetsOf(call)
    for (const fn of targets) {
      this.argumentsOf(call).forEach((each, i) => this.#join(this.of(each), fn.params[i]))
      this.#join(this.#resultOf(fn), call)
    }
    const [receiver, name] = [receiverOf(call), keyOf(call.callee) ?? '']
    if (!receiver || targets.length) return
    const source = this.of((name === 'from' && call.arguments[0]) || receiver)
    if (/^(subarray|fill|bind)$/.test(name)) this.#join(source, call)
    if (/^(at|find|pop|shift)$/.test(name)) this.#join(source.elements, call)
    if (name === 'push') this.#join(source.elements, call.arguments[0])
    for (const fn of this.callbacksOf(call)) {
      this.#join(source.elements, fn.params[name === 'reduce' ? 1 : 0])
      this.#join(this.of(call).elements, fn.body)
    }
  }
}
