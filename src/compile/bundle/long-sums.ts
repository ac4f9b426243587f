// A generator of filters writes one sum of thousands of terms, which is a tree as deep. Rolldown's time goes with the
// cube of that depth, and parsers run out of stack. So such a sum is added up in steps, in the same order.
import { isAbsolute } from 'node:path'
import type * as ES from 'estree'
import MagicString from 'magic-string'
import type { Plugin } from 'rolldown'
import { childrenOf, isFunction, span } from '../ast.ts'

const TERMS_A_STEP = 32
/** A shorter sum is left as it is. */
const LONG = 4 * TERMS_A_STEP
/** It is read as soon as it is set, so sums within sums can share it. */
const SUM = 'unfoldSum'

const mayHaveOne = (code: string): boolean =>
  code
    .split(/[;{}]/)
    .some((piece) => piece.length > 2 * LONG && piece.split(/[\w)\]]\s*[-+*|&^]/, LONG + 1).length > LONG)

/** The operation, and those that give its left operand, the first first. Parentheses end them. */
function chainOf(last: ES.BinaryExpression): ES.BinaryExpression[] {
  const chain = [last]
  for (
    let { left } = last;
    left.type === 'BinaryExpression' && span(left)[0] === span(last)[0];
    left = left.left
  )
    chain.push(left)
  return chain.reverse()
}

function inSteps(code: string, program: ES.Node): MagicString {
  const text = new MagicString(code)
  const owners = new Set<ES.Node>()
  const statements = new Set<number>()
  const pending: [node: ES.Node, owner: ES.Node][] = [[program, program]]
  for (const [node, owner] of pending) {
    const chain = node.type === 'BinaryExpression' ? chainOf(node) : []
    const isBody = (child: ES.Node): boolean => isFunction(node) && child.type === 'BlockStatement'
    for (const child of chain.length ? [chain[0].left, ...chain.map(({ right }) => right)] : childrenOf(node))
      pending.push([child, isBody(child) ? child : owner])
    if (node.type === 'ExpressionStatement') statements.add(span(node)[0])
    // A statement that began with a parenthesis could continue the line before.
    if (chain.length < LONG || statements.has(span(node)[0])) continue
    owners.add(owner)
    text.appendRight(span(node)[0], `(${SUM} = `).prependLeft(span(node)[1], ')')
    for (let i = TERMS_A_STEP; i < chain.length; i += TERMS_A_STEP)
      text.appendLeft(span(chain[i - 1])[1], `, ${SUM} = ${SUM}`)
  }
  for (const owner of owners) {
    if (owner === program) text.append(`\n;var ${SUM}`)
    else text.appendLeft(span(owner)[1] - 1, `;var ${SUM}`)
  }
  return text
}

export const longSums: Plugin = {
  name: 'unfold:long-sums',
  transform(code, id, { moduleType }) {
    if (!isAbsolute(id) || !/^[jt]sx?$/.test(moduleType) || !mayHaveOne(code)) return
    let program: ES.Node
    try {
      program = this.parse(code, { lang: moduleType as 'ts', sourceType: 'unambiguous' }) as ES.Node
    } catch {
      return // The bundler reports it.
    }
    const text = inSteps(code, program)
    if (text.hasChanged())
      return { code: text.toString(), map: text.generateMap({ hires: 'boundary' }).toString() }
  },
}
