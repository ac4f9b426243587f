// A kernel may run in a newer engine than the build's, where built-ins have more members. Such a one is unknown code.
import type * as ES from 'estree'
import { ELEMENT } from '../../runtime/state/groups.ts'
import type { Module } from '../ast.ts'
import { keyFor } from './engine.ts'
import type { Access } from './properties.ts'
import { Allocation, Builtin, TEXT, type Key, type Value } from './values.ts'

function isCalled(module: Module, member: ES.Node | undefined): boolean {
  const parent = module.parentOf(member)
  return parent?.type === 'CallExpression' && parent.callee === member
}

/** Whether reading a key of `receiver` may find a member that `builtin`, which it is or inherits from, lacks here. */
export function mayBeNewer(
  module: Module,
  { object }: Builtin,
  receiver: Value,
  key: Key,
  { member, node }: Access,
): boolean {
  const isInSource = !!member || node.type === 'Property'
  const isLacking = typeof key === 'string' && key !== ELEMENT && !(keyFor(key) in object)
  if (!isInSource || object === globalThis || object === Object.prototype) return false
  if (receiver instanceof Builtin) return isLacking
  // These meet the kernel's own objects in every helper, and are taken to have all their methods.
  if (
    !(receiver instanceof Allocation) ||
    receiver.isArgument ||
    /^(object|function|array)$/.test(receiver.kind)
  )
    return false
  return /^(view|buffer)$/.test(receiver.kind)
    ? isLacking && isCalled(module, member)
    : isLacking || key === TEXT
}
