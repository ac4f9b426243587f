import { setTimeout as sleep } from 'node:timers/promises'
import { Random } from '../kernel/random.ts'
import { difference } from '../runtime/values/compare.ts'
import { clone, isTyped } from '../runtime/values/values.ts'
import { count, describeState, unnumbered } from './describe.ts'
import { Detector, type Detection, type Request } from './detect.ts'
import { LOUD, NO_REPLAY, type Prober } from './prober.ts'
import { Refused } from './seam.ts'
import { KINDS } from './signals.ts'
import type { Hazard, HazardKind, Inspection, Verdict } from './types.ts'

export interface Diagnosis {
  verdict: Verdict
  explanation: string
}

const TOLERANCES = [1e-9, 1e-5]
const MOST_NAMED = 3

const EFFECTS: Record<HazardKind, string> = {
  random: 'gives each lane different numbers',
  clock: 'gives each lane a different time',
  io: 'runs in workers, out of order, and again when a frame is replayed',
  dom: 'does not exist in a worker',
  global: "is state outside the module, which a lane's instances would share",
}

const isOwn = ({ at }: { at?: string }): boolean => !!at && !at.startsWith('node_modules/')

export function hazardWarnings({ hazards }: Inspection): string[] {
  return hazards
    .filter(isOwn)
    .slice(0, MOST_NAMED)
    .map(({ what, at, kind }) => `${what} at ${at} ${EFFECTS[kind]}.`)
}

/** The user's own are the likelier cause; a library's are named only if there are none. */
function suspects(hazards: Hazard[]): Hazard[] {
  const relevant = hazards.filter(({ kind }) => kind !== 'io' || hazards.length === 1)
  return (relevant.some(isOwn) ? relevant.filter(isOwn) : relevant).slice(0, MOST_NAMED)
}

/** Whether two fresh instances agree on the same input, a moment apart. */
export async function isDeterministic(
  { subject, signals }: Prober,
  frames: number,
  tolerance: number,
): Promise<boolean> {
  const instances = [await subject.create(), await subject.create()]
  const runs: unknown[][] = []
  for (const kernel of instances) {
    const random = new Random(5)
    const outputs = Array.from({ length: frames }, (_, frame) => {
      const kind = KINDS[(1 + Math.floor((frame * KINDS.length) / frames)) % KINDS.length]
      const args = signals.frame({ kind, gain: 1, colour: 0.3, varies: false }, signals.frameSize, 0, random)
      try {
        return clone(kernel(...signals.copy(args)))
      } catch {
        return 'refused'
      }
    })
    runs.push(outputs)
    await sleep(2)
  }
  return !difference(runs[0], runs[1], tolerance)
}

export function explainRandomness({ hazards }: Inspection): Diagnosis {
  const named = suspects(hazards).map(({ what, at }) => `${what} at ${at}`)
  const cause = named.length
    ? `It uses ${named.join(', ')}.`
    : 'Two fresh instances differ on the same input.'
  const remedy = 'Pass what varies as an input, or accept differences: set state yourself, with analyze=warn.'
  return { verdict: 'not-deterministic', explanation: `The kernel is not deterministic. ${cause} ${remedy}` }
}

/** The path to a number that differs between two instances' copies of a variable. */
function differingPath(a: unknown, b: unknown, depth = 0): string | undefined {
  if (typeof a !== 'object' || typeof b !== 'object' || !a || !b) {
    return typeof a !== 'function' && typeof a !== 'symbol' && !Object.is(a, b) ? '' : undefined
  }
  if (isTyped(a)) return difference(a, b) ? '' : undefined
  for (const [key, member] of depth < 4 ? Object.entries(a) : []) {
    const path = differingPath(member, Reflect.get(b, key), depth + 1)
    if (path !== undefined) return Array.isArray(a) ? '' : `.${key}${path}`
  }
}

/** The variables that still differ between two instances after the same input, or else the likeliest. */
async function lastingVariables(prober: Prober, { topLevel, variables }: Inspection): Promise<string[]> {
  const known = topLevel.filter(({ at }) => at)
  const open = async (): ReturnType<typeof prober.subject.createOpen> =>
    prober.subject.createOpen(known.map(({ name }) => name))
  const [reference, lane] = [await open(), await open()]
  const [seam, passage] = prober.seam(reference.kernel, lane.kernel, [3, 1], {
    tolerance: 0,
    varies: false,
    sizes: prober.fixed,
  })
  try {
    seam.approach(NO_REPLAY)
    for (
      let frame = 0;
      frame < Math.min(prober.budget.horizon, 8 + 2 ** 14 / prober.signals.frameSize);
      frame++
    )
      seam.advance(passage('noise'))
  } catch (error) {
    if (!(error instanceof Refused)) throw error
  }
  const [a, b] = [reference.peek(), lane.peek()]
  const differing = known.flatMap(({ name, at }, i) => {
    const path = differingPath(a[i], b[i])
    return path === undefined ? [] : [{ name: unnumbered(name) + path, at }]
  })
  const likeliest = variables.some((each) => each.accumulates)
    ? variables.filter((each) => each.accumulates)
    : variables
  return (differing.length ? differing : likeliest)
    .slice(0, MOST_NAMED)
    .map(({ name, at }) => `${name} (${at})`)
}

/** Says why no replay was enough, and what would be. */
export async function explainInfinity(
  prober: Prober,
  request: Request,
  found: Detection,
  inspection: Inspection,
): Promise<Diagnosis> {
  const { signals, budget } = prober
  for (const tolerance of TOLERANCES.filter((each) => each > request.tolerance)) {
    const loose = await new Detector(prober.anew(), { ...request, tolerance, log: () => {} }).run()
    if (loose.state === Infinity) continue
    // Rounding leaves the same small error however long the replay. A fading state's keeps falling.
    const trail = await prober.follow('noise', LOUD, { tolerance, varies: false, sizes: prober.fixed }, 0)
    const isRounding =
      !!trail && trail.errorFrom(trail.length) < tolerance / 1000 && trail.errorFrom(trail.length) > 0
    const cause = isRounding
      ? 'After a replay the outputs differ by rounding only, as when a sum depends on a position in a buffer.'
      : 'The state only fades, as in a recursive filter, so no replay gives identical outputs.'
    const remedy = `With tolerance=${tolerance.toExponential()} the state is ${describeState(loose)}.`
    return { verdict: isRounding ? 'rounding' : 'fades', explanation: `${cause} ${remedy}` }
  }
  const names = await lastingVariables(prober, inspection)
  const holder = names.length ? ` It is kept in ${names.join(', ')}.` : ''
  if (found.fades === 'loudness') {
    const cause = 'The state lasts longer the louder the input was, so no length is always enough.'
    return {
      verdict: 'fades',
      explanation: `${cause}${holder} Set state yourself if the input has a known limit.`,
    }
  }
  const horizon =
    signals.signal < 0
      ? count(budget.horizon, 'frames')
      : count(budget.horizon * signals.frameSize, 'samples')
  const remedy =
    'If it is a phase, a count or the time, pass the time as an input. If it is held during silence or in one branch, update it on every frame.'
  return {
    verdict: 'never-forgets',
    explanation: `Some input leaves state that outlasts ${horizon}.${holder} ${remedy}`,
  }
}
