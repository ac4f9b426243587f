// Widens what a number or an array is allowed to be, as far as the state holds.
import { difference } from '../runtime/values/compare.ts'
import { isRun } from '../runtime/values/samples.ts'
import { zerosLike } from '../runtime/values/values.ts'
import { flatten, ladder, resize, scale, staircase, type Rung } from './ladder.ts'
import { isFixedList, type List, type Parameter } from './parameters.ts'
import type { Outcome, Probes, Step } from './probes.ts'

/** How the state depends on a parameter: not at all, only at values such as 0, or at ordinary ones. */
export type Dependence = 'none' | 'edge' | 'plain'

export interface Widened {
  dependence: Dependence
  /** Two values that are now allowed, to try together with other parameters'. */
  samples?: [mild: unknown, bold: unknown]
}

/** How far one side of a range holds. */
interface Climb {
  held: Rung[]
  /** Where it ended early. */
  stop?: Rung & { outcome: Outcome }
}

/** A number is allowed past the examples' only if the state holds this far beyond them. */
const ROOMY = 16
/** Values beyond this many times the examples' are out of the ordinary. */
const ORDINARY = 2000

async function climb(probes: Probes, parameter: Parameter, rungs: Rung[]): Promise<Climb> {
  const held: Rung[] = []
  for (const rung of rungs) {
    const outcome = await probes.try(parameter, rung)
    if (outcome === 'holds') held.push(rung)
    else if (outcome !== 'refused') return { held, stop: { ...rung, outcome } }
  }
  return { held }
}

const isOrdinary = ({ stop }: Climb): boolean => !!stop && !stop.isPastZero && stop.factor < ORDINARY

/** The last value that is allowed. One seam can pass by luck, so that is well short of where one failed. */
function reachOf({ held, stop }: Climb, fades: boolean): Rung | undefined {
  if (!stop || stop.isPastZero) return held.at(-1)
  // A fading state has a margin, and no sharp end to miss.
  return fades ? (held.at(-2) ?? held[0]) : stop.factor >= ROOMY ? held.at(-2) : undefined
}

export async function widenNumber(probes: Probes, parameter: Parameter, isBrief: boolean): Promise<Widened> {
  const { allowed } = parameter
  const ends = allowed.range!
  const fades = probes.request.tolerance > 0
  const ladders = [ladder(ends[0], -1, isBrief), ladder(ends[1], 1, isBrief)]
  const climbs = [await climb(probes, parameter, ladders[0]), await climb(probes, parameter, ladders[1])]
  const upTo = (most: number): number =>
    climbs[1].held.findLast(({ factor }) => factor <= most)?.value ?? ends[1]
  const moderate: Widened['samples'] = [upTo(ends[1] ? 1.25 : 1), upTo(4)]
  if (!climbs.some(({ stop }) => stop)) {
    Object.assign(allowed, { range: undefined, types: ['number', ...(allowed.types ?? [])] })
    return { dependence: 'none', samples: moderate }
  }

  const isPlain = climbs.some(isOrdinary)
  if (isPlain && fades && ends[1] > 0 && climbs[1].held.some(({ factor }) => factor >= 2))
    climbs[1] = await climb(probes, parameter, [ladders[1][0], ...staircase(ends[1], isBrief)])
  const stops = climbs.flatMap(({ stop }) => stop ?? [])
  const failsOnlyPastZero = stops.every(({ isPastZero }) => isPastZero)
  const [low, high] = climbs.map((each, side) => {
    if (failsOnlyPastZero && !each.stop) return side ? Infinity : -Infinity
    return reachOf(each, fades)?.value ?? ends[side]
  })
  allowed.range = [low, high]
  const far = ladders.flatMap((rungs) => rungs.find(({ factor }) => factor >= 4) ?? [])
  allowed.needsNoPast = await probes.needNoPast(parameter, [...stops, ...far])
  const isSeen = climbs.some((each) => isOrdinary(each) && each.stop!.outcome === 'fails')
  const boldest = isOrdinary(climbs[0]) && !isOrdinary(climbs[1]) ? low : high
  return { dependence: isSeen ? 'plain' : 'edge', samples: isPlain ? [boldest, boldest] : moderate }
}

export async function widenList(probes: Probes, parameter: Parameter, lists: List[]): Promise<Widened> {
  const { allowed, position } = parameter
  const bounds = allowed.array!
  const [list] = lists
  const failed: Step[] = []
  const holds = async (value: unknown, factor: number, stride = factor): Promise<boolean> => {
    const step = { value, factor, stride }
    const outcome = difference(list, value) ? await probes.try(parameter, step) : 'holds'
    if (outcome === 'fails' || outcome === 'slow') failed.push(step)
    return failed.at(-1) !== step
  }
  const scales =
    (await holds(scale(list, 1.01), 1.01)) &&
    (await holds(scale(list, 4), 4)) &&
    (await holds(scale(list, 64), 64, 4)) &&
    (await holds(scale(list, 0.25), 1, 2))
  const isAnyContent = scales && (await holds(flatten(list), 64, 2)) && (await holds(zerosLike(list), 1, 2))
  const isFixed = isFixedList(lists, position)
  if (isAnyContent && !isFixed) bounds.digests = undefined
  if (list.length > 1 && !(await holds(resize(list, 0.25), 1, 2)))
    bounds.shortest = Math.min(...lists.map(({ length }) => length))

  // A list that is the frame itself, such as one of events, may have any number of them.
  if (position === 0 && !isRun(list)) bounds.length = undefined
  const longer = { value: resize(list, 4), factor: 4, stride: 4 }
  if (!probes.found.state && list.length > 0 && (await probes.try(parameter, longer)) === 'holds')
    bounds.length = bounds.longest = undefined
  else failed.push(longer)
  allowed.needsNoPast = !isFixed && list.length > 0 && (await probes.needNoPast(parameter, failed))
  if (!scales) return { dependence: 'plain' }
  return { dependence: isAnyContent && !bounds.shortest ? 'none' : 'edge' }
}
