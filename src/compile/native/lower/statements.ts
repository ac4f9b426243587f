// Statements, and the calls that are inlined.
import type * as ES from 'estree'
import { variableBoundBy } from '../../uses.ts'
import { exitsOf } from '../flow.ts'
import {
  apply,
  get,
  leave,
  number,
  set,
  variable,
  when,
  type Label,
  type Statement,
  type Term,
} from '../form.ts'
import { load, type Frame } from './builder.ts'
import { checkInlinable, foundCallee, namedCallee, type Callee } from './calls.ts'
import { Expressions } from './expressions.ts'
import { indexed, named } from './members.ts'
import { assignTo, declare, mathMember, settle } from './names.ts'
import { mathCall } from './operators.ts'
import { isScalar, numeric, type Value } from './values.ts'

type LoopNode = ES.ForStatement | ES.WhileStatement | ES.DoWhileStatement | ES.ForOfStatement

/** What comes before a loop's body and after it. `stop` leaves the loop unless its argument holds. */
interface Clauses {
  before?(stop: (test: Term) => void): void
  after?(stop: (test: Term) => void): void
}

export class Lowering extends Expressions {
  statement(node: ES.Node): void {
    const { b } = this
    b.visit()
    switch (node.type) {
      case 'EmptyStatement':
      case 'FunctionDeclaration':
        return
      case 'ExpressionStatement':
        return 'directive' in node ? undefined : this.effect(node.expression)
      case 'BlockStatement':
        return node.body.forEach((each) => this.statement(each))
      case 'VariableDeclaration':
        return this.#declaration(node)
      case 'IfStatement': {
        const test = this.test(node.test)
        return b.emit(when(test, this.#list(node.consequent), this.#list(node.alternate)))
      }
      case 'ForStatement':
      case 'WhileStatement':
      case 'DoWhileStatement':
      case 'ForOfStatement':
        return this.#loop(node, this.#clauses(node))
      case 'LabeledStatement':
        return /^(For|While|DoWhile)/.test(node.body.type) ? this.statement(node.body) : this.#labelled(node)
      case 'BreakStatement':
      case 'ContinueStatement':
        return this.#jump(node)
      case 'ReturnStatement':
        return this.#return(node, node.argument)
      case 'ThrowStatement':
        return b.emit({ kind: 'check', value: number(0), bailout: 'throw' })
    }
    throw b.refuse(node, 'is a kind of statement that is not compiled')
  }

  protected call(node: ES.CallExpression): Value | undefined {
    const { b } = this
    const { callee } = node
    const values = (): Value[] => b.inOrder(node.arguments.map((each) => () => this.value(each)))
    const name = mathMember(b.module, callee)
    if (name) {
      const args = b.inOrder(node.arguments.map((each) => () => this.scalar(each)))
      const term = mathCall(
        name,
        args.map(({ term }) => term),
      )
      if (term) return numeric(term)
    }
    const isGlobal =
      name || b.module.isGlobal(callee.type === 'MemberExpression' ? callee.object : callee, /./)
    const found = namedCallee(b, callee) ?? foundCallee(b, callee, isGlobal ? undefined : this.value(callee))
    checkInlinable(b, callee, found.fn)
    return this.#inline(
      found,
      values().map((each) => b.holdValue(each)),
    )
  }

  #inline({ fn, outer, self }: Callee, args: Value[]): Value | undefined {
    const { b } = this
    const result: Frame['result'] = { variable: variable('the result of a function'), label: Symbol(), fn }
    b.frame = { node: fn, locals: new Map(), self, outer, caller: b.frame, result, jumps: [] }
    b.sources.push(fn)
    fn.params.forEach((parameter, i) => {
      const hasDefault = parameter.type === 'AssignmentPattern'
      const value = args[i] ?? (hasDefault ? this.value(parameter.right) : undefined)
      if (!value) throw b.refuse(parameter, 'gets no argument')
      this.#bind(hasDefault ? parameter.left : parameter, value)
    })
    const [body] = b.capture(() =>
      fn.body.type === 'BlockStatement' ? this.statement(fn.body) : this.#return(fn, fn.body),
    )
    // Most functions return only at their end, and then need no block, which would hide their loops from vectorising.
    b.emit(...this.#block(result.label, body.at(-1)?.kind === 'leave' ? body.slice(0, -1) : body))
    b.frame = b.frame.caller!
    return result.kind && { kind: result.kind, term: get(result.variable) }
  }

  #return(node: ES.Node, argument: ES.Node | null | undefined): void {
    const { b } = this
    const { result } = b.frame
    if (!result) throw b.refuse(node, 'leaves the function from inside the loop. Use break')
    const value =
      argument?.type === 'CallExpression' ? this.call(argument) : argument && this.scalar(argument)
    if (value && isScalar(value)) assignTo(b, node, result, value)
    b.emit(leave(result.label))
  }

