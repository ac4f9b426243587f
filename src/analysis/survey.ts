// Looks into a kernel's state, and works out how its seams can be verified.
import type { Named } from '../compile/state/index.ts'
import { FRAME_WORDS, INPUT_PER_STATE } from '../runtime/limits.ts'
import type { Seams } from '../runtime/plan.ts'
import { measure } from '../runtime/values/values.ts'
import type { Bench } from './bench.ts'
import { detect, saysMuch, type Lengths } from './detect.ts'
import { lengthsOf } from './earlier.ts'
import { priceSnapshot } from './prices.ts'
import { NOISE } from './signals.ts'
import { measureBound } from './state/bound.ts'
import { findClocks, type Clocks } from './state/clocks.ts'
import { findCounters } from './state/counters.ts'
import { constantsOf, leavesOf } from './state/parts.ts'
import { distinct, isSamples, placesOf } from './state/places.ts'
import type { Rewritten } from './state/rewritten.ts'
import { hiddenIn } from './state/visibility.ts'
import type { Attempt, Findings, StateParts } from './types.ts'

/** Checkpoints are at least this many frames apart. */
const LEAST_INTERVAL = 32

export type Obstacles = Pick<Rewritten, 'obstacle' | 'leak'>

export interface Survey extends Lengths {
  /** What keeps seams from being verified. */
  hidden?: Named
  seams?: Seams
  clocks?: Clocks
  parts?: StateParts
  /** The price of a snapshot. */
  snapshot?: number
}

/** Sets the bench's counters: those that noise shows, or else the examples. Returns their names. */
async function predictCounters(bench: Bench, longestArray: number): Promise<Named[]> {
  const found =
    (await findCounters(bench, longestArray, [NOISE, ['bursts']])) ??
    (await findCounters(bench, longestArray, [['example'], ['example']]))
  bench.layout.counters = found?.counters ?? []
  return distinct(found?.places ?? [])
}

/** The frames between checkpoints of a state of so many words. */
function intervalFor({ signals }: Bench, words: number): number {
  const least = Math.max(
    LEAST_INTERVAL,
    (INPUT_PER_STATE * words) / (measure(signals.examples[0]) + FRAME_WORDS),
  )
  return 2 ** Math.ceil(Math.log2(least))
}

export async function survey(
  bench: Bench,
  { obstacle, leak }: Obstacles,
  log: (attempt: Attempt) => void,
  earlier?: Findings,
): Promise<Survey> {
  const { layout, signals, exposure } = bench
  const { state: sample, call } = await bench.create()
  const output = [0, 1].map((frame) => call(signals.examples[frame % signals.examples.length]))[1]
  let hidden = obstacle ?? hiddenIn(sample, exposure) ?? leak
  const places = placesOf(sample, exposure)
  const longestArray = Math.min(
    2 ** 24,
    Math.max(0, ...places.map(({ value }) => (isSamples(value) ? value.length : 0))),
  )

  const predicted =
    hidden || earlier?.seams?.counters.length === 0 ? [] : await predictCounters(bench, longestArray)
  const clocks = hidden || (earlier && !earlier.clockwork) ? undefined : await findClocks(bench)
  if (!hidden) bench.bound = await measureBound(bench, output)
  const lengths = earlier ? lengthsOf(earlier) : await detect(bench, longestArray, log)
  const ends = [sample, ...lengths.trails.map(({ state }) => state)]
  for (const each of ends) hidden ??= hiddenIn(each, exposure)
  const isTelling = !!earlier || (await saysMuch(bench, lengths.state))
  if (hidden) return { ...lengths, state: isTelling ? lengths.state : Infinity, replay: Infinity, hidden }

  const snapshot = sample.capture()
  const { replay } = lengths
  return {
    ...lengths,
    state: isTelling ? lengths.state : Math.max(lengths.state, replay),
    seams: {
      ...layout,
      bound: bench.bound,
      interval: intervalFor(bench, snapshot.length),
      frames: 0,
      ...(replay === Infinity && lengths.isCutShort && { mayMeet: true }),
    },
    clocks,
    snapshot: priceSnapshot(snapshot),
    parts: {
      compared: leavesOf(places),
      predicted,
      clocks: clocks?.clockwork ? clocks.places : [],
      constant: constantsOf(sample, exposure),
    },
  }
}
