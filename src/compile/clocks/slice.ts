// The part of a kernel that some of its state depends on. It need not be sound: what it predicts is verified.
import type * as ES from 'estree'
import { childrenOf, isFunction, isStoredTo, span, walk, type FunctionNode, type Module } from '../ast.ts'
import { isLoopNode, returnedBy } from '../kernel-ast.ts'
import { isCall, keyOf, receiverOf, type Aliases, type Cell, type Group } from './aliases.ts'

const CHANGING = /^(set|fill|copyWithin|reverse|sort)$/
const RESIZING = /^(push|pop|shift|unshift|splice|add|delete|clear)$/
/** The built-ins whose result has a length that does not depend on any element. */
const COPYING = /^(map|forEach|from|slice|subarray)$/

export class Slice {
  /** The expressions whose value is needed. */
  readonly values = new Set<ES.Node>()
  /** The calls and the choices that are made, if only for their effects. */
  readonly made = new Set<ES.Node>()
  /** Both of those, and all that leads to them. */
  readonly kept = new Set<ES.Node>()
  readonly #needed: Set<Cell | undefined>
  /** The arrays whose length is needed, though perhaps none of their elements. */
  readonly #measured = new Set<Group>()
  /** The functions that change a needed cell outside themselves, so that no call to them may be dropped. */
  readonly #acting = new Set<ES.Node>()

