// What each function of a module stands for in the source. A profiler can time nothing smaller.
import type * as ES from 'estree'
import { isFunction, span } from '../ast.ts'
import { allOf, isLoop, type Statement } from './ir/nodes.ts'

/**
 * By function, the offsets at which its code begins. The first functions are those of `nodes`. Each of the others is a
 * loop that was cut out, and that may be several of the source's, fused.
 */
export function headsOf(functions: Statement[][], nodes: ES.Node[]): number[][] {
  return functions.map((body, index) => {
    const node = nodes[index] as ES.Node | undefined
    if (node) return [span(isFunction(node) ? node.body : node)[0]]
    const origin = allOf(body).find(isLoop)!.origin!
    return (origin.fused ?? [origin]).map(({ at }) => at)
  })
}
