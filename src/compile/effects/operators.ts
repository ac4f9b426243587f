import type { Analysis } from './analysis.ts'
import { Allocation, NUMERAL, TEXT, type Point, type Values } from './values.ts'

/** What a binary or a logical operator gives, and what it may convert on the way. */
export function operate(
  analysis: Analysis,
  operator: string,
  left: Values,
  right: Values,
  point: Point,
): Values {
  const { none } = analysis
  if (/^(&&|\|\||\?\?)$/.test(operator)) return analysis.union(left, right)
  if (operator === 'instanceof' || operator === 'in') {
    if (operator === 'in') analysis.properties.convert(left)
    right.each((value) => value instanceof Allocation && value.open())
    if (operator === 'instanceof')
      analysis.calls.invoke(right, String(Symbol.hasInstance), { fixed: [left] }, point)
  } else if (operator !== '===' && operator !== '!==') analysis.properties.convert(left, right)
  if (operator !== '+' || (left === none && right === none)) return none
  const sums = analysis.cell()
  const sides = [left, right].map(() => ({ hasText: false }))
  for (const [i, cell] of [left, right].entries()) {
    cell.each((value) => {
      sums.add(NUMERAL)
      sides[i].hasText ||= value !== NUMERAL
      if (sides.every(({ hasText }) => hasText)) sums.add(TEXT)
    })
  }
  return sums
}
