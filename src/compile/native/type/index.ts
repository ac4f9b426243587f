// Typing: from JavaScript's numbers to doubles and integers.
import { get, set, withLists, type Statement, type Variable } from '../form.ts'
import { check, checkFits, INT32 } from '../integers.ts'
import type { Nest } from '../lower/index.ts'
import { chooseIntegers } from './choose.ts'
import { Terms } from './terms.ts'

function typed(terms: Terms, statement: Statement): Statement[] {
  switch (statement.kind) {
    case 'set': {
      const { variable, value } = statement
      if (variable.type === 'f64') return [set(variable, terms.double(value))]
      const { term, bound } = terms.integer(value, terms.signed.has(variable))
      // The check comes second, so that a counter's step stays one plain statement.
      return [set(variable, term), ...(bound > INT32 ? [checkFits(get(variable))] : [])]
    }
    case 'store': {
      const { region, args } = statement.value
      const value = region!.isWhole ? terms.word(args[3]) : terms.double(args[3])
      const op = region!.isWhole ? 'i64.store32' : 'f64.store'
      return [{ kind: 'store', value: { op, args: [terms.address(statement.value), value], region } }]
    }
    case 'check':
      return [check(terms.test(statement.value), statement.bailout)]
    case 'tally':
      return [{ ...statement, value: terms.integer(statement.value).term }]
    case 'if':
      return [
        withLists({ ...statement, value: terms.test(statement.value) }, (list) => typedList(terms, list)),
      ]
    default:
      return [withLists(statement, (list) => typedList(terms, list))]
  }
}

const typedList = (terms: Terms, statements: Statement[]): Statement[] =>
  statements.flatMap((each) => terms.capture(() => typed(terms, each)).flat())

export function assignTypes(nest: Nest): Statement[] {
  chooseIntegers(nest)
  const signed = new Set<Variable>(nest.results)
  for (;;) {
    const known = signed.size
    const body = typedList(new Terms(signed), nest.body)
    if (signed.size === known) return body
  }
}
