// A first guess at two lengths: what the outputs depend on, and the replay after which the states meet.
import { difference } from '../runtime/values/compare.ts'
import { isRun } from '../runtime/values/samples.ts'
import { clone, measure } from '../runtime/values/values.ts'
import type { Bench } from './bench.ts'
import { unitOf } from './describe.ts'
import { hasNumber } from './error-size.ts'
import { NOISE } from './signals.ts'
import { follow, LOUDER, Seam, SILENT, TRIALS, type Trail } from './trials.ts'
import type { Attempt } from './types.ts'

/** In samples: how far the first trial is followed, unless the kernel has a longer array; and the others at least. */
const HORIZON = 2 ** 21
const NEAR = 2 ** 15
const MOST_FRAMES = 2 ** 15
/** So many trials are made even if the kernel is slow. */
const FEWEST_TRIALS = 4
/** For a state that fades: it covers input that is quieter, beside its past, than any that was tried. */
const MARGIN = 1.25

export interface Lengths {
  /** In the plan's unit. */
  state: number
  replay: number
  fades: boolean
  trails: Trail[]
  /** How far the longest trial went, in frames. */
  horizon: number
  /** It stopped for lack of time. */
  isCutShort: boolean
}

const longest = (lengths: number[]): number => Math.max(0, ...lengths)

function areFine(outputs: unknown[]): boolean {
  const hasSamples = (value: unknown): boolean =>
    value instanceof Object && (isRun(value) ? value.length > 2 : Object.values(value).some(hasSamples))
  return outputs.slice(1).every((output, i) => {
    const isFine =
      hasSamples(output) ||
      (hasNumber(output, (number) => number % 1 !== 0) && measure(output) === measure(outputs[i]))
    return isFine && difference(output, outputs[i])
  })
}

/** Whether the outputs are a signal or a measurement, which shows most of what it depends on. Events and flags do not. */
export async function saysMuch(bench: Bench, state: number): Promise<boolean> {
  const { call } = await bench.create()
  const stream = bench.play(NOISE, 6)
  const outputsAfter = (frames: number): unknown[] | undefined =>
    bench.budget.attempt(() => {
      for (let i = 0; i < frames; i++) call(stream.next().value)
      return Array.from({ length: 4 }, () => clone(call(stream.next().value)))
    })
  const first = outputsAfter(0)
  if (!first || areFine(first)) return true
  // A delay is silent at first.
  const later = state < Infinity && outputsAfter(bench.inFrames(state))
  return !!later && areFine(later)
}

async function followAll(
  bench: Bench,
  longestArray: number,
): Promise<Pick<Lengths, 'trails' | 'horizon' | 'isCutShort'>> {
  const { budget } = bench
  const far = Math.min(
    Math.max(MOST_FRAMES, 2 * bench.framesFor(longestArray)),
    Math.max(64, bench.framesFor(Math.max(HORIZON, 2 * longestArray))),
  )
  const near = Math.min(
    far,
    Math.max(24, bench.framesFor(Math.max(NEAR, 1.5 * longestArray))),
    MOST_FRAMES / 8 + 2 * longestArray,
  )
  const trails: Trail[] = []
  let horizon = 0
  for (const trial of TRIALS) {
    if (trails.length && (trails.length < FEWEST_TRIALS ? budget.isUp : !budget.isEarly)) break
    const met = longest(
      trails.flatMap(({ meeting, trial }) => (trial.isLively && meeting < Infinity ? meeting : [])),
    )
    const limit = trails.length ? Math.min(far, Math.max(near, 2 * met)) : far
    const isFar = (frames: number): boolean => {
      horizon = Math.max(horizon, frames)
      if (frames >= limit || frames <= 2) return frames >= limit
      return frames < Math.max(near, met) ? budget.isUp : !(trails.length ? budget.isEarly : budget.isPatient)
    }
    const trail = await follow(bench, trial, isFar)
    if (trail) trails.push(trail)
  }
  return { trails, horizon, isCutShort: horizon < far }
}

/** The shortest length below `passing` that passes too. Round lengths come first, as only they may suit a hop. */
async function descend(
  bench: Bench,
  passing: number,
  failing: number,
  passes: (length: number) => Promise<boolean>,
): Promise<number> {
  for (let step = 2 ** Math.floor(Math.log2(passing - failing)); step >= 1 && !bench.budget.isUp; step /= 2) {
    const next = (Math.ceil(passing / step) - 1) * step
    if (next > failing && (await passes(next))) passing = next
  }
  return passing
}

