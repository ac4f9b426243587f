// The JavaScript through which a kernel enters its compiled code. It adds no line, and makes no closure in a function.
import { createHash } from 'node:crypto'
import type * as ES from 'estree'
import script from 'script:../../runtime/native/index.ts'
import type { Unit } from '../../runtime/native/contract.ts'
import { SITE_STEP } from '../../runtime/state/hooks.ts'
import { isFunction, span, type Module } from '../ast.ts'
import { HOOKS, type Insertion } from '../edits.ts'
import { proveFromSource } from '../effects/source.ts'
import { factoryOf, withLabels } from '../kernel-ast.ts'
import { isAssigned } from '../state/sites.ts'
import { findOpenings } from './openings.ts'
import type { Part } from './source.ts'

/** The instance's `Instance`. */
export const NATIVE = `${HOOKS}native`
/** Of every part's record. */
export const PART_SITE = SITE_STEP - 2
/** Under this symbol the kernels of a thread share one runtime, and so one memory. */
export const SHARED = `unfold native ${createHash('sha256').update(script).digest('hex').slice(0, 8)}`

/** A unit as the string literal that stands for it in the factory. */
export const literalOf = (unit: Unit): string => JSON.stringify(JSON.stringify(unit))
const lastOf = (module: Module): ES.ReturnStatement =>
  factoryOf(module).body.body.at(-1) as ES.ReturnStatement

/** What a kernel with compiled code begins and ends with. `whole` is the unit of its whole call. */
export function entryOfKernel(module: Module, whole?: Unit): Insertion[] {
  const runtime = `globalThis[globalThis.Symbol.for("${SHARED}")] ??= ((unfold$runtime) => { ${script.trim()} return unfold$runtime })({})`
  const block = span(factoryOf(module).body)
  const { tables, borrowed, freshOutput, attached, sharesNoContainer } = proveFromSource(module)
  const openings = (whole ? findOpenings(module) : []).map((node): Insertion =>
    node
      ? { around: span(node), before: `${NATIVE}.open(`, after: ')' }
      : { block, statement: `${NATIVE}.open();` },
  )
  const after = `, ${JSON.stringify({ borrowed, freshOutput, attached, sharesNoContainer })}${whole ? `, ${literalOf(whole)}` : ''})`
  return [
    { block, statement: `const ${NATIVE} = new (${runtime}).Instance(${HOOKS});` },
    ...(tables.length
      ? [{ around: span(lastOf(module)), before: `${NATIVE}.keep(${tables.join(', ')}); `, after: '' }]
      : []),
    { around: span(lastOf(module).argument!), before: `${NATIVE}.kernel(`, after },
    ...openings,
  ]
}

export const recordOf = ({ slots }: Part): string => `[${slots.map(({ name }) => name).join(', ')}]`

/** Puts a statement before a part. If it ends in `else`, that is about all of the part. */
export function before(module: Module, { node }: Part, statement: string): Insertion {
  const fn = module.parentOf(node)
  if (!isFunction(fn))
    return { around: span(withLabels(module, node)), before: `{ ${statement} `, after: ' }' }
  return { block: span(fn), statement: statement.replace(/ else$/, '') }
}

export function entryOfPart(module: Module, part: Part, unit: Unit): Insertion[] {
  const name = `${NATIVE}${span(part.node)[0]}`
  const values = `${HOOKS}values`
  // A variable that closures assign may be changed through the record or through one of them, but not through both.
  const assignments = part.slots.flatMap(({ variable }, i) => {
    const isChanging = variable && (part.changing.includes(variable) || isAssigned(variable))
    const isConstant = Reflect.get(variable?.defs[0]?.parent ?? {}, 'kind') === 'const'
    return isChanging && !isConstant
      ? `if (${name}.hasChanged(${values}, ${i})) ${variable.name} = ${values}[${i}];`
      : []
  })
  const ending = isFunction(module.parentOf(part.node))
    ? `return ${name}.returns ? ${name}.result : void 0`
    : `if (${name}.returns) return ${name}.result`
  // Reading a variable can throw where the part itself would not have got that far.
  const attempt = `let ${values}; if (${name}.isDue()) try { ${values} = ${name}.run(${recordOf(part)}) } catch {}`
  return [
    {
      block: span(factoryOf(module).body),
      statement: `const ${name} = ${NATIVE}.part(${literalOf(unit)}, ${PART_SITE});`,
    },
    before(module, part, `${attempt} if (${values}) { ${assignments.join(' ')} ${ending} } else`),
  ]
}
