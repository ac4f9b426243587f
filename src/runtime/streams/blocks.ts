import { MAX_LATENCY } from '../limits.ts'
import { replayInFrames, type Settings } from '../plan.ts'
import { hasSharedMemory } from '../platform.ts'
import { ringBytes } from '../ring/capacity.ts'
import type { Blocks } from './stream.ts'

/** What a block costs beside its replay, in frames. */
const SEAM_COST = 0.2
/** The bytes of input in flight: usually, and as a share of the ring where a long replay needs more. */
const WINDOW_BYTES = 2 ** 25
const MOST_WINDOW_SHARE = 1 / 6
/** Where states did not meet in the build, a lane's share of the signal is this many times the first guess. */
const GUESS_SHARE = 128
/** The most frames in flight beyond a block for each lane. */
const SPARE = 256

/** What each part of a signal has in flight: enough for a pause of the caller's, and little enough for the cache. */
const PART_BYTES = 2 ** 22
const BATCH_BYTES = 2 ** 17
/** In frames. */
const LONGEST_BATCH = 64
/** A part is at least so many replays long. */
export const LEAST_REPLAYS = 4

/** With a guess at the replay, where the build found none. */
function settingsFor(planned: Settings, frames: number, size: number): [Settings, replay: number] {
  const { threads, marked, seams, isDetected } = planned
  // A whole signal leaves more room than the build had time for. If states do not meet here either, the lanes soon rest.
  const tries = planned.replay === Infinity && seams?.mayMeet && isDetected && hasSharedMemory()
  const guess = Math.ceil(frames / threads / GUESS_SHARE) * (marked.length ? size : 1)
  const settings = tries ? { ...planned, replay: guess } : planned
  return [settings, settings.replay < Infinity ? replayInFrames(settings, size) : 0]
}

/** The longest block that is worth its memory. */
function longestBlock(threads: number, replay: number, frameWords: number): number {
  const fitting = (bytes: number): number => Math.min(bytes / 8 / frameWords, MAX_LATENCY) / (2 * threads)
  return Math.min(fitting(MOST_WINDOW_SHARE * ringBytes()), Math.max(fitting(WINDOW_BYTES), 16 * replay))
}

/** The caller takes the outputs of a long block as they come, so the next can begin before it ends. */
const windowFor = (threads: number, block: number): number =>
  threads * block + Math.min(threads * block, SPARE)

/** For a stream of unknown length, which may hold so many frames of `size` samples. */
export function blocksAhead(planned: Settings, held: number, size: number, frameWords: number): Blocks {
  const { threads } = planned
  const [settings, replay] = settingsFor(planned, Math.min(held, MAX_LATENCY), size)
  const fitting = Math.max(held / 2, held - SPARE) / threads
  const block = Math.max(1, Math.floor(Math.min(fitting, longestBlock(threads, replay, frameWords))))
  return { settings, block, window: windowFor(threads, block) }
}

/** Longer blocks replay less, but take more memory, and leave more lanes idle at the end. This balances them. */
export function blocksFor(planned: Settings, frames: number, size: number, frameWords: number): Blocks {
  const { threads } = planned
  const [settings, replay] = settingsFor(planned, frames, size)
  const most = longestBlock(threads, replay, frameWords)
  const best = Math.min(most, Math.sqrt((frames * (replay + SEAM_COST)) / threads))
  // As many blocks for each lane.
  const block = Math.ceil(frames / threads / Math.ceil(frames / threads / Math.max(1, best)))
  return { settings, block, window: windowFor(threads, block) }
}

/**
 * How a signal is cut into parts, if it is longer than blocks would hold at once. A part begins far from any lane, so it
 * cannot have the clocks. Nor are outputs compared at its seam, as a tolerance or a trusted length asks.
 */
export function partsFor(
  settings: Settings,
  frames: number,
  size: number,
  frameWords: number,
): { batch: number; window: number; replay: number } | undefined {
  const { threads, seams, tolerance } = settings
  const isLong = 8 * frames * frameWords > WINDOW_BYTES
  if (!isLong || threads < 2 || !seams || seams.hasClocks || tolerance || !hasSharedMemory()) return
  // The first frame only sets the instance up.
  const replay = 1 + Math.ceil(replayInFrames(settings, size))
  if (frames < threads * (LEAST_REPLAYS + 1) * replay) return
  const batch = Math.min(LONGEST_BATCH, Math.ceil(BATCH_BYTES / 8 / frameWords))
  return { batch, window: Math.min(64, Math.ceil(PART_BYTES / 8 / frameWords / batch)) + 1, replay }
}
