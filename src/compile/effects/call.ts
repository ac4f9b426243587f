// A call of the kernel, with any arguments that a caller may pass.
import type { Analysis } from './analysis.ts'
import { readDeeply } from './builtins/primitives.ts'
import { allocationsIn, reachableFrom } from './lasting.ts'
import type { Allocation, Values } from './values.ts'

/** The arguments from here on are taken together. */
export const POSITIONS = 16

export interface Argument {
  /** The argument, if it is a typed array. */
  view: Allocation
  /** That, and all that it may be or hold otherwise. */
  allocations: Allocation[]
}

export function callKernel(
  analysis: Analysis,
  findKernel: () => Values,
): { kernel: Values; result: Values; args: Argument[] } {
  const { entry } = analysis
  const cells = Array.from({ length: POSITIONS + 1 }, () => analysis.makeData({}))
  analysis.worklist.run()
  const args = cells.map(({ values }): Argument => {
    const allocations = allocationsIn(reachableFrom(analysis, values))
    for (const each of allocations) each.isArgument = true
    return { view: allocations.find(({ kind }) => kind === 'view')!, allocations }
  })
  const kernel = findKernel()
  const result = analysis.calls.call(kernel, analysis.none, { rest: cells.pop(), fixed: cells }, entry)
  // The result is copied, and so is what is thrown.
  analysis.properties.convert(analysis.thrown)
  readDeeply({ analysis, point: entry }, analysis.union(result, analysis.thrown))
  return { kernel, result, args }
}
