// A rough cost of running a function, from its source alone, so that a build always decides the same.
import type * as ES from 'estree'
import { childrenOf, isFunction, type FunctionNode, type Module } from '../ast.ts'
import { isLoopNode, type LoopNode } from '../kernel-ast.ts'
import { isCall, keyOf, receiverOf, type Aliases } from './aliases.ts'

// In operations.
const TRIPS = 32
const SLOW_MATH = 20
/** A call that leads nowhere in the source is most likely into WebAssembly. */
const UNKNOWN = TRIPS ** 3

const OPERATION = /^(Binary|Unary|Update|Assignment|Member|Conditional|Logical)Expression$|^IfStatement$/
const QUICK_MATH = /^(abs|min|max|floor|ceil|trunc|round|sign|imul|fround|sqrt)$/

/** As in `while (phase > 1) phase -= 1`, or a `do` that draws until a number will do. */
function seldomRepeats(loop: LoopNode): boolean {
  if (loop.type === 'DoWhileStatement') return true
  const [only, second] = loop.body.type === 'BlockStatement' ? loop.body.body : [loop.body]
  const isStep = only?.type === 'ExpressionStatement' && only.expression.type === 'AssignmentExpression'
  return loop.type === 'WhileStatement' && isStep && !second
}

/** `runs` tells which nodes count. */
export function weigh(
  module: Module,
  aliases: Aliases,
  functions: FunctionNode[],
  runs: (node: ES.Node) => boolean,
): number {
  const known = new Map<FunctionNode, number>()
  const heaviest = (all: FunctionNode[]): number =>
    all.reduce((most, fn) => {
      // 0 while it is being weighed, which ends a recursion.
      if (!known.has(fn)) known.set(fn, 0).set(fn, costOf(fn.body))
      return Math.max(most, known.get(fn)!)
    }, 0)
  const costOfCall = (call: ES.CallExpression): number => {
    const [targets, receiver, name] = [aliases.targetsOf(call), receiverOf(call), keyOf(call.callee) ?? '']
    if (targets.length) return heaviest(targets)
    if (receiver && module.isGlobal(receiver, /^Math$/)) return QUICK_MATH.test(name) ? 1 : SLOW_MATH
    const isBuiltin =
      call.type === 'NewExpression' ||
      module.isGlobal(receiver ?? call.callee, /./) ||
      name in Array.prototype ||
      name in Float64Array.prototype
    return isBuiltin ? TRIPS * Math.max(1, heaviest(aliases.callbacksOf(call))) : UNKNOWN
  }
  const costOf = (node: ES.Node): number => {
    if (isFunction(node)) return 0
    const inside = childrenOf(node).reduce((sum, each) => sum + costOf(each), 0)
    if (!runs(node)) return inside
    if (isLoopNode(node) && !seldomRepeats(node)) return TRIPS * inside
    return inside + (isCall(node) ? costOfCall(node) : +OPERATION.test(node.type))
  }
  return heaviest(functions)
}