  #declaration(node: ES.VariableDeclaration): void {
    if (node.kind.includes('using')) throw this.b.refuse(node, 'is a kind of statement that is not compiled')
    for (const { id, init } of node.declarations) {
      const isHelper = init && namedCallee(this.b, id)
      if (init && !isHelper) this.#bind(id, this.value(init))
    }
  }

  #bind(pattern: ES.Node, value: Value): void {
    const { b } = this
    if (pattern.type === 'Identifier')
      return declare(
        b,
        pattern,
        b.module.variableOf(pattern) ?? variableBoundBy(b.module, pattern) ?? this.#parameter(pattern),
        value,
      )
    if (pattern.type !== 'ObjectPattern') throw b.refuse(pattern, 'is a kind of pattern that is not compiled')
    for (const each of pattern.properties) {
      if (each.type !== 'Property' || each.computed || each.key.type !== 'Identifier')
        throw b.refuse(each, 'is a kind of pattern that is not compiled')
      this.#bind(each.value, settle(b, named(b, each, value, each.key.name)))
    }
  }

  #parameter(name: ES.Identifier): NonNullable<ReturnType<typeof variableBoundBy>> {
    const { module, frame } = this.b
    return module.scopes
      .getDeclaredVariables(frame.node)
      .find(({ identifiers }) => identifiers.includes(name))!
  }

  #list(node: ES.Node | null | undefined): Statement[] {
    return node ? this.b.capture(() => this.statement(node))[0] : []
  }

  #block(label: Label, body: Statement[]): Statement[] {
    return exitsOf(body).includes(label) ? [{ kind: 'block', label, body }] : body
  }

  #labelled(node: ES.LabeledStatement): void {
    const out = Symbol()
    this.b.frame.jumps.push({ node: node.body, out })
    this.b.emit(...this.#block(out, this.#list(node.body)))
    this.b.frame.jumps.pop()
  }

  #jump(node: ES.BreakStatement | ES.ContinueStatement): void {
    const { b } = this
    const isNamed = (target: ES.Node): boolean => {
      const parent = b.module.parentOf(target)!
      return parent.type === 'LabeledStatement' && (parent.label.name === node.label!.name || isNamed(parent))
    }
    const target = b.frame.jumps.findLast((each) => (node.label ? isNamed(each.node) : each.next))
    const label = node.type === 'BreakStatement' ? target?.out : target?.next
    if (!label) throw b.refuse(node, 'leaves more than this loop')
    b.emit(leave(label))
  }

  /** Emits what runs once, before the loop. */
  #clauses(node: LoopNode): Clauses {
    if (node.type === 'ForOfStatement') return this.#overElements(node)
    const test: Clauses['before'] = (stop) => node.test && stop(this.test(node.test))
    if (node.type === 'DoWhileStatement') return { after: test }
    if (node.type === 'WhileStatement') return { before: test }
    if (node.init?.type === 'VariableDeclaration') this.#declaration(node.init)
    else if (node.init) this.effect(node.init)
    return { before: test, after: () => node.update && this.effect(node.update) }
  }

  #overElements({ left, right, await: awaits }: ES.ForOfStatement): Clauses {
    const { b } = this
    if (awaits || left.type !== 'VariableDeclaration') throw b.refuse(left, 'is not declared by its loop')
    const owner = b.holdValue(this.value(right))
    const position = variable('position')
    const item = indexed(b, right, owner, numeric(get(position)))
    const { length } = owner.kind === 'place' ? b.around.array(owner) : (owner as { length: Term })
    b.emit(set(position, number(0)))
    return {
      before: (stop) => {
        stop(apply('lt', get(position), length))
        this.#bind(
          left.declarations[0].id,
          item.kind === 'element' ? numeric(load(item.array, item.index)) : item,
        )
      },
      after: () => b.emit(set(position, apply('add', get(position), number(1)))),
    }
  }

  #loop(node: LoopNode, { before, after }: Clauses): void {
    const { b } = this
    const [out, next] = [Symbol(), Symbol()]
    const stop = (test: Term): void => b.emit(when(apply('not', test), [leave(out)]))
    const origin = { trips: b.observations.tripsOf(node), cycles: 0 }
    b.sources.push(node)
    const [body] = b.capture(() => {
      before?.(stop)
      b.frame.jumps.push({ node, out, next })
      b.emit(...this.#block(next, this.#list(node.body)))
      b.frame.jumps.pop()
      after?.(stop)
    })
    b.emit({ kind: 'loop', label: out, body, origin })
  }
}
