// A processor has too few registers for a dozen cursors, and one in memory takes a load and a store on each trip. So
// where many take the same step, they stay as they are, and one variable has the distance that all have gone.
import { exitsOf } from '../ir/flow.ts'
import { constantOf, integer, plus } from '../ir/integers.ts'
import { allOf, get, isLoop, rewriteAll, set, transform, variable, type Statement } from '../ir/nodes.ts'

const MOST_CURSORS = 6

export const rebaseCursors = (statements: Statement[]): Statement[] =>
  transform(statements, (loop) => {
    if (loop.kind !== 'counted' || loop.steps.length <= MOST_CURSORS) return loop
    if (allOf(loop.body).some(isLoop) || exitsOf([loop]).length) return loop
    const sizes = loop.steps.map(([, step]) => constantOf(step))
    const common = new Set(sizes.filter((size, i) => size && sizes.indexOf(size) !== i))
    const distances = new Map([...common].map((size) => [size, variable('distance', 'i64')]))
    const moved = new Map(
      loop.steps.flatMap(([cursor], i) =>
        common.has(sizes[i]) ? [[cursor, plus(get(cursor), get(distances.get(sizes[i])!))]] : [],
      ),
    )
    return [
      ...[...distances.values()].map((each) => set(each, integer(0))),
      {
        ...loop,
        body: rewriteAll(loop.body, ({ variable }) => moved.get(variable!)),
        steps: [
          ...loop.steps.filter(([cursor]) => !moved.has(cursor)),
          ...[...distances].map(([size, each]): (typeof loop.steps)[number] => [each, integer(size!)]),
        ],
      },
      ...[...moved].map(([cursor, value]) => set(cursor, value)),
    ]
  })
