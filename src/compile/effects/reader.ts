// Reads the code of one function, and states how values flow through it. The order of statements plays no part.
import type * as ES from 'estree'
import { ELEMENT, labelOf } from '../../runtime/state/groups.ts'
import { childrenOf, propertyName } from '../ast.ts'
import type { Analysis } from './analysis.ts'
import type { Frame } from './frame.ts'
import { Member } from './members.ts'
import { operate } from './operators.ts'
import type { Keys } from './properties.ts'
import { Allocation, privateLabel, type Arguments, type Point, type Values } from './values.ts'

type Keyed =
  ES.MemberExpression | ES.Property | ES.AssignmentProperty | ES.MethodDefinition | ES.PropertyDefinition

export class Reader {
  constructor(
    readonly analysis: Analysis,
    readonly frame: Frame,
  ) {}

  at(node: ES.Node): Point {
    return { node, frame: this.frame }
  }

  keyOf(node: Keyed): Keys {
    const { module } = this.analysis
    const written = node.type === 'MemberExpression' ? node.property : node.key
    if (written.type === 'PrivateIdentifier') return privateLabel(`#${written.name}`)
    if (!node.computed && written.type === 'Identifier') return labelOf(written.name)
    const variable = module.variableOf(written)
    // A `var` may be read before it is set.
    const isSet = Reflect.get(variable?.defs[0]?.parent ?? {}, 'kind') !== 'var'
    const key = variable && isSet ? module.valueOf(variable) : written
    if (key?.type === 'Literal' && !('regex' in key)) return labelOf(String(key.value))
    const symbol: unknown =
      key?.type === 'MemberExpression' &&
      module.isGlobal(key.object, /^Symbol$/) &&
      Reflect.get(Symbol, propertyName(key) ?? '')
    return typeof symbol === 'symbol' ? String(symbol) : this.value(written)
  }

  statement(node: ES.Node): void {
    const { analysis, frame } = this
    switch (node.type) {
      case 'VariableDeclarator': {
        const values = this.value(node.init)
        if (/using/.test((analysis.module.parentOf(node) as ES.VariableDeclaration).kind))
          this.#giveUp(node, values)
        return this.assign(node.id, values)
      }
      case 'FunctionDeclaration':
      case 'ClassDeclaration': {
        const values = this.value(node)
        for (const variable of analysis.module.scopes.getDeclaredVariables(node))
          if (variable.identifiers.includes(node.id)) analysis.variable(variable).include(values)
        return
      }
      case 'ReturnStatement':
        return void frame.result.include(this.value(node.argument))
      case 'ThrowStatement':
        return void analysis.thrown.include(this.value(node.argument))
      case 'CatchClause':
        analysis.thrown.add(analysis.make(node, 'error', () => analysis.allocateError()))
        if (node.param) this.assign(node.param, analysis.thrown)
        return this.statement(node.body)
      case 'ForInStatement':
      case 'ForOfStatement':
        this.assign(
          node.left.type === 'VariableDeclaration' ? node.left.declarations[0].id : node.left,
          this.#itemsOf(node),
        )
        return this.statement(node.body)
      case 'LabeledStatement':
        return this.statement(node.body)
      case 'BreakStatement':
      case 'ContinueStatement':
        return
    }
    if (!/(Statement|Declaration|SwitchCase|StaticBlock)$/.test(node.type)) return void this.value(node)
    for (const child of childrenOf(node)) this.statement(child)
  }

