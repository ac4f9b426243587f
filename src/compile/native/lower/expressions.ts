// Expressions. Their effects become statements, in JavaScript's order, and what remains is a term.
import type * as ES from 'estree'
import { propertyName } from '../../ast.ts'
import { apply, get, number, set, variable, when, type Statement, type Term } from '../form.ts'
import { and, load, select, type Builder } from './builder.ts'
import { fieldOf, indexed, store, type Element } from './members.ts'
import { assignTo, constantNumber, isAssignable, read, settle, write } from './names.ts'
import { arithmetic, COMPARISONS } from './operators.ts'
import { unsuitable } from './surroundings.ts'
import { isScalar, logical, numeric, type Scalar, type Value } from './values.ts'

const NOT_ARITHMETIC = 'is not arithmetic on numbers and arrays. Move it out of the loop'

/** Something that can be assigned to, whose own parts have been evaluated. */
interface Target {
  read(): Scalar
  /** Returns the assignment's value. */
  write(value: Scalar): Scalar
}

export abstract class Expressions {
  constructor(protected readonly b: Builder) {}

  /** Nothing, if the function returns nothing. */
  protected abstract call(node: ES.CallExpression): Value | undefined

  value(node: ES.Node): Value {
    const { b } = this
    b.visit()
    const constant = constantNumber(b.module, node)
    if (constant !== undefined) return numeric(number(constant))
    switch (node.type) {
      case 'Literal':
        if (typeof node.value === 'boolean') return logical(number(+node.value))
        break
      case 'Identifier':
        return read(b, node)
      case 'ThisExpression':
        return b.frame.self()
      case 'MemberExpression': {
        const member = this.member(node)
        return member.kind === 'element' ? numeric(load(member.array, member.index)) : settle(b, member)
      }
      case 'UnaryExpression':
        return this.#unary(node)
      case 'BinaryExpression':
        return this.#binary(node)
      case 'LogicalExpression':
        return this.#logical(node)
      case 'ConditionalExpression':
        return this.#choice(
          node,
          this.test(node.test),
          () => this.scalar(node.consequent),
          () => this.scalar(node.alternate),
        )
      case 'AssignmentExpression':
        return this.#assignment(node)
      case 'UpdateExpression':
        return this.#update(node)
      case 'SequenceExpression':
        for (const each of node.expressions.slice(0, -1)) this.effect(each)
        return this.value(node.expressions.at(-1)!)
      case 'CallExpression': {
        const result = this.call(node)
        if (result) return result
      }
    }
    throw b.refuse(node, NOT_ARITHMETIC)
  }

  scalar(node: ES.Node): Scalar {
    const value = this.value(node)
    if (isScalar(value)) return value
    throw value.kind === 'place' ? unsuitable(value, 'a number') : this.b.refuse(node, 'is not a number')
  }

  effect(node: ES.Node): void {
    if (node.type === 'CallExpression') this.call(node)
    else if (node.type === 'SequenceExpression') for (const each of node.expressions) this.effect(each)
    else if (node.type === 'AssignmentExpression' && node.left.type === 'ArrayPattern')
      this.#swap(node, node.left)
    // Even a value that nobody wants must be a number: reading another could throw.
    else this.b.hold(this.scalar(node).term)
  }

  /** Only whether it is truthy counts, so the sides of `&&` and `||` may be of different kinds. */
  test(node: ES.Node): Term {
    const isJoined =
      node.type === 'LogicalExpression' && node.operator !== '??' && !this.#isElement(node.left)
    if (!isJoined) return this.scalar(node).term
    const right = (): Scalar => logical(apply('not', apply('not', this.scalar(node.right).term)))
    const [ifSo, ifNot] =
      node.operator === '&&' ? [right, () => logical(number(0))] : [() => logical(number(1)), right]
    return this.#choice(node, this.test(node.left), ifSo, ifNot).term
  }

  protected member(node: ES.MemberExpression): Value | Element {
    if (node.optional || node.object.type === 'Super') throw this.b.refuse(node, NOT_ARITHMETIC)
    if (!node.computed || propertyName(node) !== undefined)
      return fieldOf(this.b, node, this.value(node.object))
    const [owner, key] = this.b.inOrder([() => this.value(node.object), () => this.value(node.property)])
    return indexed(this.b, node, owner, key)
  }

  #unary(node: ES.UnaryExpression): Scalar {
    if (!'+-~!'.includes(node.operator)) throw this.b.refuse(node, NOT_ARITHMETIC)
    const { term } = this.scalar(node.argument)
    if (node.operator === '!') return logical(apply('not', term))
    return numeric(
      node.operator === '+'
        ? term
        : node.operator === '-'
          ? apply('neg', term)
          : apply('xor', term, number(-1)),
    )
  }

  #binary(node: ES.BinaryExpression): Scalar {
    const [left, right] = this.b.inOrder([() => this.scalar(node.left), () => this.scalar(node.right)])
    if (!Object.hasOwn(COMPARISONS, node.operator)) return this.#arithmetic(node, node.operator, left, right)
    if (node.operator.length === 3 && left.kind !== right.kind)
      throw this.b.refuse(node, 'compares a number with a boolean')
    return logical(apply(COMPARISONS[node.operator], left.term, right.term))
  }

  #arithmetic(node: ES.Node, operator: string, left: Scalar, right: Scalar): Scalar {
    const term = arithmetic(operator, left.term, right.term)
    if (!term) throw this.b.refuse(node, NOT_ARITHMETIC)
    return numeric(term)
  }

  #isElement(node: ES.Node): node is ES.MemberExpression {
    return node.type === 'MemberExpression' && node.computed && propertyName(node) === undefined
  }

  #logical(node: ES.LogicalExpression): Scalar {
    const { b } = this
    const right = (): Scalar => this.scalar(node.right)
    if (node.operator !== '&&' && this.#isElement(node.left)) return this.#padded(node, node.left)
    const left = b.holdValue(this.scalar(node.left))
    if (node.operator === '??') return left
    const test = left.term
    return node.operator === '&&'
      ? this.#choice(node, test, right, () => left)
      : this.#choice(node, test, () => left, right)
  }

  /** `x[i] ?? 0` and `x[i] || 0`, where an index outside the array is meant. */
  #padded(node: ES.LogicalExpression, left: ES.MemberExpression): Scalar {
    const { b } = this
    const element = this.member(left)
    if (element.kind !== 'element' || element.array.region.type === 'Array')
      throw b.refuse(left, 'is not an element of a typed array')
    const { array, index } = element
    b.around.requireType(array.region)
    const isInside = and(apply('ge', index, number(0)), apply('lt', index, array.length))
    const right = (): Scalar => this.scalar(node.right)
    if (node.operator === '??') return this.#choice(node, isInside, () => numeric(load(array, index)), right)
    const value = b.hold(select(isInside, load(array, index), number(0)))
    return this.#choice(node, value, () => numeric(value), right)
  }

  #choice(node: ES.Node, test: Term, ifSo: () => Scalar, ifNot: () => Scalar): Scalar {
    const { b } = this
    const [[body, first], [otherwise, second]] = [b.capture(ifSo), b.capture(ifNot)]
    const { kind } = first
    if (kind !== second.kind) throw b.refuse(node, 'may be a number or a boolean')
    if (!body.length && !otherwise.length) return { kind, term: select(test, first.term, second.term) }
    const chosen = variable('chosen')
    b.emit(when(test, [...body, set(chosen, first.term)], [...otherwise, set(chosen, second.term)]))
    return { kind, term: get(chosen) }
  }

  /** `effects` come before the assignment, but must not move it. */
  #target(node: ES.Node, effects: Statement[] = []): Target {
    const { b } = this
    if (node.type === 'Identifier') {
      const binding = b.module.variableOf(node)
      if (binding && !isAssignable(binding)) throw b.refuse(node, 'cannot be assigned to')
      return { read: () => this.scalar(node), write: (value) => write(b, node, binding, value) }
    }
    const member = node.type === 'MemberExpression' ? this.member(node) : undefined
    if (member?.kind === 'element') {
      const element = {
        ...member,
        array: b.holdValue(member.array, effects),
        index: b.hold(member.index, effects),
      }
      const write = (value: Scalar): Scalar => {
        const held = b.holdValue(value)
        store(b, node, element, held)
        return held
      }
      return { read: () => numeric(load(element.array, element.index)), write }
    }
    if (member?.kind !== 'place' || Array.isArray(member.owner!.sample))
      throw b.refuse(node, 'cannot be assigned to')
    const input = b.around.scalar(member)
    return {
      read: () => ({ kind: input.kind, term: get(input.variable) }),
      write: (value) => assignTo(b, node, input, value),
    }
  }

  #assignment(node: ES.AssignmentExpression): Scalar {
    const { b } = this
    const operator = node.operator.slice(0, -1)
    const [effects, right] = b.capture(() => this.scalar(node.right))
    const target = this.#target(node.left, effects)
    const before = operator && b.holdValue(target.read(), effects)
    b.emit(...effects)
    return target.write(before ? this.#arithmetic(node, operator, before, right) : right)
  }

  #update(node: ES.UpdateExpression): Scalar {
    const target = this.#target(node.argument)
    const before = target.read()
    const held = node.prefix ? undefined : this.b.hold(before.term)
    const after = target.write(numeric(apply(node.operator === '++' ? 'add' : 'sub', before.term, number(1))))
    return held ? numeric(held) : after
  }

  /** `[a[i], a[j]] = [a[j], a[i]]` */
  #swap({ right }: ES.AssignmentExpression, left: ES.ArrayPattern): void {
    const parts = right.type === 'ArrayExpression' ? [...left.elements, ...right.elements] : []
    if (parts.length !== 2 * left.elements.length || parts.includes(null))
      throw this.b.refuse(left, NOT_ARITHMETIC)
    const values = parts.slice(left.elements.length).map((each) => this.b.holdValue(this.scalar(each!)))
    values.forEach((value, i) => this.#target(parts[i]!).write(value))
  }
}
