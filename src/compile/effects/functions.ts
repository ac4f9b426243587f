// The kernel's own functions and classes. The code of each is read once, when a call is first found to reach it.
import type * as ES from 'estree'
import { ELEMENT } from '../../runtime/state/groups.ts'
import { isFunction, type FunctionNode } from '../ast.ts'
import { factoryOf } from '../kernel-ast.ts'
import { isMethod, type ClassNode } from '../state/sites.ts'
import type { Analysis } from './analysis.ts'
import { GENERATOR } from './builtins/index.ts'
import { Classes, constructorOf, isClass } from './classes.ts'
import { Frame } from './frame.ts'
import { Reader } from './reader.ts'
import { TEXT, Allocation, type Arguments, type Point, type Values } from './values.ts'

export type Code = FunctionNode | ClassNode

export class Functions {
  readonly classes: Classes
  /** The frames of the async functions that are entered. */
  readonly async: Frame[] = []
  readonly #frames = new Map<ES.Node, Frame>()
  readonly #objects = new Map<ES.Node, Values>()

  constructor(private readonly analysis: Analysis) {
    this.classes = new Classes(analysis)
  }

  frameOf(node: ES.Node): Frame {
    if (!this.#frames.has(node)) {
      const fn = isClass(node) ? constructorOf(node) : node
      const outer = node.type === 'ArrowFunctionExpression' ? this.frameOfThis(node) : undefined
      this.#frames.set(node, new Frame(this.analysis, node, isFunction(fn) ? fn.params.length : 0, outer))
    }
    return this.#frames.get(node)!
  }

  /** The frame whose `this` is seen at a node. That of a class's statics goes by its body. */
  frameOfThis(node: ES.Node): Frame {
    const { module } = this.analysis
    const parent = module.parentOf(node)
    if (!parent) return this.frameOf(node)
    const isField = parent.type === 'PropertyDefinition' && parent.value === node
    if (parent.type === 'StaticBlock' || (isField && parent.static))
      return this.frameOf(module.parentOf(parent)!)
    if (isField) return this.frameOf(module.parentOf(module.parentOf(parent))!)
    if (!isFunction(parent) || parent.type === 'ArrowFunctionExpression') return this.frameOfThis(parent)
    const member = module.parentOf(parent)!
    const isConstructor = member.type === 'MethodDefinition' && member.kind === 'constructor'
    return this.frameOf(isConstructor ? module.parentOf(module.parentOf(member))! : parent)
  }

  /** The functions, classes or objects that a node is known to have made. */
  objectsOf(node: ES.Node): Values {
    if (!this.#objects.has(node)) this.#objects.set(node, this.analysis.cell())
    return this.#objects.get(node)!
  }

  /** Gives a function object its code, and the name by which that code knows it. */
  bind(object: Allocation, code: Code): Allocation {
    const { analysis } = this
    object.code = code
    object.field('name').add(TEXT)
    this.objectsOf(code).add(object)
    for (const variable of analysis.module.scopes.getDeclaredVariables(code))
      if (variable.scope.block === code && variable.defs[0].type !== 'Parameter')
        analysis.variable(variable).add(object)
    return object
  }

  /** The object that evaluating a function or a class makes. */
  create(code: Code): Allocation {
    const { analysis } = this
    return analysis.make(code, 'function', () => {
      const object = this.bind(analysis.allocate('function', Function.prototype), code)
      const parent = analysis.module.parentOf(code)!
      const isMember = isMethod(parent) || parent.type === 'MethodDefinition'
      if (code.type === 'ArrowFunctionExpression' || (isMember && !Reflect.get(code, 'generator')))
        return object
      const prototype = analysis.allocate(
        'object',
        'superClass' in code && code.superClass ? undefined : Object.prototype,
      )
      prototype.field('constructor').add(object)
      prototype.definite.add('constructor')
      object.field('prototype').add(prototype)
      return object
    })
  }

  enter(code: Code, self: Values, args: Arguments, point: Point, newTarget?: Values): Values | undefined {
    const { analysis } = this
    if (isClass(code) ? !newTarget : newTarget && code.type === 'ArrowFunctionExpression') return
    const frame = this.frameOf(code)
    point.frame.callees.add(frame)
    const last = frame.parameters.length - 1
    args.fixed.forEach((cell, i) => frame.parameters[Math.min(i, last)].include(cell))
    for (let i = Math.min(args.fixed.length, last); i <= last; i++) frame.parameters[i].include(args.rest)
    if (!frame.isEntered) this.#read(code, frame)
    if (newTarget) return analysis.union(this.#instantiate(code, frame, point, newTarget), frame.result)
    if (code.type !== 'ArrowFunctionExpression') frame.self.include(self)
    if (isClass(code) || code === factoryOf(analysis.module) || !(code.async || code.generator))
      return frame.result
    if (code.async)
      return analysis.unknowns.give(
        analysis.unknowns.at({ node: code, frame }),
        point,
        frame.result,
        frame.yielded,
      )
    const generator = analysis.make(code, 'generator', () => analysis.allocate('iterator', GENERATOR))
    generator.isGenerator = true
    this.objectsOf(code).each((fn) =>
      (fn as Allocation)
        .own('prototype')
        .each((each) => each instanceof Allocation && generator.slot('prototype').add(each)),
    )
    generator.slot('value').include(frame.yielded, frame.result)
    frame.yielded.include(generator.slot('value'))
    return analysis.cell(generator)
  }

  /** A derived class gets its `this` from its base. */
  #instantiate(code: Code, frame: Frame, point: Point, newTarget: Values): Values {
    const { analysis } = this
    frame.newTarget.include(newTarget)
    if (isClass(code) && code.superClass) return frame.self
    const instances = analysis.cell()
    newTarget.each((target) => {
      const instance = analysis.make(point.node, target, () => analysis.allocate('object'))
      instance
        .slot('prototype')
        .include(analysis.properties.load(analysis.cell(target), 'prototype', analysis.entry))
      instances.add(instance)
    })
    frame.self.include(instances)
    return instances
  }

  #read(code: Code, frame: Frame): void {
    const { analysis } = this
    const reader = new Reader(analysis, frame)
    const fn = isClass(code) ? constructorOf(code) : code
    frame.isEntered = true
    if (isClass(code)) this.classes.readConstruction(code, reader)
    if (!fn) return
    if (fn.async) this.async.push(frame)
    const listOf = (role: string, kind: 'array' | 'object', first: number): Values => {
      const list = analysis.make(fn, role, () =>
        analysis.allocate(kind, kind === 'array' ? Array.prototype : Object.prototype),
      )
      list.field(ELEMENT).include(...frame.parameters.slice(first))
      if (kind === 'object')
        list.field(String(Symbol.iterator)).add(analysis.engine.builtin(Array.prototype.values))
      return analysis.cell(list)
    }
    const list = analysis.module.scopes.acquire(fn, true)!.set.get('arguments')
    if (list?.references.length) analysis.variable(list).include(listOf('arguments', 'object', 0))
    fn.params.forEach((parameter, i) =>
      parameter.type === 'RestElement'
        ? reader.assign(parameter.argument, listOf('rest', 'array', i))
        : reader.assign(parameter, frame.parameters[i]),
    )
    if (fn.body.type === 'BlockStatement') reader.statement(fn.body)
    else frame.result.include(reader.value(fn.body))
  }
}
