// Lowering: a loop of the source as statements over numbers, or the reason why it is more than that.
import type * as ES from 'estree'
import { assignedBy, liveBefore } from '../flow.ts'
import { Refusal, type Statement, type Variable } from '../form.ts'
import { Builder, type Observations } from './builder.ts'
import { isDeadAfter } from './scopes.ts'
import { Lowering } from './statements.ts'
import {
  unsuitable,
  type ArrayInput,
  type ScalarInput,
  type Sighting,
  type Surroundings,
} from './surroundings.ts'

export interface Nest {
  body: Statement[]
  scalars: ScalarInput[]
  /** Those of the scalars that it changes, and that may be read afterwards. */
  results: Variable[]
  arrays: ArrayInput[]
  methods: Surroundings['methods']
  /** Its loops, and the functions that are inlined. */
  sources: ES.Node[]
}

export function lower(sighting: Sighting, observations: Observations): Nest {
  const builder = new Builder(sighting, observations)
  const { around, sources } = builder
  const [body] = builder.capture(() => new Lowering(builder).statement(sighting.nest))
  const assigned = assignedBy(body)
  const read = liveBefore(body)
  const isResult = ({ variable, binding }: ScalarInput): boolean =>
    assigned.has(variable) &&
    (read.has(variable) || !binding || !isDeadAfter(sighting.module, binding, sighting.nest))
  const scalars = [...around.scalars.values()].filter((input) => read.has(input.variable) || isResult(input))
  for (const { place, kind } of scalars)
    if (typeof place.sample !== kind) throw unsuitable(place, `a ${kind}`)

  const arrays = [...around.arrays.values()]
  const given = new Set([
    ...scalars.map(({ variable }) => variable),
    ...arrays.flatMap(({ base, length }) => [base, length]),
  ])
  const unset = [...read].find((each) => !given.has(each))
  if (unset) throw new Refusal(`${unset.name} may be read before it has a value`)
  const results = scalars.filter(isResult).map(({ variable }) => variable)
  return { body, scalars, results, arrays, methods: around.methods, sources }
}
