// Finding one's way in a bundled kernel.
import type * as ES from 'estree'
import { isFunction, Module, walk, type FunctionNode } from './ast.ts'

/** The methods of an array that call back, and the number of parameters before the one that is the array. */
export const CALLING_BACK: Record<string, number> = {
  map: 2,
  forEach: 2,
  filter: 2,
  some: 2,
  every: 2,
  findIndex: 2,
  reduce: 3,
}

/** A name as the user wrote it: the bundler numbers those that clash. */
export const unnumbered = (name: string): string => name.replace(/\$\d+$/, '')

/** In parentheses, so every position is one more than in `source`. */
export const parseFactory = (source: string): Module => new Module(`(${source})`, 'kernel.js')

export function factoryOf(module: Module): ES.FunctionExpression {
  return (module.program.body[0] as ES.ExpressionStatement).expression as ES.FunctionExpression
}

/** The name of the factory's parameter for the long strings. */
export const dataOf = (module: Module): string => (factoryOf(module).params[0] as ES.Identifier).name

export type LoopNode =
  ES.ForStatement | ES.ForInStatement | ES.ForOfStatement | ES.WhileStatement | ES.DoWhileStatement

export const isLoopNode = (node: ES.Node): node is LoopNode =>
  /^(For(In|Of)?|While|DoWhile)Statement$/.test(node.type)

/** The statement that a loop is, with its labels. */
export function withLabels(module: Module, node: ES.Node): ES.Node {
  const parent = module.parentOf(node)!
  return parent.type === 'LabeledStatement' ? withLabels(module, parent) : node
}

export function kernelOf(module: Module): ES.Node | undefined {
  return module.resolve((factoryOf(module).body.body.at(-1) as ES.ReturnStatement).argument!)
}

export function returnedBy(fn: FunctionNode): (ES.Node | null | undefined)[] {
  if (fn.body.type !== 'BlockStatement') return [fn.body]
  const results: (ES.Node | null | undefined)[] = []
  walk(fn.body, (node) => {
    if (node.type === 'ReturnStatement') results.push(node.argument)
    return !isFunction(node)
  })
  return results
}
