// Looks into a kernel's state, and works out how its seams can be verified.
import type { Coverage } from '../compile/state/branches.ts'
import type { Exposure, Named } from '../compile/state/index.ts'
import type { Seams } from '../runtime/plan.ts'
import { shapeOf } from '../runtime/values/samples.ts'
import { isTyped, measure } from '../runtime/values/values.ts'
import type { Bench } from './bench.ts'
import { detect, saysMuch, shortestReplay, type Lengths } from './detect.ts'
import { NOISE } from './signals.ts'
import { measureBound } from './state/bound.ts'
import { findClocks, type Clocks } from './state/clocks.ts'
import { findCounters } from './state/counters.ts'
import { closuresOf, distinct, isSamples, placesOf, slotName } from './state/places.ts'
import { confirmScratch, findScratch } from './state/scratch.ts'
import { hiddenIn, holderOfGlobal, namesOnArrays, reachableCode } from './state/visibility.ts'
import { Subject } from './subject.ts'
import type { Attempt, StateParts } from './types.ts'
import { isObject } from '../runtime/state/members.ts'
import type { State } from '../runtime/state/state.ts'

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

/** The tables that no call can change. */
function constantsOf(state: State, exposure: Exposure): Named[] {
  const isTable = (value: unknown): boolean =>
    state.census.fixed.has(value) && (isTyped(value) || Array.isArray(value))
  return distinct(
    closuresOf(state).flatMap((closure) =>
      closure.get().flatMap((value, i) => (isTable(value) && slotName(exposure, closure, i)) || []),
    ),
  )
}

export async function survey(
  bench: Bench,
  { planted, obstacle }: Surroundings,
  log: (attempt: Attempt) => void,
): Promise<Survey> {
  const { layout, signals, subject, exposure } = bench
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

  let predicted: Named[] = []
  for (const sounds of hidden
    ? []
    : ([
        [NOISE, ['bursts']],
        [['example'], ['example']],
      ] as const)) {
    const found = await findCounters(bench, longestArray, [[...sounds[0]], [...sounds[1]]])
    if (!found) continue
    layout.counters = found.counters
    predicted = distinct(found.places)
    break
  }
  const clocks = hidden ? undefined : await findClocks(bench)
  if (!hidden) bench.bound = await measureBound(bench, output)
  const lengths = await detect(bench, longestArray, log)
  const ends = [sample, ...lengths.trails.map(({ state }) => state)]
  for (const each of ends) hidden ??= hiddenIn(each, exposure)
  const isTelling = await saysMuch(bench)
  if (hidden)
    return { ...lengths, state: isTelling ? lengths.state : Infinity, replay: Infinity, hidden, names: [] }

  const words = sample.capture(false).length
  const interval =
    2 **
    Math.ceil(
      Math.log2(Math.max(LEAST_INTERVAL, (INPUT_PER_STATE * words) / (measure(signals.examples[0]) + 8))),
    )
  const seams: Seams = { ...layout, bound: bench.bound, interval, frames: 0 }
  if (lengths.replay === Infinity && lengths.isCutShort) seams.mayMeet = true
  const result: Survey = {
    ...lengths,
    seams,
    clocks,
    names: [...new Set(ends.slice(0, 2).flatMap((each) => namesOnArrays(each, exposure)))],
  }
  let assumed: Named[] = []

  const perFrame = bench.marked.length ? signals.frameSize : 1
  const shape = shapeOf(signals.examples[0])
  const frames = Math.ceil(lengths.replay / perFrame)
  const mayGain =
    lengths.replay - lengths.state > LEAST_SAVING * perFrame || (words > LARGE_STATE && frames <= 1)
  if (mayGain && frames && frames < Infinity && signals.examples.every((args) => shapeOf(args) === shape)) {
    const arrays = await findScratch(bench, frames)
    const seen =
      arrays.length &&
      (await confirmScratch(bench, new Subject(exposure.program('all'), subject.beat), frames))
    if (seen) {
      const replay = await shortestReplay(
        bench,
        lengths.trails,
        lengths.replay,
        Math.min(lengths.state, lengths.replay),
        true,
      )
      Object.assign(seams, { scratch: layout.scratch, assumed: { replay: lengths.replay, frames, shape } })
      Object.assign(result, { replay, coverage: { seen, reachable } })
      assumed = distinct(arrays)
    } else layout.scratch = []
  }
  if (!isTelling) result.state = Math.max(lengths.state, result.replay)
  const isLeaf = ({ value }: { value: unknown }): boolean =>
    isSamples(value) || !isObject(value) || value instanceof ArrayBuffer
  result.parts = {
    compared: distinct(places.filter(isLeaf)),
    predicted,
    clocks: clocks?.clockwork ? clocks.places : [],
    constant: constantsOf(sample, exposure),
    assumed,
  }
  return result
}
