// Finds the clocks: state that does not fade, but follows from the frames' lengths and the other arguments alone.
// A lane advances them over the frames that it skips. That is verified like the rest, so a wrong find costs only time.
import type { Named } from '../../compile/state/index.ts'
import type { Insertion } from '../../compile/edits.ts'
import type { Path } from '../../runtime/state/state.ts'
import { isObject } from '../../runtime/state/members.ts'
import { difference } from '../../runtime/values/compare.ts'
import { cutMarked } from '../../runtime/values/samples.ts'
import type { Bench, Instance } from '../bench.ts'
import { listNamed } from '../describe.ts'
import { NOISE, type Sound } from '../signals.ts'
import { Subject } from '../subject.ts'
import { distinct, isSamples, placesOf, type StatePlace } from './places.ts'

const OTHER_SOUNDS: Sound[] = [['silence'], ['bursts'], ['negative', 4], ['positive', 1e-3], NOISE]
/** What has met after so many samples, or frames, is left to the replay. */
const SOON = 4096
const FEWEST_FRAMES = 4
/** Two threads then gain a fifth. */
const MOST_SHARE = 2 / 3

export interface Clocks {
  places: Named[]
  /** What advances them. Without it, `whyNot` tells. */
  clockwork?: Insertion[]
  whyNot?: string
}

const valueAt = ({ state }: Instance, path: Path): unknown => state.find(path)[0]?.[0]
const isAlike = (a: Instance, b: Instance, { path }: StatePlace): boolean =>
  !difference(valueAt(a, path), valueAt(b, path))

/** The calls that show a clock: the arguments are turned in every other, and one is short, as a period may divide the frame. */
function callsFor(bench: Bench, sound: Sound, turns: boolean): unknown[][] {
  return bench
    .frames(sound, 2 * OTHER_SOUNDS.length, 13)
    .map((args, i) => (turns && i % 2 ? bench.signals.turned(args) : args))
    .map((args, i) => (i === 2 ? cutMarked(args, bench.marked, 0, (bench.signals.frameSize >> 1) | 1) : args))
}

/** Undefined if the kernel refuses the calls. */
async function findPlaces(
  bench: Bench,
  calls: unknown[][],
  isMadeUp: boolean,
): Promise<StatePlace[] | undefined> {
  const [reference, twin, late] = [await bench.create(), await bench.create(), await bench.create()]
  const others = OTHER_SOUNDS.flatMap((sound, i) => bench.frames(isMadeUp ? sound : ['example'], 2, 14 + i))
  return bench.budget.attempt(() => {
    let places: StatePlace[] | undefined
    for (const [i, args] of calls.entries()) {
      reference.call(args)
      twin.call(bench.signals.withSignals(args, others[i]))
      places ??= placesOf(reference.state, bench.exposure).filter(
        ({ value }) => isSamples(value) || !isObject(value),
      )
      places = places.filter((each) => isAlike(reference, twin, each))
    }
    late.call(calls[0])
    late.state.jump(reference.state.frames, reference.state.samples)
    const isApart = (place: StatePlace): boolean => !isAlike(reference, late, place)
    for (let i = 0; places!.length && i < Math.max(FEWEST_FRAMES, bench.framesFor(SOON)); i++) {
      for (const { call } of [reference, late]) call(calls[0])
      if (!(i & (i + 1)) && !places!.some(isApart)) break
    }
    return places!.filter(isApart)
  })
}

/** Whether skipping the calls leaves the clocks as making them does. The counters that it moves too become clocks. */
async function keepsTime(
  bench: Bench,
  subject: Subject,
  calls: unknown[][],
  clocks: StatePlace[],
): Promise<boolean> {
  const [reference, lane] = [await bench.create(), await bench.create(subject)]
  const { layout } = bench
  let { counters } = layout
  const holds = (args: unknown[]): boolean => {
    const before = counters.map(({ path }) => valueAt(lane, path))
    reference.call(args)
    lane.skip(args)
    counters = counters.filter(({ path }, i) => valueAt(lane, path) === before[i])
    return clocks.every((each) => isAlike(reference, lane, each))
  }
  const isRight = bench.budget.attempt(() => {
    for (const { call } of [reference, lane]) call(calls[0])
    return [...calls, ...calls].every(holds)
  })
  if (isRight) layout.counters = counters
  return !!isRight
}

async function survivesCuts(bench: Bench, calls: unknown[][], clocks: StatePlace[]): Promise<boolean> {
  const [whole, pieces] = [await bench.create(), await bench.create()]
  const holds = (args: unknown[], i: number): boolean => {
    whole.skip(args)
    for (const [from, to] of [[0, i + 1], [i + 1]]) pieces.skip(cutMarked(args, bench.marked, from, to))
    return clocks.every((each) => isAlike(whole, pieces, each))
  }
  return !!bench.budget.attempt(() => {
    for (const { call } of [whole, pieces]) call(calls[0])
    return calls.every(holds)
  })
}

/** Where there are clocks that can be advanced, the bench goes on with a kernel that does. */
export async function findClocks(bench: Bench): Promise<Clocks> {
  for (const [isMadeUp, turns] of [
    [true, true],
    [true, false],
    [false, false],
  ]) {
    const calls = callsFor(bench, isMadeUp ? NOISE : ['example'], turns)
    const found = await findPlaces(bench, calls, isMadeUp)
    if (!found) continue
    if (!found.length) break
    const places = distinct(found)
    const subject = `${listNamed(places)} ${places.length > 1 ? 'do' : 'does'} not depend on the signal`
    const { insertions, share } = bench.exposure.clockwork(
      found.flatMap(({ home, value }) => (home ? { ...home, depth: home.depth + +isSamples(value) } : [])),
    )
    if (!(share < MOST_SHARE))
      return { places, whyNot: `${subject}, but advancing that alone costs nearly as much as the kernel.` }
    const skipping = new Subject(bench.exposure.program(insertions), bench.subject.beat)
    if (!(await keepsTime(bench, skipping, calls, found).catch(() => false)))
      return { places, whyNot: `${subject}, but no code that advances that alone could be derived.` }
    bench.subject = skipping
    bench.layout.hasClocks = true
    bench.layout.isNeverCut = bench.marked.length > 0 && !(await survivesCuts(bench, calls, found))
    return { places, clockwork: insertions }
  }
  return { places: [] }
}