  assign(target: ES.Node, values: Values): void {
    const { analysis } = this
    const { properties, module } = analysis
    const point = this.at(target)
    switch (target.type) {
      case 'Identifier': {
        const variable = module.variableOf(target) ?? module.declaredBy(target)
        if (variable) analysis.variable(variable).include(values)
        else analysis.leak(`a write to ${target.name}`, target)
        return
      }
      case 'MemberExpression':
        return new Member(this, target).store(values)
      case 'AssignmentPattern':
        return this.assign(target.left, analysis.union(values, this.value(target.right)))
      case 'ArrayPattern': {
        const items = properties.iterate(values, point)
        for (const each of target.elements) {
          if (each?.type === 'RestElement') this.assign(each.argument, this.#arrayOf(each, items))
          else if (each) this.assign(each, items)
        }
        return
      }
      case 'ObjectPattern':
        for (const each of target.properties) {
          if (each.type === 'Property')
            this.assign(each.value, properties.load(values, this.keyOf(each), this.at(each)))
          else {
            const rest = analysis.make(each, 'object', () => analysis.allocate('object', Object.prototype))
            properties.eachOwn(values, point, (key, held) => rest.field(key).include(held))
            this.assign(each.argument, analysis.cell(rest))
          }
        }
        return
      default:
        analysis.leak(`${analysis.textOf(target)}, which is not understood`, target)
    }
  }

  value(node: ES.Node | null | undefined): Values {
    const { analysis, frame } = this
    const { properties, functions, calls, none } = analysis
    if (!node) return none
    const point = this.at(node)
    switch (node.type) {
      case 'Literal':
        if ('regex' in node)
          return analysis.cell(
            analysis.make(node, 'object', () => analysis.allocate('special', RegExp.prototype)),
          )
        return typeof node.value === 'string' ? analysis.text : none
      case 'TemplateLiteral':
        properties.convert(...node.expressions.map((each) => this.value(each)))
        return analysis.text
      case 'Identifier': {
        const variable = analysis.module.variableOf(node)
        return variable ? analysis.variable(variable) : analysis.engine.global(node.name, point)
      }
      case 'ThisExpression':
        return frame.self
      case 'MetaProperty':
        if (frame.node.type !== 'ArrowFunctionExpression') return frame.newTarget
        return analysis.leak('the new.target that an arrow function keeps', node)
      case 'ArrayExpression':
        return this.#arrayOf(node, ...node.elements.map((each) => this.#spread(each)))
      case 'ObjectExpression':
        return functions.classes.defineLiteral(node, this)
      case 'FunctionDeclaration':
      case 'FunctionExpression':
      case 'ArrowFunctionExpression':
        return analysis.cell(functions.create(node as ES.FunctionExpression))
      case 'ClassDeclaration':
      case 'ClassExpression':
        return functions.classes.define(node as ES.ClassExpression, this)
      case 'MemberExpression':
        return new Member(this, node).load()
      case 'ChainExpression':
        return this.value(node.expression)
      case 'SequenceExpression':
        return node.expressions.map((each) => this.value(each)).at(-1)!
      case 'ConditionalExpression':
        this.value(node.test)
        return analysis.union(this.value(node.consequent), this.value(node.alternate))
      case 'LogicalExpression':
      case 'BinaryExpression':
        return this.#operations(node)
      case 'UnaryExpression':
        return this.#unary(node)
      case 'UpdateExpression':
        return this.#update(node.argument, (old) => operate(this.analysis, '-', old, none, point))
      case 'AssignmentExpression': {
        const values = this.value(node.right)
        if (node.operator !== '=')
          return this.#update(node.left, (old) =>
            operate(this.analysis, node.operator.slice(0, -1), old, values, point),
          )
        this.assign(node.left, values)
        return values
      }
      case 'CallExpression':
        return this.#call(node.callee, this.#arguments(node), point)
      case 'NewExpression':
        return calls.construct(this.value(node.callee), this.#arguments(node), point)
      case 'TaggedTemplateExpression': {
        const strings = this.#arrayOf(node, analysis.text)
        ;(strings.values[0] as Allocation).field('raw').include(strings)
        return this.#call(
          node.tag,
          { fixed: [strings, ...node.quasi.expressions.map((each) => this.value(each))] },
          point,
        )
      }
      case 'YieldExpression': {
        const values = this.value(node.argument)
        // What is sent or thrown into it is passed on.
        for (const key of node.delegate ? ['next', 'throw', 'return'] : []) {
          const iterators = calls.invoke(values, String(Symbol.iterator), { fixed: [] }, point)
          frame.yielded.include(
            properties.load(calls.invoke(iterators, key, { fixed: [frame.yielded] }, point), 'value', point),
          )
        }
        return frame.yielded.include(node.delegate ? none : values)
      }
      case 'AwaitExpression':
        return this.#giveUp(node, this.value(node.argument))
      case 'PrivateIdentifier':
        return none
      default:
        return analysis.leak(`${analysis.textOf(node)}, which is not understood`, node)
    }
  }

