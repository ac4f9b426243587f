// For a trial on the examples: each loop counts its entries and its trips, in the slots that vector code would use.
import { HEAP, MARGIN, SLOTS } from '../../../runtime/native/contract.ts'
import { apply, number, transform, type Origin, type Statement, type Term } from '../ir/nodes.ts'

export const MOST_COUNTED = (HEAP - MARGIN - SLOTS) / 16

function increment(offset: number): Statement {
  const counter: Term = {
    op: 'field',
    args: [number(SLOTS)],
    value: offset,
    region: { name: 'counter' },
    element: 'Float64',
  }
  return {
    kind: 'store',
    value: { ...counter, op: 'setField', args: [...counter.args, apply('add', counter, number(1))] },
  }
}

/** The loop that `origins` has at an index has two doubles at that index from SLOTS. */
export const withCounters = (statements: Statement[], origins: Origin[]): Statement[] =>
  transform(statements, (each) => {
    if (each.kind !== 'loop' || origins.length === MOST_COUNTED) return each
    const offset = 16 * (origins.push(each.origin) - 1)
    return [increment(offset), { ...each, body: [...each.body, increment(offset + 8)] }]
  })
