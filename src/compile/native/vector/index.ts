// Chooses which loops of a nest become vector code.
import { allOf, isLoop, Refusal, withLists, type Repeat, type Statement } from '../form.ts'
import { elementwise } from './elementwise.ts'
import { jam } from './jam.ts'

/** A loop with this many trips on the examples fills the lanes well enough. */
const ENOUGH_TRIPS = 12

export interface Vectorised {
  body: Statement[]
  isVector: boolean
  /** Why the busiest loop is scalar. */
  reason?: string
}

export function vectorise(statements: Statement[]): Vectorised {
  const result: Omit<Vectorised, 'body'> = { isVector: false }
  const attempt = (loop: Repeat): Statement[] | string => {
    const isInnermost = !allOf(loop.body).some(isLoop)
    if (loop.origin!.trips < (isInnermost ? ENOUGH_TRIPS : 2)) return 'it has too few trips'
    try {
      return isInnermost ? elementwise(loop) : [jam(loop)]
    } catch (error) {
      if (error instanceof Refusal) return error.message
      throw error
    }
  }
  /** The nearer that a loop is to the innermost, the less each lane has to run alone. */
  const hasBetter = ({ body, origin }: Repeat): boolean =>
    allOf(body).some((each) => {
      const isOuter = each.kind === 'repeat' && allOf(each.body).some(isLoop)
      return (
        isOuter && each.origin!.trips >= Math.min(ENOUGH_TRIPS, origin!.trips) && Array.isArray(attempt(each))
      )
    })
  const visit = (list: Statement[]): Statement[] =>
    list.flatMap((each) => {
      const outcome = each.kind === 'repeat' && !hasBetter(each) ? attempt(each) : undefined
      if (Array.isArray(outcome)) result.isVector = true
      else if (each.kind === 'loop') result.reason ??= 'its trips cannot be counted before it begins'
      else result.reason ??= outcome
      return Array.isArray(outcome) ? outcome : withLists(each, visit)
    })
  const body = visit(statements)
  return { body, isVector: result.isVector, reason: result.isVector ? undefined : result.reason }
}
