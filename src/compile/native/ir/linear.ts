// Integer terms as sums of multiples. Two that differ only by a constant then show it, however the source wrote them.
import { constantOf, integer, minus, plus, times } from './integers.ts'
import { keyOf, type Term } from './nodes.ts'

/** Its value is `rest + offset`, modulo 2^64 as the instructions compute it. */
export interface Linear {
  rest: Term
  offset: number
  /** The same for two whose rests are equal. */
  key: string
}

export function linear(term: Term): Linear {
  const multiples = new Map<string, [term: Term, factor: number]>()
  let offset = 0
  let isExact = true
  const exact = (value: number): number => {
    isExact &&= Number.isSafeInteger(value)
    return value
  }
  const add = (part: Term, factor: number): void => {
    const { op, args, value } = part
    const constant = op === 'i64.mul' ? args.findIndex((each) => constantOf(each) !== undefined) : -1
    if (op === 'i64.const') offset = exact(offset + exact(factor * value!))
    else if (constant >= 0) add(args[1 - constant], exact(factor * args[constant].value!))
    else if (op === 'i64.add' || op === 'i64.sub') {
      add(args[0], factor)
      add(args[1], op === 'i64.add' ? factor : -factor)
    } else {
      const key = keyOf(part)
      multiples.set(key, [part, exact((multiples.get(key)?.[1] ?? 0) + factor)])
    }
  }
  add(term, 1)
  if (!isExact) return { rest: term, offset: 0, key: keyOf(term) }
  const used = [...multiples].filter(([, [, factor]]) => factor)
  const rest = used
    .map(([, multiple]) => multiple)
    .sort((a, b) => +(b[1] > 0) - +(a[1] > 0))
    .reduce(
      (sum, [part, factor]) => (factor > 0 ? plus : minus)(sum, times(part, integer(Math.abs(factor)))),
      integer(0),
    )
  return { rest, offset, key: `${used.map(([key, [, factor]]) => `${factor} ${key}`).sort()}` }
}

export function simplified(term: Term): Term {
  const { rest, offset } = linear(term)
  return plus(rest, integer(offset))
}
