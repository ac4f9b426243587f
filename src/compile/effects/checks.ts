// What the source cannot prove of a key is checked as the code runs. runtime/state/keys.ts has the checks.
import type * as ES from 'estree'
import { span, walk, type Module, type Span } from '../ast.ts'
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

const isSmall = (node: ES.Node | null | undefined): boolean =>
  node?.type === 'Literal' && typeof node.value === 'number' && (node.value | 0) === node.value

/** A literal, a mask, or the counter of a loop that counts up by one from a literal. */
export function isIndex(module: Module, node: ES.Node): boolean {
  if (node.type === 'BinaryExpression')
    return node.operator === '&' && [node.left, node.right].some((each) => isSmall(module.resolve(each)))
  const variable = module.variableOf(node)
  const declarator = variable?.defs[0]?.node as ES.Node | undefined
  if (variable?.scope.type !== 'for' || declarator?.type !== 'VariableDeclarator')
    return isSmall(module.resolve(node))
  const isCounting = (name: unknown): boolean => Reflect.get(module.parentOf(name)!, 'operator') === '++'
  return (
    declarator.id.type === 'Identifier' &&
    isSmall(declarator.init) &&
    variable.references.every((use) => !use.isWrite() || use.init || isCounting(use.identifier))
  )
}

/** Whether the source can make an integer key that no number has. A typed array takes that for a name. */
export function hasLongKeys(module: Module): boolean {
  let found = false
  walk(module.program, (node) => {
    if (node.type !== 'Literal') found ||= module.isGlobal(node, /^Big(Int|Uint)/)
    else found ||= 'bigint' in node || (typeof node.value === 'string' && /^-?\d{16,}$/.test(node.value))
  })
  return found
}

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
