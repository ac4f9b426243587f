// Which function a call reaches, and the frame in which it is inlined.
import type * as ES from 'estree'
import { isFunction, propertyName, type FunctionNode } from '../../ast.ts'
import { Refusal } from '../form.ts'
import { canMark } from '../marks.ts'
import type { Builder, Frame } from './builder.ts'
import { frameOf, functionNamed } from './names.ts'
import type { Place, Value } from './values.ts'

export type Callee = Pick<Frame, 'outer' | 'self'> & { fn: FunctionNode }

const REMEDIES: [method: RegExp, remedy: string][] = [
  [/^(subarray|slice)$/, 'Index the whole array, with an offset'],
  [/^(push|pop|shift|unshift)$/, 'Store by index, in an array that is made before the loop'],
  [/^(forEach|map|reduce|some|every|fill|set|copyWithin)$/, 'Write it as a for loop'],
]

function notInlined(b: Builder, callee: ES.Node): Refusal {
  const method = (callee.type === 'MemberExpression' && propertyName(callee)) || ''
  const remedy = REMEDIES.find(([names]) => names.test(method))?.[1] ?? 'Call it outside the loop'
  return b.refuse(
    callee,
    `is not one of the kernel's own functions, or one of Math's that is compiled. ${remedy}`,
  )
}

function noSelf(): never {
  throw new Refusal('it calls a function that uses the `this` of another')
}

/** A function that the source names. Its variables are those around its declaration. */
export function namedCallee(b: Builder, node: ES.Node): Callee | undefined {
  const fn = functionNamed(b.module, node)
  if (!isFunction(fn)) return
  let outer = frameOf(b.frame, b.module.variableOf(node)!)
  if (!outer) for (outer = b.frame; outer.outer;) outer = outer.outer
  const isBeside = fn.type === 'ArrowFunctionExpression' && !outer.caller
  const sharesSelf = isBeside && b.module.functionOf(fn) === b.module.functionOf(b.sighting.nest)
  return { fn, outer, self: sharesSelf ? outer.self : noSelf }
}

/** A function that a place held on the examples. The nest is entered only while it still does. */
export function foundCallee(b: Builder, node: ES.Node, value: Value | undefined): Callee {
  const fn = value?.kind === 'place' ? b.sighting.sourceOf(value.sample) : undefined
  if (!fn) throw notInlined(b, node)
  const { reader, owner, key } = value as Place
  const holder = b.module.parentOf(fn)!
  // A private method cannot be replaced. Reading it shows that its owner is of the class.
  const isPrivate =
    owner && !key && holder.type === 'MethodDefinition' && holder.key.type === 'PrivateIdentifier'
  if (!isPrivate && !canMark(b.module, fn)) throw notInlined(b, node)
  b.around.methods.set(reader, fn)
  const isMethod = node.type === 'MemberExpression' && fn.type !== 'ArrowFunctionExpression'
  return { fn, self: isMethod ? () => owner! : noSelf }
}

export function checkInlinable(b: Builder, node: ES.Node, fn: FunctionNode): void {
  if (fn.async || fn.generator) throw notInlined(b, node)
  for (let frame: Frame | undefined = b.frame; frame; frame = frame.caller) {
    if (frame.node === fn || b.module.functionOf(b.sighting.nest) === fn) throw b.refuse(node, 'calls itself')
  }
}
