// A trial is a seam: two instances with different pasts get the same input from there on.
import type { Named } from '../compile/state/index.ts'
import type { State } from '../runtime/state/state.ts'
import { differing } from './state/places.ts'
import { FLAGS, HIDDEN, isSameState, type Snapshot } from '../runtime/state/snapshot.ts'
import { difference } from '../runtime/values/compare.ts'
import { cutMarked } from '../runtime/values/samples.ts'
import { clone } from '../runtime/values/values.ts'
import type { Bench, Instance } from './bench.ts'
import { eachError, largestError, type OnError } from './error-size.ts'
import { NOISE, type Sound } from './signals.ts'

export interface Trial {
  /** The reference's past, and the lane's. */
  pasts: [Sound, Sound]
  sound: Sound
  /** It is like real input, so it tells the replay of a state that only fades. */
  isLively?: boolean
  /** The lane's past has other values of the numeric arguments. */
  turns?: boolean
}

const LOUD = 32
export const FIRST: Trial = { pasts: [NOISE, NOISE], sound: NOISE, isLively: true }
export const SILENT: Trial = { pasts: [NOISE, ['noise', LOUD]], sound: ['silence'] }
export const LOUDER: Trial = { ...SILENT, pasts: [NOISE, ['noise', 1e6]] }

/** The most telling come first. */
export const TRIALS: Trial[] = [
  FIRST,
  SILENT,
  {
    pasts: [
      ['negative', LOUD],
      ['positive', LOUD],
    ],
    sound: NOISE,
  },
  { pasts: [['silence'], NOISE], sound: ['noise', 1e-5] },
  { pasts: [['example'], ['example']], sound: ['example'], isLively: true },
  { pasts: [NOISE, NOISE], sound: ['bursts'], isLively: true },
  { pasts: [NOISE, NOISE], sound: NOISE, turns: true },
  { pasts: [['silence'], NOISE], sound: ['silence'] },
  { pasts: [['positive'], ['negative']], sound: ['positive'] },
  { pasts: [['positive'], ['negative']], sound: ['negative'] },
]

/** What a state that has not met may yet show in. */
const PROBES: Sound[] = [NOISE, ['negative'], ['positive'], NOISE]

/** How the difference between two instances dies away. Lengths are in frames, and Infinity if it does not. */
export interface Trail {
  trial: Trial
  /** Until the states are the same, with counters and clocks predicted. */
  meeting: number
  /** Until the outputs are, with nothing predicted. It has a fraction where the output has samples. */
  showing: number
  /** The largest difference in the outputs that was left at the end, or else the last. */
  error: number
  /** Where the states were left apart, with counters and clocks predicted and without. */
  apart: { predicted: Named[]; plain: Named[] }
  /** The reference's. */
  state: State
}

/** An instance at the start of a trial. Both sides begin alike, as a lane begins from a verified state. */
async function begin(
  bench: Bench,
  { pasts, turns }: Trial,
  side: 'reference' | 'lane' | 'unpredicted',
): Promise<Instance> {
  const { signals } = bench
  const instance = await bench.create()
  const count = bench.framesFor(16)
  const truth = bench.frames(pasts[0], count + 1, 2)
  const other = bench.frames(pasts[1], count, 3)
  instance.call(bench.frames(['example'], 1, 1)[0])
  if (side === 'reference') truth.forEach(instance.call)
  else if (side === 'lane' && bench.layout.hasClocks) {
    other.forEach((args, i) => instance.call(signals.withSignals(truth[i], args)))
    instance.skip(truth[count])
  } else for (const args of other) instance.call(turns ? signals.turned(args) : args)
  return instance
}

const probesFor = (bench: Bench): unknown[][] =>
  PROBES.flatMap((sound, i) => bench.frames(sound, bench.framesFor(16), 5 + i))