  #giveUp(node: ES.Node, values: Values): Values {
    const { unknowns } = this.analysis
    return unknowns.give(unknowns.at(this.at(node)), this.at(node), values)
  }

  #itemsOf(node: ES.ForInStatement | ES.ForOfStatement): Values {
    const { analysis } = this
    const values = this.value(node.right)
    if (node.type === 'ForOfStatement')
      return node.await ? this.#giveUp(node, values) : analysis.properties.iterate(values, this.at(node))
    values.each((value) => value instanceof Allocation && (value.open().isEnumerated = true))
    return analysis.text
  }

  #arrayOf(node: ES.Node, ...elements: Values[]): Values {
    const { analysis } = this
    const array = analysis.make(node, 'array', () => analysis.allocate('array', Array.prototype))
    for (const each of elements) if (each !== analysis.none) array.field(ELEMENT).include(each)
    return analysis.cell(array)
  }

  #spread(node: ES.Node | null): Values {
    return node?.type === 'SpreadElement'
      ? this.analysis.properties.iterate(this.value(node.argument), this.at(node))
      : this.value(node)
  }

  #arguments({ arguments: list }: ES.CallExpression): Arguments {
    const fixed = list.map((each) => this.#spread(each))
    const first = list.findIndex(({ type }) => type === 'SpreadElement')
    return first < 0 ? { fixed } : { rest: this.analysis.union(...fixed.splice(first)), fixed }
  }

  #call(callee: ES.Node, args: Arguments, point: Point): Values {
    const { analysis } = this
    if (callee.type === 'ChainExpression') return this.#call(callee.expression, args, point)
    if (callee.type === 'Super') return analysis.functions.classes.constructBase(args, point)
    if (callee.type === 'MemberExpression') return new Member(this, callee).invoke(args, point)
    return analysis.calls.call(this.value(callee), analysis.none, args, point)
  }

  #update(target: ES.Node, change: (old: Values) => Values): Values {
    const member = target.type === 'MemberExpression' ? new Member(this, target) : undefined
    const values = change(member ? member.load() : this.value(target))
    if (member) member.store(values)
    else this.assign(target, values)
    return values
  }

  #unary({ operator, argument }: ES.UnaryExpression): Values {
    const { analysis } = this
    const operand = argument.type === 'ChainExpression' ? argument.expression : argument
    if (operator === 'delete' && operand.type === 'MemberExpression') new Member(this, operand).delete()
    else if (operator !== 'typeof' || operand.type !== 'Identifier') {
      const values = this.value(operand)
      if ('+-~'.includes(operator)) analysis.properties.convert(values)
    }
    return operator === 'typeof' ? analysis.text : analysis.none
  }

  /** In a loop, as a generated sum may have thousands of terms. */
  #operations(last: ES.BinaryExpression | ES.LogicalExpression): Values {
    const chain = [last]
    for (
      let { left } = last;
      left.type === 'BinaryExpression' || left.type === 'LogicalExpression';
      left = left.left
    )
      chain.push(left)
    return chain.reduceRight(
      (left, node) => operate(this.analysis, node.operator, left, this.value(node.right), this.at(node)),
      this.value(chain.at(-1)!.left),
    )
  }
}
