// The body of an outer loop, cut where its inner loops are. A group of trips can then run part by part, rather
// than trip by trip, if no trip needs a later part of the one before.
import { accessesIn, assignedBy, exitsOf, liveBefore, readBy, writtenBy } from '../../ir/flow.ts'
import {
  allOf,
  get,
  isBulk,
  isLoop,
  set,
  type Region,
  type CountedLoop,
  type Statement,
  type Variable,
} from '../../ir/nodes.ts'
import { NotVectorised } from './failure.ts'
import { constantOf, plus } from '../../ir/integers.ts'
import { endsOf } from './pieces.ts'
import { SPREAD, Strides } from './strides.ts'

/** In trips: enough to pay for passing each lane's variables through memory. */
const LONG = 32

export type Part =
  /** Each lane runs it in turn. */
  | {
      kind: 'scalar'
      statements: Statement[]
      /** The loop before it, whose last trips each lane still has to run. */ finishes?: CountedLoop
    }
  /** An innermost loop that all lanes run at once. */
  | { kind: 'vector'; loop: CountedLoop; strides: Strides }
  /** A loop around one, which has as many trips for every lane. */
  | { kind: 'shared'; loop: CountedLoop; parts: Part[] }

export interface Cut {
  parts: Part[]
  /** The variables of which each lane has its own, in memory. */
  passed: Set<Variable>
  /** For each variable that goes from trip to trip, the part that keeps it. */
  homes: Map<Variable, Part>
  /** The arrays that trips would use in another order, so that each must be seen to use its own piece. */
  contested: Region[]
  /** Its lanes meet in an array, as voices do in their mix, so they must take turns on each trip. */
  takesTurns: boolean
}

export const flatten = (parts: Part[]): Part[] =>
  parts.flatMap((each) => (each.kind === 'shared' ? [each, ...flatten(each.parts)] : each))

export function statementsOf(part: Part): Statement[] {
  if (part.kind === 'scalar') return [...(part.finishes ? [part.finishes] : []), ...part.statements]
  return [part.kind === 'vector' ? part.loop : { ...part.loop, body: [], steps: [] }]
}

class Cutter {
  /** Why an inner loop is not a vector part. */
  obstacle = 'its inner loop runs only under a condition, or its trips cannot be counted before it begins'
  readonly #written: Set<Region>
  readonly #strides: Strides

  constructor(outer: CountedLoop) {
    this.#written = writtenBy(outer.body)
    this.#strides = new Strides(this.#written)
    this.#strides.spread(assignedBy(outer.body))
    for (const [cursor, { op, value }] of outer.steps)
      this.#strides.known.set(cursor, op === 'i64.const' ? value! : SPREAD)
  }

  cut(statements: Statement[]): Part[] {
    const parts: Part[] = [{ kind: 'scalar', statements: [] }]
    for (const each of statements) {
      const part = each.kind === 'counted' && !exitsOf([each]).length && this.#partFor(each)
      if (part)
        parts.push(part, {
          kind: 'scalar',
          statements: [],
          finishes: part.kind === 'vector' ? each : undefined,
        })
      else (parts.at(-1) as Part & { kind: 'scalar' }).statements.push(each)
      this.#strides.pass([each])
    }
    return parts
  }

  /** A long one, such as a filter's on one channel. Its lanes may write, as their pieces are known before it begins. */
  #isRecursion(loop: CountedLoop): boolean {
    const isCarried = (each: Variable): boolean => each.type === 'f64' && assignedBy(loop.body).has(each)
    const isLong = loop.origin!.trips >= LONG && [...liveBefore(loop.body)].some(isCarried)
    return isLong && writtenBy(loop.body).size > 0 && !!endsOf(loop, (region) => this.#written.has(region))
  }

  #partFor(loop: CountedLoop): Part | undefined {
    const strides = this.#strides
    if (!allOf(loop.body).some(isLoop)) {
      const shared = accessesIn(loop.body).find(({ region }) => this.#written.has(region!))
      if (allOf(loop.body).some(isBulk) || loop.origin!.reusesMemory) return
      if (!shared || this.#isRecursion(loop)) return { kind: 'vector', loop, strides: strides.within(loop) }
      this.obstacle = `its inner loop uses ${shared.region!.name}, which the loop also writes to`
      return
    }
    if (loop.origin!.reusesMemory || strides.of(get(loop.trips)) !== 0 || exitsOf(loop.body).length) return
    strides.spread([
      ...assignedBy(loop.body),
      ...loop.steps.flatMap(([cursor, step]) => (strides.of(step) === 0 ? [] : cursor)),
    ])
    const parts = this.cut(loop.body)
    if (parts.length === 1) return
    const last = parts.at(-1) as Part & { kind: 'scalar' }
    last.statements.push(...loop.steps.map(([cursor, step]) => set(cursor, plus(get(cursor), step))))
    return { kind: 'shared', loop, parts }
  }
}

/** Whether all lanes reach each place of a region on the same trip, and on no other. */
function isInStep({ loop, strides }: Part & { kind: 'vector' }, region: Region): boolean {
  const [first, ...others] = accessesIn(loop.body).filter((each) => each.region === region)
  const cursor = first.args[0].variable
  const [, step] = loop.steps.find(([each]) => each === cursor) ?? []
  const isOnePlace = others.every(({ args, value }) => args[0].variable === cursor && value === first.value)
  return !region.isMixed && isOnePlace && !!step && !!constantOf(step) && strides.of(first.args[0]) === 0
}

export function cutIntoParts(outer: CountedLoop): Cut {
  if (exitsOf(outer.body).length) throw new NotVectorised('its outer loop can end early')
  const cutter = new Cutter(outer)
  const parts = cutter.cut(outer.body)
  if (parts.length === 1) throw new NotVectorised(cutter.obstacle)
  const all = flatten(parts)
  const assigned = assignedBy(outer.body)
  const homes = new Map<Variable, Part>()
  for (const each of liveBefore(outer.body, outer.liveAfter)) {
    if (!assigned.has(each)) continue
    const assigns = (part: Part): boolean => assignedBy(statementsOf(part)).has(each)
    const home = all.find((part) => assigns(part) || readBy(statementsOf(part)).has(each))!
    if (home.kind !== 'scalar' || !parts.includes(home) || all.some((part) => part !== home && assigns(part)))
      throw new NotVectorised(`each trip of the outer loop needs the ${each.name} that the one before left`)
    homes.set(each, home)
  }
  const entering = all.flatMap((part) =>
    [...liveBefore(statementsOf(part))].filter((each) => homes.get(each) !== part),
  )
  const leaving = [...outer.liveAfter!].filter((each) => !homes.has(each))
  const passed = new Set([...entering, ...leaving].filter((each) => assigned.has(each)))
  const uses = (statements: Statement[], region: Region): boolean =>
    accessesIn(statements).some((each) => each.region === region)
  const usersOf = (region: Region): Part[] => all.filter((part) => uses(statementsOf(part), region))
  const written = [...writtenBy(outer.body)]
  const inStep = written.filter((region) => {
    const [user, ...others] = usersOf(region).filter(
      (part) => part.kind !== 'scalar' || uses(part.statements, region),
    )
    return !others.length && parts.includes(user) && user.kind === 'vector' && isInStep(user, region)
  })
  const contested = written.filter((region) => {
    const users = usersOf(region)
    return (
      !inStep.includes(region) &&
      (users.length > 1 || !parts.includes(users[0]) || users[0].kind === 'vector')
    )
  })
  return { parts, passed, homes, contested, takesTurns: inStep.length > 0 }
}
