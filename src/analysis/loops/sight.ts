// Lowers each hot loop at a moment when the examples enter it, as only then are its arrays and methods known.
import type * as ES from 'estree'
import { isFunction, span, walk, type FunctionNode } from '../../compile/ast.ts'
import { factoryOf, withLabels } from '../../compile/kernel-ast.ts'
import type { Observations } from '../../compile/native/lower/builder.ts'
import { lower, type Nest } from '../../compile/native/lower/index.ts'
import { LOOPS } from '../../compile/native/lower/surroundings.ts'
import type { Insertion } from '../../compile/edits.ts'
import { field } from '../../runtime/native/fields.ts'
import type { Counted } from './hot.ts'
import { WATCH, type Rehearsal } from './rehearsal.ts'

/** A loop that is refused is tried again at these entries, as its first may find things not yet made. */
const ATTEMPTS = [1, 2, 4, 16]

export async function lowerAll(
  rehearsal: Rehearsal,
  hot: Counted[],
  observations: Observations,
): Promise<{ lowered: Map<Counted, Nest | Error>; outputs: unknown[] }> {
  const { module } = rehearsal
  const functions = new Map<number, FunctionNode>()
  walk(factoryOf(module).body, (node) => void (isFunction(node) && functions.set(span(node.body)[0], node)))
  const sourceOf = (fn: unknown): FunctionNode | undefined =>
    typeof fn === 'function'
      ? functions.get(+/\/\*unfold (\d+)\*\/|$/.exec(Function.prototype.toString.call(fn))![1])
      : undefined

  const lowered = new Map<Counted, Nest | Error>()
  const entries = hot.map(() => -Infinity)
  const watcher = {
    field,
    enter(index: number, evaluate: (expression: string) => unknown): void {
      const loop = hot[index]
      if (!ATTEMPTS.includes(++entries[index]) || 'body' in (lowered.get(loop) ?? {})) return
      try {
        lowered.set(loop, lower({ module, nest: loop.node as ES.Node, evaluate, sourceOf }, observations))
      } catch (error) {
        lowered.set(loop, error as Error)
      }
    },
  }
  const insertions: Insertion[] = [
    { block: span(factoryOf(module).body), statement: `const ${LOOPS} = ${WATCH};` },
    ...[...functions].map(([id, { body }]) => ({
      around: span(body),
      before: `/*unfold ${id}*/`,
      after: '',
    })),
    ...hot.map(({ node }, i) => ({
      around: span(withLabels(module, node)),
      before: `{ ${WATCH}.enter(${i}, (unfold$text) => eval(unfold$text)); `,
      after: ' }',
    })),
  ]
  const { outputs } = await rehearsal.run(insertions, { watcher, onLoaded: () => entries.fill(0) })
  return { lowered, outputs }
}
