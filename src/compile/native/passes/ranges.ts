// The checks that a counted loop makes before it begins, in place of one on each trip.
import { checkBelow, constantOf, either, integer, plus } from '../ir/integers.ts'
import { linear } from '../ir/linear.ts'
import { keyOf, type Check, type Term } from '../ir/nodes.ts'

interface Range extends Pick<Check, 'bailout' | 'unless'> {
  rest: Term
  length: Term
  least: number
  most: number
}

/** What is in a range with two constants added is in it with any between them. So only those two are checked. */
export class Ranges {
  readonly #all = new Map<string, Range>()

  /** `index` must be from 0 up to `length`. */
  add(index: Term, length: Term, bailout: Check['bailout'], unless?: Term): void {
    const { rest, offset, key: indexKey } = linear(index)
    if (!indexKey && offset >= 0 && offset < constantOf(length)!) return
    const key = `${[indexKey, keyOf(length), bailout, unless && keyOf(unless)]}`
    const { least = offset, most = offset } = this.#all.get(key) ?? {}
    const ends = { least: Math.min(least, offset), most: Math.max(most, offset) }
    this.#all.set(key, { rest, length, bailout, unless, ...ends })
  }

  /** None need hold if the loop `isEmpty`. */
  checks(isEmpty?: Term): Check[] {
    return [...this.#all.values()].flatMap(({ rest, length, bailout, unless, least, most }) =>
      [...new Set([least, most])].map((offset) => ({
        ...checkBelow(plus(rest, integer(offset)), length, bailout),
        unless: unless && isEmpty ? either(unless, isEmpty) : (unless ?? isEmpty),
      })),
    )
  }
}
