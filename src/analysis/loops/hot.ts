// Finds the loops in which a kernel's work is done. Work is counted, not timed, so that a build always finds the same.
import { isFunction, span, walk, type Module } from '../../compile/ast.ts'
import { factoryOf, isLoopNode, withLabels, type LoopNode } from '../../compile/kernel-ast.ts'
import type { Insertion } from '../../compile/edits.ts'
import { WATCH, type Rehearsal } from './rehearsal.ts'

// Work is in nodes of the source that were run.
const ENOUGH_WORK = 2e7
const LEAST_WORK_A_FRAME = 1000
const LEAST_SHARE = 0.02

export interface Counted {
  node: LoopNode
  /** Of one trip, without the loops inside. */
  size: number
  entries: number
  trips: number
  /** With the loops that it holds or calls. */
  work: number
  /** The loops that were running when it was entered, innermost only. `undefined` stands for none. */
  parents: Set<Counted | undefined>
}

function findLoops(module: Module): Counted[] {
  const loops: Counted[] = []
  walk(factoryOf(module).body, (node) => {
    if (!isLoopNode(node) || module.functionOf(node) === factoryOf(module)) return
    let size = 0
    walk(node, (each) => ++size && (each === node || !(isLoopNode(each) || isFunction(each))))
    loops.push({ node, size, entries: 0, trips: 0, work: 0, parents: new Set() })
  })
  return loops
}

export async function countLoops(
  rehearsal: Rehearsal,
): Promise<{ all: Counted[]; hot: Counted[]; outputs: unknown[] }> {
  const { module } = rehearsal
  const all = findLoops(module)
  const running: [loop: Counted, since: number][] = []
  let work = 0
  const watcher = {
    enter(index: number): void {
      all[index].entries++
      if (running.at(-1)?.[0] !== all[index]) all[index].parents.add(running.at(-1)?.[0])
      running.push([all[index], work])
    },
    trip(index: number): void {
      all[index].trips++
      work += all[index].size
    },
    exit(): void {
      const [loop, since] = running.pop()!
      loop.work += work - since
    },
  }
  const insertions = all.flatMap(({ node }, i): Insertion[] => [
    {
      around: span(withLabels(module, node)),
      before: `{ ${WATCH}.enter(${i}); try { `,
      after: ` } finally { ${WATCH}.exit() } }`,
    },
    { around: span(node.body), before: `{ ${WATCH}.trip(${i}); `, after: ' }' },
  ])
  const onLoaded = (): void => {
    work = 0
    for (const each of all) Object.assign(each, { entries: 0, trips: 0, work: 0, parents: new Set() })
  }
  // Reversed, so that of two around one statement, the count of the outer loop's trips is outside.
  const { outputs } = await rehearsal.run(insertions.toReversed(), {
    watcher,
    onLoaded,
    isEnough: () => work > ENOUGH_WORK,
  })
  const least = Math.max(LEAST_SHARE * work, LEAST_WORK_A_FRAME * outputs.length)
  return { all, hot: all.filter((each) => each.work >= least), outputs }
}
