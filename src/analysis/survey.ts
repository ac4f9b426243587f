// Looks into a kernel's state, and works out how its seams can be verified.
import type { Coverage } from '../compile/state/branches.ts'
import type { Named } from '../compile/state/index.ts'
import type { Seams } from '../runtime/plan.ts'
import { isUsual, usualOf } from '../runtime/values/digest.ts'
import { measure } from '../runtime/values/values.ts'
import type { Bench } from './bench.ts'
import { detect, saysMuch, shortestReplay, type Lengths } from './detect.ts'
import { NOISE } from './signals.ts'
import { measureBound } from './state/bound.ts'
import { findClocks, type Clocks } from './state/clocks.ts'
import { findCounters } from './state/counters.ts'
import { namesOnArrays } from './state/objects.ts'
import { constantsOf, leavesOf } from './state/parts.ts'
import { distinct, isSamples, placesOf } from './state/places.ts'
import { confirmScratch, findScratch } from './state/scratch.ts'
import { hiddenIn, holderOfGlobal, reachableCode } from './state/visibility.ts'
import { Subject } from './subject.ts'
import type { Attempt, StateParts } from './types.ts'

/** Checkpoints are at least this many frames apart, and at least so many times their own size of input. */
const LEAST_INTERVAL = 32
const INPUT_PER_STATE = 16
/** Leaving scratch out is worth an assumption from this share of a frame, or this many numbers, on. */
const LEAST_SAVING = 1 / 32
const LARGE_STATE = 2 ** 12

/** What loading the kernel has shown. */
export interface Surroundings {
  /** The globals that it has set. */
  planted: string[]
  /** Why it cannot be rewritten, if so. */
  obstacle?: Named
}

export interface Survey extends Lengths {
  /** What keeps seams from being verified. */
  hidden?: Named
  seams?: Seams
  clocks?: Clocks
  parts?: StateParts
  coverage?: Coverage
  /** The properties that arrays were seen to have. */
  names: string[]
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
  const least = Math.max(LEAST_INTERVAL, (INPUT_PER_STATE * words) / (measure(signals.examples[0]) + 8))
  return 2 ** Math.ceil(Math.log2(least))
}

interface LeftOut {
  arrays: Named[]
  /** The replay that is enough without them. */
  replay: number
  assumed: Seams['assumed']
  seen: Coverage['seen']
}

/** Sets the bench's scratch, if leaving that out saves enough and changes nothing. */
async function leaveOutScratch(bench: Bench, lengths: Lengths, words: number): Promise<LeftOut | undefined> {
  const { signals, subject, exposure } = bench
  const { state, replay, trails } = lengths
  const perFrame = bench.marked.length ? signals.frameSize : 1
  const frames = Math.ceil(replay / perFrame)
  const calls = usualOf(signals.examples[0], signals.carriers)
  const mayGain = replay - state > LEAST_SAVING * perFrame || (words > LARGE_STATE && frames <= 1)
  if (!mayGain || !frames || frames === Infinity) return
  if (!signals.examples.every((args) => isUsual(calls, args))) return

  const arrays = await findScratch(bench, frames)
  const seen =
    arrays.length && (await confirmScratch(bench, new Subject(exposure.program('all'), subject.beat), frames))
  if (!seen) {
    bench.layout.scratch = []
    return
  }
  return {
    arrays: distinct(arrays),
    replay: await shortestReplay(bench, trails, replay, Math.min(state, replay), true),
    assumed: { replay, frames, calls },
    seen,
  }
}

export async function survey(
  bench: Bench,
  { planted, obstacle }: Surroundings,
  log: (attempt: Attempt) => void,
): Promise<Survey> {
  const { layout, signals, exposure } = bench
  const { state: sample, call } = await bench.create()
  const reachable = reachableCode(sample, exposure)
  const output = [0, 1].map((frame) => call(signals.examples[frame % signals.examples.length]))[1]
  let hidden =
    obstacle ??
    exposure.leakIn(reachable, planted) ??
    holderOfGlobal(sample, exposure) ??
    hiddenIn(sample, exposure)
  const places = placesOf(sample, exposure)
  const longestArray = Math.min(
    2 ** 24,
    Math.max(0, ...places.map(({ value }) => (isSamples(value) ? value.length : 0))),
  )

  const predicted = hidden ? [] : await predictCounters(bench, longestArray)
  const clocks = hidden ? undefined : await findClocks(bench)
  if (!hidden) bench.bound = await measureBound(bench, output)
  const lengths = await detect(bench, longestArray, log)
  const ends = [sample, ...lengths.trails.map(({ state }) => state)]
  for (const each of ends) hidden ??= hiddenIn(each, exposure)
  const isTelling = await saysMuch(bench, lengths.state)
  if (hidden)
    return { ...lengths, state: isTelling ? lengths.state : Infinity, replay: Infinity, hidden, names: [] }

  const words = sample.capture(false).length
  const names = [...new Set(ends.slice(0, 2).flatMap(namesOnArrays))]
  const leftOut = await leaveOutScratch(bench, lengths, words)
  const { replay } = leftOut ?? lengths
  return {
    ...lengths,
    state: isTelling ? lengths.state : Math.max(lengths.state, replay),
    replay,
    seams: {
      ...layout,
      bound: bench.bound,
      interval: intervalFor(bench, words),
      frames: 0,
      ...(replay === Infinity && lengths.isCutShort && { mayMeet: true }),
      ...(leftOut && { assumed: leftOut.assumed }),
    },
    clocks,
    names,
    coverage: leftOut && { seen: leftOut.seen, reachable },
    parts: {
      compared: leavesOf(places),
      predicted,
      clocks: clocks?.clockwork ? clocks.places : [],
      constant: constantsOf(sample, exposure),
      assumed: leftOut?.arrays ?? [],
    },
  }
}