/** Follows a trial until the states meet, or `isFar` says so. Undefined if the kernel refuses its signals. */
export async function follow(
  bench: Bench,
  trial: Trial,
  isFar: (frames: number) => boolean,
  onError?: (error: number, at: number) => void,
): Promise<Trail | undefined> {
  try {
    const [reference, lane] = [await begin(bench, trial, 'reference'), await begin(bench, trial, 'lane')]
    const plain = bench.predicts ? await begin(bench, trial, 'unpredicted') : lane
    lane.state.jump(reference.state.frames, reference.state.samples)
    const trail: Trail = {
      trial,
      meeting: Infinity,
      showing: 0,
      error: 0,
      apart: { predicted: [], plain: [] },
      state: reference.state,
    }
    let frame = 0
    let end = Infinity
    const note: OnError = (error, index, count) => {
      onError?.(error, frame + (index + 1) / count)
      if (error > bench.tolerance)
        Object.assign(trail, {
          error: trail.showing > end ? Math.max(error, trail.error) : error,
          showing: Math.max(trail.showing, frame + (index + 1) / count),
        })
    }
    const advance = (args: unknown[]): void => {
      const expected = clone(reference.call(args))
      if (lane !== plain) lane.call(args)
      eachError(expected, plain.call(args), note)
      frame++
    }
    // Ever more rarely, as a large state costs more than a frame.
    for (let stream = bench.play(trial.sound, 4), due = 0; !isFar(frame); advance(stream.next().value)) {
      if (frame < due) continue
      due = frame + 1 + (frame >> 5)
      if (!isSameState(reference.state.capture(), lane.state.capture(), bench.bound)) continue
      trail.meeting = frame
      break
    }
    end = frame
    if (trail.meeting === Infinity || lane !== plain) {
      const [predicted, unpredicted] = [lane, plain].map(({ state }) =>
        differing(reference.state, state, bench.exposure),
      )
      trail.apart = { predicted, plain: unpredicted }
      probesFor(bench).forEach(advance)
    }
    if (trail.showing > (trail.meeting < Infinity ? end : 0.75 * end)) trail.showing = Infinity
    return trail
  } catch {
    return undefined
  }
}

/** One seam, at which replays of any length up to `frames` can be tried. */
export class Seam {
  private constructor(
    private readonly bench: Bench,
    private readonly trial: Trial,
    private readonly before: unknown[][],
    private readonly after: unknown[][],
    private readonly truth: {
      snapshot: Snapshot
      frames: number
      samples: number
      outputs: unknown[]
    },
  ) {}

  /** Outputs are compared for `wait` frames and a few more. Undefined if the kernel refuses the signals. */
  static async at(bench: Bench, trial: Trial, frames: number, wait = 1): Promise<Seam | undefined> {
    const before = bench.frames(trial.sound, frames + wait, 4)
    const after = [...before.splice(frames), ...probesFor(bench)]
    try {
      const { state, call } = await begin(bench, trial, 'reference')
      for (const args of before) call(args)
      const truth = { snapshot: state.capture().slice(), frames: state.frames, samples: state.samples }
      return new Seam(bench, trial, before, after, {
        ...truth,
        outputs: after.map((args) => clone(call(args))),
      })
    } catch {
      return undefined
    }
  }

  /** Whether a lane has the true state after this replay, in the plan's unit. */
  async meets(length: number): Promise<boolean> {
    const lane = await this.#replay(length, true)
    const truth = this.truth.snapshot
    return !!lane && !(truth[FLAGS] & HIDDEN) && isSameState(truth, lane.state.capture(), this.bench.bound)
  }

  /** The first error beyond the tolerance in the outputs of a lane that trusts this replay, or 0. */
  async error(length: number): Promise<number> {
    const lane = await this.#replay(length, false)
    try {
      for (const [i, args] of this.after.entries()) {
        const output = lane!.call(args)
        if (difference(this.truth.outputs[i], output, this.bench.tolerance))
          return largestError(this.truth.outputs[i], output)
      }
      return 0
    } catch {
      return Infinity
    }
  }

  async #replay(length: number, predicts: boolean): Promise<Instance | undefined> {
    const { bench, before, truth } = this
    const { marked, signals } = bench
    const frames = bench.inFrames(length)
    const samples = signals.signal < 0 ? 0 : marked.length ? length : length * signals.frameSize
    const skip = marked.length && frames * signals.frameSize - length
    try {
      const lane = await begin(bench, this.trial, predicts ? 'lane' : 'unpredicted')
      if (predicts && bench.layout.hasClocks) {
        before.slice(0, before.length - frames).forEach(lane.skip)
        if (skip) lane.skip(cutMarked(before.at(-frames)!, marked, 0, skip))
      }
      if (predicts) lane.state.jump(truth.frames - frames, truth.samples - samples)
      before
        .slice(before.length - frames)
        .forEach((args, i) => lane.call(i || !skip ? args : cutMarked(args, marked, skip)))
      return lane
    } catch {
      return undefined // It refuses a frame that is cut.
    }
  }
}
