import { MAX_LATENCY } from '../limits.ts'
import { replayInFrames, type Settings } from '../plan.ts'
import { hasSharedMemory } from '../platform.ts'
import { ringBytes } from '../ring/heap.ts'
import type { Blocks } from './stream.ts'

/** What a block costs beside its replay, in frames. */
const SEAM_COST = 0.2
/** The bytes of input in flight: usually, and as a share of the ring where a long replay needs more. */
const WINDOW_BYTES = 2 ** 25
const MOST_WINDOW_SHARE = 1 / 6
/** Where states did not meet in the build, a lane's share of the signal is this many times the first guess. */
const GUESS_SHARE = 128

/** Longer blocks replay less, but take more memory, and leave more lanes idle at the end. This balances them. */
export function blocksFor(planned: Settings, frames: number, frameWords: number): Blocks {
  const { threads, frameSize, marked, seams, isDetected } = planned
  // A whole signal leaves more room than the build had time for. If states do not meet here either, the lanes soon rest.
  const tries = planned.replay === Infinity && seams?.mayMeet && isDetected && hasSharedMemory()
  const guess = Math.ceil(frames / threads / GUESS_SHARE) * (marked.length ? frameSize : 1)
  const settings = tries ? { ...planned, replay: guess } : planned
  const replay = settings.replay < Infinity ? replayInFrames(settings) : 0
  const fitting = (bytes: number): number => Math.min(bytes / 8 / frameWords, MAX_LATENCY) / (2 * threads)
  const most = Math.min(
    fitting(MOST_WINDOW_SHARE * ringBytes()),
    Math.max(fitting(WINDOW_BYTES), 16 * replay),
  )
  const best = Math.min(most, Math.sqrt((frames * (replay + SEAM_COST)) / threads))
  // As many blocks for each lane.
  const block = Math.ceil(frames / threads / Math.ceil(frames / threads / Math.max(1, best)))
  // The caller takes the outputs of a long block as they come, so the next can begin before it ends.
  const window = threads * block + Math.min(threads * block, 256)
  return { settings, block, window }
}
