// Typing: from JavaScript's numbers to doubles and integers.
import { PARTS } from '../../cost.ts'
import { assignedBy, temporariesOf } from '../../ir/flow.ts'
import { check, checkFits, INT32, integer, times } from '../../ir/integers.ts'
import { get, set, withLists, type Statement, type Variable } from '../../ir/nodes.ts'
import { chooseIntegers } from './choose.ts'
import { Terms } from './terms.ts'
import { Zeros } from './zeros.ts'

/** Samples of 16 bits, and what is clamped to them, stay below this. Their products are then known to be exact. */
const SHORT = 2 ** 17

class Typing {
  /** A variable has turned out to be larger than it was taken for. */
  hasGrown = false
  readonly #terms: Terms

  constructor(
    terms: Terms,
    private readonly temporaries: Set<Variable>,
  ) {
    this.#terms = terms
  }

  list(statements: Statement[]): Statement[] {
    return statements.flatMap((each) => this.#terms.capture(() => this.#statement(each)).flat())
  }

  #statement(statement: Statement): Statement[] {
    const terms = this.#terms
    switch (statement.kind) {
      case 'set': {
        const { variable, value } = statement
        if (variable.type === 'f64') return [set(variable, terms.double(value))]
        const { term, bound } = terms.integer(value, terms.signed.has(variable))
        if (this.temporaries.has(variable)) variable.bound = bound
        else if (bound > variable.bound!) {
          variable.bound = undefined
          this.hasGrown = true
        }
        // The check comes second, so that a counter's step stays one plain statement.
        return [set(variable, term), ...(bound > (variable.bound ?? INT32) ? [checkFits(get(variable))] : [])]
      }
      case 'store':
        return [{ kind: 'store', value: terms.effect(statement.value) }]
      case 'check':
        return [check(terms.test(statement.value), statement.bailout)]
      case 'tally':
        return [{ ...statement, value: times(terms.integer(statement.value).term, integer(PARTS)) }]
      case 'if':
        return [withLists({ ...statement, value: terms.test(statement.value) }, (list) => this.list(list))]
      default:
        return [withLists(statement, (list) => this.list(list))]
    }
  }
}

/** With `isCautious`, only indices and counters become integers. */
export function assignTypes(statements: Statement[], isCautious = false): Statement[] {
  const temporaries = temporariesOf(statements)
  chooseIntegers(statements, temporaries, isCautious)
  const zeros = new Zeros(statements)
  for (const each of assignedBy(statements)) if (!temporaries.has(each)) each.bound = SHORT
  const signed = new Set<Variable>()
  for (;;) {
    const known = signed.size
    const typing = new Typing(new Terms(signed, zeros, isCautious), temporaries)
    const body = typing.list(statements)
    if (typing.hasGrown) signed.clear()
    else if (signed.size === known) return body
  }
}