  constructor(
    private readonly module: Module,
    private readonly aliases: Aliases,
    kernel: FunctionNode[],
    cells: Cell[],
  ) {
    this.#needed = new Set(cells)
    const nodes: ES.Node[] = []
    const reached = new Set(kernel)
    for (const fn of reached) {
      walk(fn.body, (node) => {
        nodes.push(node)
        if (isCall(node)) for (const each of aliases.calledBy(node)) reached.add(each)
        return !isFunction(node) && node.type !== 'ClassBody'
      })
    }
    const sets = [this.values, this.made, this.kept, this.#needed, this.#measured, this.#acting]
    const size = (): number => sets.reduce((sum, each) => sum + each.size, 0)
    for (let before = -1; before < (before = size());) {
      for (const fn of reached) if (this.#needed.has(fn)) returnedBy(fn).forEach((each) => this.#need(each))
      for (const node of nodes) this.#visit(node)
    }
  }

  #visit(node: ES.Node): void {
    const { module } = this
    const parent = module.parentOf(node)!
    if (node.type === 'Identifier' || node.type === 'MemberExpression') this.#visitName(node, parent)
    if (isCall(node)) this.#visitCall(node)
    if (/^(Function|Class)Declaration$/.test(node.type)) {
      if (this.#needed.has(module.scopes.getDeclaredVariables(node)[0])) this.#need(node)
    }
    if (node.type === 'Property') this.#visitProperty(node, parent)
    if (/^(Return|Break|Continue)Statement$/.test(node.type) && this.#avoidsSomething(node)) this.#keep(node)
    if (this.kept.has(node)) this.#needControl(node)
  }

  /** Keeps the assignment or the declaration that writes to a needed cell. */
  #visitName(node: ES.Node, parent: ES.Node): void {
    const cell = this.aliases.cellOf(node)
    if (!cell || !this.#needed.has(cell)) return
    const isDeclared = parent.type === 'VariableDeclarator' && parent.id === node
    if (!isDeclared && !isStoredTo(this.module, node)) return
    const writer = this.#ancestorsOf(node).find(({ type }) => !/Pattern|Property|Rest/.test(type))!
    if (isLoopNode(writer)) return this.#keep(writer)
    this.#need(writer)
    const owner = typeof cell === 'object' && 'scope' in cell && cell.scope.variableScope.block
    if (owner !== this.module.functionOf(node)) this.#act(writer)
  }

  /** As in `state = { ...state, phase }` or `Object.assign(state, { phase })`. */
  #visitProperty(property: ES.Property, object: ES.Node): void {
    if (object.type !== 'ObjectExpression' || !this.#needed.has(keyOf(property) ?? '')) return
    const user = this.module.parentOf(object)!
    if (user.type !== 'AssignmentExpression' && !(isCall(user) && keyOf(user.callee) === 'assign')) return
    this.#need(user)
    this.#act(user)
  }

  #visitCall(call: ES.CallExpression): void {
    const { aliases } = this
    const [targets, receiver, name] = [aliases.targetsOf(call), receiverOf(call), keyOf(call.callee) ?? '']
    const array = !targets.length && receiver && aliases.of(receiver)
    const changes = array && (CHANGING.test(name) || RESIZING.test(name)) && this.#needed.has(array.elements)
    const resizes = array && RESIZING.test(name) && this.#measured.has(array)
    if (changes) this.#need(call)
    if (changes || resizes || aliases.calledBy(call).some((fn) => this.#acting.has(fn))) {
      this.made.add(call)
      this.#act(call)
    }
    if (!this.made.has(call) && !this.values.has(call)) return
    this.#need(call.callee)
    if (name === 'push' && resizes && !changes) {
      for (const each of call.arguments) if (each.type === 'SpreadElement') this.#needLength(each)
      return
    }
    const args = aliases.argumentsOf(call)
    const readsArgument = (fn: FunctionNode, i: number): boolean =>
      fn.params[i]?.type !== 'Identifier' || this.#needed.has(aliases.cellOf(fn.params[i]))
    for (const each of call.arguments) {
      const i = args.indexOf(each)
      const isPlain = call.type === 'CallExpression' && targets.length && each.type !== 'SpreadElement'
      if (!isPlain || targets.some((fn) => readsArgument(fn, i))) this.#need(each)
    }
    if (this.values.has(call)) for (const fn of targets) this.#needed.add(fn)
    if (targets.length) return
    const callbacks = aliases.callbacksOf(call)
    if (!callbacks.length && !this.values.has(call)) return
    const isCopy = COPYING.test(name) || call.type === 'NewExpression'
    const needsAll = !isCopy || this.#needed.has(aliases.of(call).elements)
    if (needsAll) for (const fn of callbacks) this.#needed.add(fn)
    if (needsAll || callbacks.some((fn) => fn.params.length && readsArgument(fn, 0)))
      for (const each of [receiver ?? [], args].flat()) this.#needed.add(aliases.of(each).elements)
  }

  /** What decides whether the kept parts of a node run. */
  #needControl(node: ES.Node): void {
    const part = (key: string): ES.Node | undefined => Reflect.get(node, key) as ES.Node | undefined
    const isKept = (...keys: string[]): boolean => keys.some((key) => this.kept.has(part(key)!))
    const isChoice = /^(IfStatement|ConditionalExpression)$/.test(node.type)
    if (isLoopNode(node) || (isChoice && isKept('consequent', 'alternate'))) {
      this.made.add(node)
      for (const key of ['test', 'left', 'right']) this.#need(part(key))
    } else if (node.type === 'LogicalExpression' && isKept('right')) {
      this.made.add(node)
      this.#need(node.left)
    } else if (node.type === 'SwitchStatement') {
      for (const each of node.cases) this.#keep(each)
      for (const each of [node.discriminant, ...node.cases.map(({ test }) => test)]) this.#need(each)
    } else if (node.type === 'TryStatement' && node.handler) {
      this.#keep(node.handler)
      this.#need(node.handler.param)
    } else this.#need(part('label'))
  }

  /** Whether a jump leaves out something that is kept. */
  #avoidsSomething(jump: ES.Node): boolean {
    const label = (Reflect.get(jump, 'label') as ES.Identifier | undefined)?.name
    for (const each of this.#ancestorsOf(jump)) {
      const isCycle = isLoopNode(each) || (each.type === 'SwitchStatement' && jump.type === 'BreakStatement')
      const isTarget = label
        ? each.type === 'LabeledStatement' && each.label.name === label
        : isCycle && jump.type !== 'ReturnStatement'
      if (isTarget && jump.type === 'ContinueStatement') return false
      if (isCycle && this.kept.has(each)) return true
      if (isTarget) return false
      if (childrenOf(each).some((next) => this.kept.has(next) && span(next)[0] >= span(jump)[1])) return true
    }
    return false
  }

  #need(node: ES.Node | null | undefined): void {
    if (!node || this.values.has(node)) return
    const { aliases } = this
    this.values.add(node)
    this.#keep(node)
    this.#needed.add(aliases.cellOf(node) ?? (node.type === 'Property' ? keyOf(node) : undefined))
    if (node.type === 'MemberExpression' && /^(length|size)$/.test(keyOf(node) ?? ''))
      this.#measured.add(aliases.of(node.object))
    if (node.type === 'ArrayPattern') this.#needed.add(aliases.of(node).elements)
    if (node.type === 'SpreadElement') this.#needed.add(aliases.of(node.argument).elements)
    if (!isFunction(node) && !isCall(node)) for (const each of childrenOf(node)) this.#need(each)
  }

  #needLength(spread: ES.SpreadElement): void {
    this.made.add(spread)
    this.#need(spread.argument)
    this.#measured.add(this.aliases.of(spread.argument))
  }

  #act(node: ES.Node): void {
    this.#keep(node)
    this.#acting.add(this.module.functionOf(node)!)
  }

  #keep(node: ES.Node): void {
    if (!this.kept.has(node)) for (const each of [node, ...this.#ancestorsOf(node)]) this.kept.add(each)
  }

  /** Within its function, the nearest first. */
  #ancestorsOf(node: ES.Node): ES.Node[] {
    const parent = this.module.parentOf(node)
    return !parent || isFunction(parent) ? [] : [parent, ...this.#ancestorsOf(parent)]
  }
}
