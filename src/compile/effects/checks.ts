// What the source cannot prove of a key is checked as the code runs. runtime/state/keys.ts has the checks.
import type * as ES from 'estree'
import { span, type Module, type Span } from '../ast.ts'
import { HOOKS, type Around, type Insertion } from '../edits.ts'
import { factoryOf } from '../kernel-ast.ts'

export interface Checks {
  /** The keys of stores to plain arrays, and to typed ones. */
  indices: Span[]
  names: Span[]
  /** The members whose value must be no built-in. */
  own: [object: Span, key: Span][]
}

export const NO_CHECKS: Checks = { indices: [], names: [], own: [] }

export function wrappingsOf({ indices, names, own }: Checks): Around[] {
  return [
    ...indices.map((around) => ({ around, before: `${HOOKS}index((`, after: '))' })),
    ...names.map((around) => ({ around, before: `${HOOKS}name((`, after: '))' })),
    ...own.flatMap(([object, key]) => [
      { around: object, before: `(${HOOKS}object = (`, after: '))' },
      { around: key, before: `${HOOKS}own(${HOOKS}object, (`, after: '))' },
    ]),
  ]
}

export function insertionsOf(module: Module, checks: Checks): Insertion[] {
  const wrappings = wrappingsOf(checks)
  if (!wrappings.length) return []
  const { body } = factoryOf(module)
  const keys = `${HOOKS}keys`
  const names = ['index', 'name', 'own'].map((name) => `${name}: ${HOOKS}${name}`)
  const last = body.body.at(-1) as ES.ReturnStatement
  return [
    {
      block: span(body),
      statement: `const ${keys} = new ${HOOKS}.ArrayKeys(), { ${names.join(', ')} } = ${keys}; let ${HOOKS}object;`,
    },
    { around: span(last.argument!), before: `${HOOKS}.withKeys(${keys}, `, after: ')' },
    ...wrappings,
  ]
}