async function seamsFor(
  bench: Bench,
  trails: Trail[],
  frames: number,
  key: 'meeting' | 'showing',
): Promise<Seam[]> {
  // A long trial is looked at only now and then, so its length may be a little over.
  const slowest = trails.filter((trail) => trail[key] <= 1.1 * frames).sort((a, b) => b[key] - a[key])
  const chosen = slowest.slice(0, frames > 2 && !bench.budget.isEarly ? 1 : 4)
  const seams = await Promise.all(chosen.map(({ trial }) => Seam.at(bench, trial, frames)))
  return seams.filter((seam) => seam !== undefined)
}

/** The shortest replay, up to `most`, after which the states meet. `guess` is likely to be the answer. */
async function shortestReplay(bench: Bench, trails: Trail[], most: number, guess: number): Promise<number> {
  const seams = await seamsFor(bench, trails, bench.inFrames(most), 'meeting')
  const meets = async (length: number): Promise<boolean> => {
    for (const seam of seams) if (!(await seam.meets(length))) return false
    return seams.length > 0
  }
  // A state often holds one sample more than the outputs need.
  for (const length of [guess, guess + 1]) if (length < most && (await meets(length))) return length
  return descend(bench, most, guess < most ? guess : -1, meets)
}

/** The last difference in the outputs gives the length to the sample, but a replay may have to be a rounder one. */
async function stateInSamples(
  bench: Bench,
  trails: Trail[],
  showing: number,
  log: (attempt: Attempt) => void,
): Promise<number> {
  const { frameSize } = bench.signals
  const whole = Math.ceil(showing) * frameSize
  const seams = await seamsFor(bench, trails, Math.ceil(showing), 'showing')
  const suffices = async (length: number): Promise<boolean> => {
    let error = 0
    for (const seam of seams) error ||= await seam.error(length)
    log({ length, unit: 'samples', sufficient: !error, error })
    return !error
  }
  const guess = Math.round(showing * frameSize)
  return guess < whole && (await suffices(guess)) ? guess : descend(bench, whole, whole - frameSize, suffices)
}

export async function detect(
  bench: Bench,
  longestArray: number,
  log: (attempt: Attempt) => void,
): Promise<Lengths> {
  const { trails, horizon, isCutShort } = await followAll(bench, longestArray)
  const perFrame = bench.marked.length ? bench.signals.frameSize : 1
  const showing = trails.length ? longest(trails.map((trail) => trail.showing)) : Infinity
  const silent = trails.find(({ trial }) => trial === SILENT)
  // Rounding ends a recursive filter's tail at last, but unlike the end of a delay, later after a louder past.
  const limit = 2 * Math.min(horizon, silent?.showing ?? 0) + 4
  const louder =
    silent?.showing &&
    showing < Infinity &&
    (await follow(bench, LOUDER, (frames) => frames > limit || bench.budget.isUp))
  const fades = louder
    ? louder.showing > showing
    : !!silent && silent.meeting > 2 * trails[0].meeting && silent.error < 1e-3 && silent.showing > 0

  const met = trails.filter(({ meeting }) => meeting < Infinity)
  const lively = met.filter(({ trial }) => trial.isLively)
  const meeting = lively.length ? longest((fades ? lively : met).map((trail) => trail.meeting)) : Infinity
  const last = trails.find((trail) => trail.showing === showing)
  if (showing > 0 && last)
    log({
      length: Math.min(horizon, Math.ceil(showing) - 1),
      unit: 'frames',
      sufficient: false,
      error: last.error,
    })

  let state = showing === Infinity || (fades && !bench.tolerance) ? Infinity : Math.ceil(showing) * perFrame
  if (state < Infinity) log({ length: Math.ceil(showing), unit: 'frames', sufficient: true, error: 0 })
  if (state < Infinity && fades) state = Math.ceil(MARGIN * showing * perFrame)
  else if (state < Infinity && state && unitOf(bench.marked) === 'samples')
    state = await stateInSamples(bench, trails, showing, log)

  let replay = meeting * perFrame
  const isShort = meeting <= 8
  if (meeting && meeting < Infinity && (isShort || !fades))
    replay = await shortestReplay(bench, fades ? lively : met, replay, state)
  if (fades && replay < Infinity) replay = Math.ceil(MARGIN * replay)
  return { state, replay, fades, trails, horizon, isCutShort }
}
