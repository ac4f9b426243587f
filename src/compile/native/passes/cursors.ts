// The variables that a counted loop steps. A processor has few registers, so neighbouring addresses share one.
import { constantOf, integer, plus } from '../ir/integers.ts'
import { linear } from '../ir/linear.ts'
import {
  get,
  set,
  variable,
  type CountedLoop,
  type Statement,
  type Term,
  type Variable,
} from '../ir/nodes.ts'
import type { Affine } from './affine.ts'
import { MOST_OFFSET } from './offsets.ts'

interface Cursor {
  variable: Variable
  rest: Term
  step: Term
  /** Of its first user, and of the lowest and the highest. */
  first: number
  least: number
  most: number
  /** The accesses through it. Their offsets count from `first` until `declare` is called. */
  accesses: Term[]
}

export class Cursors {
  readonly #all = new Map<string, Cursor[]>()

  /** One that has exactly this value on each trip. */
  valueOf(value: Affine): Term {
    return get(this.#find(value, 0)[0].variable)
  }

  /** A load or a store, with this address in place of its own. */
  access(term: Term, address: Affine): Term {
    const [cursor, offset] = this.#find(address, MOST_OFFSET)
    const access = {
      ...term,
      args: [get(cursor.variable), ...term.args.slice(1)],
      value: (term.value ?? 0) + offset - cursor.first,
    }
    cursor.accesses.push(access)
    return access
  }

  /** What gives them their first values, and their steps. An instruction's offset cannot be negative, so each begins at its lowest. */
  declare(): [Statement[], CountedLoop['steps']] {
    const before: Statement[] = []
    const steps: CountedLoop['steps'] = []
    for (const { variable: cursor, rest, step, first, least, accesses } of [...this.#all.values()].flat()) {
      for (const each of accesses) each.value! += first - least
      before.push(set(cursor, plus(rest, integer(least))))
      const held = constantOf(step) === undefined ? variable('step', 'i64') : undefined
      if (held) before.push(set(held, step))
      if (constantOf(step) !== 0) steps.push([cursor, held ? get(held) : step])
    }
    return [before, steps]
  }

  #find({ start, step: given }: Affine, reach: number): [Cursor, offset: number] {
    const [{ rest, offset, key: startKey }, step] = [linear(start), linear(given)]
    const key = `${[reach, startKey, step.key, step.offset]}`
    const alike = this.#all.get(key) ?? this.#all.set(key, []).get(key)!
    const near = alike.find(({ least, most }) => Math.max(most, offset) - Math.min(least, offset) <= reach)
    const cursor = near ?? {
      variable: variable('cursor', 'i64'),
      rest,
      step: plus(step.rest, integer(step.offset)),
      first: offset,
      least: offset,
      most: offset,
      accesses: [],
    }
    if (!near) alike.push(cursor)
    cursor.least = Math.min(cursor.least, offset)
    cursor.most = Math.max(cursor.most, offset)
    return [cursor, offset]
  }
}
