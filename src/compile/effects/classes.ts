// Classes and object literals: what defining one does, and what `super` and a private name stand for in it.
import type * as ES from 'estree'
import { span, walk, type FunctionNode } from '../ast.ts'
import { isMethod, type ClassNode } from '../state/sites.ts'
import type { Analysis } from './analysis.ts'
import { Reader } from './reader.ts'
import { Accessor, Allocation, type Arguments, type Point, type Value, type Values } from './values.ts'

export const isClass = (node: ES.Node | undefined): node is ClassNode =>
  node?.type === 'ClassDeclaration' || node?.type === 'ClassExpression'

export const constructorOf = ({ body }: ClassNode): FunctionNode | undefined =>
  body.body.find((member): member is ES.MethodDefinition => Reflect.get(member, 'kind') === 'constructor')
    ?.value

type Member = ES.MethodDefinition | ES.PropertyDefinition | ES.StaticBlock | ES.Property

export class Classes {
  /** The classes that give private fields to an object, with the objects. */
  readonly branded = new Map<ClassNode, Values>()
  /** The functions that are private methods. No snapshot sees their properties. */
  readonly privateMethods = new Set<Allocation>()
  readonly #privates = new Map<string, ES.MethodDefinition[]>()

  constructor(private readonly analysis: Analysis) {
    walk(analysis.module.program, (node) => {
      if (node.type !== 'MethodDefinition' || node.key.type !== 'PrivateIdentifier') return
      this.#privates.set(node.key.name, [...(this.#privates.get(node.key.name) ?? []), node])
    })
  }

  define(node: ClassNode, reader: Reader): Values {
    const { analysis } = this
    const { functions, properties } = analysis
    const point = reader.at(node)
    const object = functions.create(node)
    const [prototype] = object.field('prototype').values as Allocation[]
    if (node.superClass) {
      const bases = reader.value(node.superClass)
      object.slot('prototype').include(bases)
      prototype.slot('prototype').include(properties.load(bases, 'prototype', point))
    }
    const statics = new Reader(analysis, functions.frameOf(node.body))
    point.frame.callees.add(statics.frame)
    statics.frame.self.add(object)
    for (const member of node.body.body) {
      if (member.type === 'StaticBlock') statics.statement(member)
      else if (member.type === 'MethodDefinition') {
        if (member.kind !== 'constructor' && member.key.type !== 'PrivateIdentifier')
          this.#defineMember(member.static ? object : prototype, member, reader, reader)
      } else if (member.static) this.#defineMember(object, member, reader, statics)
      else reader.keyOf(member)
    }
    return analysis.cell(object)
  }

  defineLiteral(node: ES.ObjectExpression, reader: Reader): Values {
    const { analysis } = this
    const object = analysis.make(node, 'object', () => analysis.allocate('object', Object.prototype))
    analysis.functions.objectsOf(node).add(object)
    for (const member of node.properties) {
      if (member.type === 'SpreadElement') {
        analysis.properties.eachOwn(reader.value(member.argument), reader.at(member), (key, values) =>
          object.field(key).include(values),
        )
      } else if (
        !member.computed &&
        !member.shorthand &&
        !isMethod(member as ES.Node) &&
        reader.keyOf(member) === '__proto__'
      )
        object.slot('prototype').include(reader.value(member.value))
      else this.#defineMember(object, member, reader, reader)
    }
    return analysis.cell(object)
  }

  /** The fields of an instance, and the call of the base that a missing constructor stands for. */
  readConstruction(node: ClassNode, reader: Reader): void {
    const { analysis } = this
    const { frame } = reader
    if (node.superClass && !constructorOf(node))
      this.constructBase({ fixed: [], rest: frame.parameters[0] }, reader.at(node), node)
    for (const member of node.body.body) {
      if (member.type !== 'PropertyDefinition' || member.static) continue
      if (member.key.type === 'PrivateIdentifier') this.branded.set(node, frame.self)
      // A computed key was evaluated with the class.
      const keys = member.computed ? analysis.text : reader.keyOf(member)
      analysis.properties.define(frame.self, keys, reader.value(member.value), reader.at(member))
    }
  }

  constructBase(args: Arguments, point: Point, node = this.#ownerOf(point.node)[0]): Values {
    const { analysis } = this
    const { self, newTarget } = analysis.functions.frameOf(node)
    const bases = analysis.properties.prototypesOf(analysis.functions.objectsOf(node))
    return self.include(analysis.calls.construct(bases, args, point, newTarget))
  }

  /** The objects in which a `super` member is looked for. */
  basesOf(point: Point): Values {
    const { analysis } = this
    const [owner, member] = this.#ownerOf(point.node)
    const objects = this.#find(owner, point.frame.self, point)
    const isStatic = !isClass(owner) || member.type === 'StaticBlock' || Reflect.get(member, 'static')
    return analysis.properties.prototypesOf(
      isStatic ? objects : analysis.properties.load(objects, 'prototype', analysis.entry),
    )
  }

  /** The private methods and accessors of this name, in the classes around a place. */
  privateMembers(name: string, objects: Values, point: Point): Value[] {
    const { module } = this.analysis
    const isAround = (node: ES.Node): boolean =>
      span(node)[0] <= span(point.node)[0] && span(point.node)[1] <= span(node)[1]
    const members = this.#privates.get(name)?.filter((each) => isAround(module.parentOf(each)!)) ?? []
    return members.map((member) => {
      this.#find(module.parentOf(module.parentOf(member))!, objects, point)
      const fn = this.analysis.functions.create(member.value)
      this.privateMethods.add(fn)
      return member.kind === 'get' || member.kind === 'set'
        ? new Accessor(member.kind, this.analysis.cell(fn))
        : fn
    })
  }

  /** What a class or an object literal has made. A loaded one is found from its instances, and only then shows its variables. */
  #find(owner: ES.Node, instances: Values, { node }: Point): Values {
    const { analysis } = this
    const made = analysis.functions.objectsOf(owner)
    const chain = analysis.cell().include(instances)
    chain.each(
      (each) => each instanceof Allocation && chain.include(each.slot('prototype'), each.own('constructor')),
    )
    analysis.finalChecks.push(() => {
      if (instances.values.length && !made.values.length)
        analysis.leak(`the object behind ${analysis.textOf(node)}`, node)
    })
    return made
  }

  #ownerOf(node: ES.Node): [owner: ES.Node, member: Member] {
    const { module } = this.analysis
    const parent = module.parentOf(node)!
    const isInKey = Reflect.get(parent, 'key') === node
    if (isMethod(parent) && !isInKey) return [module.parentOf(parent)!, parent]
    const isMember = module.parentOf(parent)?.type === 'ClassBody' && !isInKey
    return isMember ? [module.parentOf(module.parentOf(parent))!, parent as Member] : this.#ownerOf(parent)
  }

  #defineMember(
    object: Allocation,
    member: Exclude<Member, ES.StaticBlock>,
    outer: Reader,
    inner: Reader,
  ): void {
    const { analysis } = this
    const keys = outer.keyOf(member)
    const values = inner.value(member.value)
    const kind = 'kind' in member ? member.kind : 'init'
    const held = kind === 'get' || kind === 'set' ? analysis.cell(new Accessor(kind, values)) : values
    if (typeof keys === 'string' && member.type !== 'PropertyDefinition') object.definite.add(keys)
    analysis.properties.eachKey(keys, (key) => object.field(key).include(held))
  }
}
