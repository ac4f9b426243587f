import type * as ES from 'estree'
import MagicString from 'magic-string'
import { isFunction, span, walk, type Span } from './ast.ts'

/** The factory's parameter for the runtime's hooks. Every name that the rewriting adds begins with it. */
export const HOOKS = 'unfold$'

interface Wrapping {
  start: number
  end: number
  before: string
  after: string
}

export interface Around {
  around: Span
  before: string
  after: string
}

/** An edit that can be kept in the cache: a wrapping, or a statement at the start of a block, a class's body or a function. */
export type Insertion = Around | { block: Span; statement: string }

/** Gathers insertions in any order, and applies them so that they nest as their nodes do. */
export class Edits {
  readonly text: MagicString
  readonly #wrappings: Wrapping[] = []
  readonly #openings = new Map<ES.Node, string[]>()

  constructor(code: string) {
    this.text = new MagicString(code)
  }

  /** Of two around the same text, a block is the outer, or else the later one. */
  wrap(node: ES.Node, before: string, after: string): void {
    const [start, end] = span(node)
    this.#wrappings.unshift({ start, end, before, after })
  }

  /** Puts a statement at the start of a block, a class's body or a function. */
  open(node: ES.Node, statement: string): void {
    this.#openings.set(node, [...(this.#openings.get(node) ?? []), statement])
  }

  insert(program: ES.Node, insertions: Insertion[]): void {
    const blocks = new Map<string, ES.Node>()
    walk(program, (node) => {
      if (node.type === 'BlockStatement' || node.type === 'ClassBody' || isFunction(node))
        blocks.set(`${span(node)}`, node)
    })
    for (const each of insertions) {
      if ('block' in each) this.open(blocks.get(`${each.block}`)!, each.statement)
      else this.#wrappings.unshift({ ...each, start: each.around[0], end: each.around[1] })
    }
  }

  apply(): MagicString {
    for (const [node, statements] of this.#openings) {
      const body = isFunction(node) ? node.body : node
      const text = statements.join(' ')
      if (body.type === 'BlockStatement' || body.type === 'ClassBody' || body.type === 'StaticBlock') {
        const first = body.body[0] as ES.Node | undefined
        const isStrict = first && 'directive' in first && first.directive === 'use strict'
        const brace = this.text.original.indexOf('{', span(body)[0])
        this.text.appendLeft(isStrict ? span(first)[1] : brace + 1, `${isStrict ? ';' : ''} ${text}`)
      } else {
        // An arrow function's expression may be in parentheses, which are no part of its node.
        const after = span(node as ES.Node)[1]
        const arrow = this.text.original.lastIndexOf('=>', span(body)[0]) + 2
        this.#wrappings.unshift({ start: arrow, end: after, before: ` { ${text} return (`, after: ') }' })
      }
    }
    for (const { start, end, before, after } of this.#wrappings.sort(
      (a, b) => a.start - b.start || b.end - a.end || +b.before.startsWith('{') - +a.before.startsWith('{'),
    ))
      this.text.appendRight(start, before).prependLeft(end, after)
    return this.text
  }
}
