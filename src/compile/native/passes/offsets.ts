// A constant that is added to an address goes into the instruction, where it costs nothing.
import { linear } from '../ir/linear.ts'
import { isBulk, rewrite, transform, type Statement, type Term } from '../ir/nodes.ts'

/** In bytes. No array begins so low in the memory that an address this far before it is below 0. */
export const MOST_OFFSET = 4096

function folded(term: Term): Term | undefined {
  if (!term.region || !term.args[0]?.args.length) return
  const [address, ...others] = term.args.map((each) => rewrite(each, folded))
  const { rest, offset } = linear(address)
  // The slots of vector code do begin low, but their addresses are never a sum.
  const fits = offset > 0 && offset <= MOST_OFFSET
  return { ...term, args: [fits ? rest : address, ...others], value: (term.value ?? 0) + (fits ? offset : 0) }
}

export const foldOffsets = (statements: Statement[]): Statement[] =>
  transform(statements, (each) =>
    'value' in each && !isBulk(each) ? { ...each, value: rewrite(each.value, folded) } : each,
  )
