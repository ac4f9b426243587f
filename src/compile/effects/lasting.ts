// Which objects can outlive a call, and which functions a call can run. Asked once the analysis is solved.
import type * as ES from 'estree'
import { span } from '../ast.ts'
import type { Analysis } from './analysis.ts'
import { isClass } from './classes.ts'
import type { Frame } from './frame.ts'
import { Accessor, Allocation, Unknown, type Value, type Values } from './values.ts'

function capturedBy(analysis: Analysis, code: ES.Node): Values[] {
  const { through } = analysis.module.scopes.acquire(code)!
  const variables = through.flatMap(({ resolved }) => (resolved ? analysis.variable(resolved) : []))
  // Through `super` or a private name, it reaches the classes and the objects that it is written in.
  const needsOwners = /super|#/.test(analysis.module.code.slice(...span(code)))
  for (let node = analysis.module.parentOf(code); node && needsOwners; node = analysis.module.parentOf(node))
    if (isClass(node) || node.type === 'ObjectExpression') variables.push(analysis.functions.objectsOf(node))
  return code.type === 'ArrowFunctionExpression'
    ? [...variables, analysis.functions.frameOf(code).self]
    : variables
}

/** All that the values keep alive. With `isOwn`, not what only the platform does. */
export function reachableFrom(analysis: Analysis, values: Iterable<Value>, isOwn = false): Set<Value> {
  const found = new Set(values)
  const seen = new Set<Values>()
  const follow = (cell: Values): void => {
    if (seen.has(cell)) return
    seen.add(cell)
    for (const each of cell.values) found.add(each)
  }
  for (const value of found) {
    if (value instanceof Accessor) follow(value.functions)
    else if (value instanceof Unknown && !(isOwn && value.isOutside)) follow(value.given)
    else if (value instanceof Allocation)
      [value.all, ...value.slots.values(), ...(value.code ? capturedBy(analysis, value.code) : [])].forEach(
        follow,
      )
  }
  return found
}

export function framesOfCall({ entry }: Analysis): Set<Frame> {
  const frames = new Set([entry.frame])
  for (const frame of frames) for (const callee of frame.callees) frames.add(callee)
  return frames
}

export const allocationsIn = (values: Iterable<Value>): Allocation[] =>
  [...values].filter((value) => value instanceof Allocation)
