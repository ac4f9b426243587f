// Derives the code that advances only a kernel's clocks over a frame. Each function that it needs begins with its own
// slice, which runs in its place while `hooks.skips` is set. So closures, `this` and private fields need no support.
import type * as ES from 'estree'
import { span, walk, isFunction, type FunctionNode, type Module } from '../ast.ts'
import { factoryOf } from '../kernel-ast.ts'
import { HOOKS, type Around, type Insertion } from '../edits.ts'
import { escapingFunctions } from '../escapes.ts'
import { Aliases, isCall, type Cell } from './aliases.ts'
import { canSlice, Printer } from './print.ts'
import { Slice } from './slice.ts'
import { weigh } from './weigh.ts'

/** Where the source keeps a value: in a variable, by its declaration, or a property, and so many arrays deep in that. */
export interface Home {
  holder: ES.Node | string
  depth: number
}

export interface Clockwork {
  insertions: Insertion[]
  /** Its estimated cost, as a share of the kernel's. */
  share: number
}

export function deriveClockwork(module: Module, clocks: Home[], checks: Around[]): Clockwork {
  const aliases = new Aliases(module)
  const cellOf = ({ holder, depth }: Home): Cell | undefined => {
    if (!depth) return typeof holder === 'string' ? holder : aliases.cellOf(holder)
    let group = aliases.of(holder)
    while (depth--) group = group.elements
    return group
  }
  const returned = (factoryOf(module).body.body.at(-1) as ES.ReturnStatement).argument!
  const kernel = [...aliases.of(returned).functions]
  const slice = new Slice(
    module,
    aliases,
    kernel,
    clocks.flatMap((each) => cellOf(each) ?? []),
  )
  const isMade = (node: ES.Node): boolean => slice.made.has(node) || slice.values.has(node)
  const entered = new Set(kernel)
  for (const fn of entered) {
    walk(fn.body, (node) => {
      if (isCall(node) && isMade(node)) for (const each of aliases.calledBy(node)) entered.add(each)
      return !isFunction(node)
    })
  }

  const printer = new Printer(module, slice, checks)
  const escaping = escapingFunctions(module)
  const opening = (fn: FunctionNode): Insertion[] => {
    // A callback's slice is in that of the function around it.
    const isInside = entered.has(module.functionOf(fn)!) && !escaping.has(fn)
    const text = printer.bodyOf(fn)
    if (isInside || !canSlice(module, fn) || text === printer.whole(fn.body)) return []
    return fn.body.type === 'BlockStatement'
      ? [{ block: span(fn.body), statement: `if (${HOOKS}.skips) { ${text} return }` }]
      : [{ around: span(fn.body), before: `(${HOOKS}.skips ? (${text}) : (`, after: '))' }]
  }
  return {
    insertions: [...entered].flatMap(opening),
    share: weigh(module, aliases, kernel, isMade) / weigh(module, aliases, kernel, () => true),
  }
}
