// The compiler of loop nests: its passes, in order. form.ts says what they work on.
import type * as ES from 'estree'
import { span, type Module } from '../ast.ts'
import type { Insertion } from '../edits.ts'
import { metered, priceScript } from './cost.ts'
import { countLoops } from './count.ts'
import { toBytes, toText } from './emit.ts'
import { entryFor } from './entry.ts'
import { prune } from './flow.ts'
import { Refusal } from './form.ts'
import type { Nest } from './lower/index.ts'
import { promote } from './promote.ts'
import { shareLoads } from './share.ts'
import { assignTypes } from './type/index.ts'
import { vectorise, type Vectorised } from './vector/index.ts'

/** Their values fill the start of the memory. */
const MOST_INPUTS = 256

export interface CompiledNest {
  insertions: Insertion[]
  isVector: boolean
  /** Why it is scalar. */
  reason?: string
  /** Its loops, and the functions that are inlined. */
  sources: ES.Node[]
}

/** What a profiler calls a nest's function. */
export const functionNameOf = (start: number): string => `unfold-loop-${start}`

/** `whyScalar` forbids vector code. */
export function compileNest(module: Module, loop: ES.Node, lowered: Nest, whyScalar?: string): CompiledNest {
  const nest = { ...lowered, body: promote(lowered.body) }
  const { scalars, arrays, results } = nest
  const given = [
    ...scalars.map(({ variable }) => variable),
    ...arrays.flatMap(({ base, length }) => [base, length]),
  ]
  if (given.length > MOST_INPUTS) throw new Refusal('it uses too many variables')
  const typed = assignTypes(nest)
  priceScript(nest.body)
  const counted = prune(metered(countLoops(typed, given), 'script'), results)
  const vector: Vectorised = whyScalar
    ? { body: counted, isVector: false, reason: whyScalar }
    : vectorise(counted)
  const body = metered(shareLoads(prune(vector.body, results)), 'native')
  const text = toText(functionNameOf(span(loop)[0]), body, given, results)
  const { isVector, reason } = vector
  return {
    insertions: entryFor(module, loop, nest, body, toBytes(text)),
    isVector,
    reason,
    sources: nest.sources,
  }
}
