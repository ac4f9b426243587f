// The JavaScript that stands before a compiled loop. It adds no line, and makes no closure, which would slow the function.
import type * as ES from 'estree'
import script from 'script:../../runtime/native/loops.ts'
import { INPUTS, type Input } from '../../runtime/native/contract.ts'
import { span, type Module } from '../ast.ts'
import { dataOf, factoryOf, withLabels } from '../kernel-ast.ts'
import { type Insertion } from '../edits.ts'
import { accessesIn, writtenBy } from './flow.ts'
import { type Statement } from './form.ts'
import type { Nest } from './lower/index.ts'
import { LOOPS, type ArrayInput } from './lower/surroundings.ts'
import { canMark, marking, markOf } from './marks.ts'

/** Under this symbol the instances of a kernel on one thread share their memory and their compiled code. */
export const SHARED = 'unfold loops'

/** What a kernel with compiled loops begins with. */
export function prelude(module: Module): Insertion {
  const shared = `${dataOf(module)}[globalThis.Symbol.for("${SHARED}")]`
  const statement = `const ${LOOPS} = ${shared} ??= ((unfold$runtime) => { ${script.trim()} return unfold$runtime })({});`
  const proxy = module.namesGlobal('Proxy') ? ` const Proxy = ${LOOPS}.Proxy;` : ''
  return { block: span(factoryOf(module).body), statement: statement + proxy }
}

function describe({ region, table, isTyped }: ArrayInput, body: Statement[]): Input {
  const isRead = accessesIn(body).some((each) => each.region === region || each.region === table)
  const use = writtenBy(body).has(region) ? 'write' : isRead ? 'read' : undefined
  const isWhole = region.isWhole || undefined
  return { type: isTyped || isWhole ? region.type : undefined, hasRows: table && true, isWhole, use }
}

/** Conditions under which the nest was compiled, beside the inputs' types. */
function conditionsOf(module: Module, { scalars, results, methods }: Nest): string[] {
  const fields = scalars.filter(({ place }) => place.owner)
  const written = fields.filter(({ variable }) => results.includes(variable))
  const lastOf = (name: string): string => name.split('.').at(-1)!
  return [
    ...[...methods].map(([reader, fn]) =>
      canMark(module, fn) ? `${LOOPS}.marks.get(${reader}) === ${markOf(fn)}` : reader,
    ),
    ...written.flatMap(({ place }) =>
      place.key ? `${LOOPS}.isWritable(${place.owner!.reader}, ${place.key})` : [],
    ),
    // Two paths to one field would be two variables.
    ...written.flatMap(({ place }) =>
      fields.flatMap(({ place: other }) =>
        other !== place && lastOf(other.name) === lastOf(place.name)
          ? `${LOOPS}.areApart(${place.owner!.reader}, ${other.owner!.reader})`
          : [],
      ),
    ),
  ]
}

export function entryFor(
  module: Module,
  loop: ES.Node,
  nest: Nest,
  body: Statement[],
  bytes: Uint8Array,
): Insertion[] {
  const { scalars, arrays, results, methods } = nest
  const inputs = [
    ...scalars.map(({ kind, variable }): Input =>
      kind === 'number' && variable.type === 'i64' ? 'integer' : kind,
    ),
    ...arrays.map((each) => describe(each, body)),
  ]
  const [start] = span(loop)
  const site = `${LOOPS}${start}`
  const made = `${LOOPS}.site(${start}, "${Buffer.from(bytes).toString('base64')}", ${JSON.stringify(inputs)})`
  const readers = [...scalars, ...arrays].map(({ place }) => place.reader)
  const run = `${site}.run(${[...conditionsOf(module, nest), `[${readers.join(', ')}]`].join(' && ')})`
  const assignments = scalars.flatMap(({ place, kind, variable }, i) => {
    const value = `${site}.result(${INPUTS + i})`
    // `| 0` keeps an index a small integer for the engine.
    const typed = kind === 'boolean' ? `${value} !== 0` : variable.type === 'i64' ? `${value} | 0` : value
    return results.includes(variable) ? `${place.name} = ${typed};` : []
  })
  // Reading an input can throw where the loop itself would not have got that far.
  const attempt = `let unfold$ran = false; if (${site}.isDue()) try { unfold$ran = ${run} } catch { ${site}.run(false) }`
  return [
    { block: span(factoryOf(module).body), statement: `const ${site} = ${made};` },
    {
      around: span(withLabels(module, loop)),
      before: `{ ${attempt} if (unfold$ran) { ${site}.commit(); ${assignments.join(' ')} } else `,
      after: ' }',
    },
    ...[...new Set(methods.values())].flatMap((fn) => marking(module, fn)),
  ]
}
