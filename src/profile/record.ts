import type { Profiler } from 'node:inspector'
import { setTimeout as sleep } from 'node:timers/promises'
import { describeThrown, quietProgram } from '../analysis/subject.ts'
import { readExamples } from '../analysis/examples.ts'
import { analyzerFrames } from '../runtime/analyzer/inputs.ts'
import { isUnfoldError, UnfoldError } from '../runtime/errors.ts'
import { createMt } from '../runtime/mt.ts'
import { threading } from '../runtime/threaded/as-code.ts'
import type { Plan } from '../runtime/plan.ts'
import type { Kernel, ProgramText } from '../runtime/program.ts'
import type { Mt } from '../runtime/types.ts'
import { countCalls, type Counts } from './count.ts'
import { traceDecay, type Decay } from './decay.ts'
import { opaque, startSampling } from './inspector.ts'
import { IS_SAMPLED } from './probe-protocol.ts'
import { withProbe, WorkerProfiles } from './workers.ts'

/** As shares of the time that is sampled. */
const WARM_UP = 0.25
const LONGEST_WARM_UP = 2
const COUNTING = 0.3
const TRACING = 0.05
const CATCHING_UP = 0.15
const COLLECTING = 5
/** Calls come in batches of about this long, so that reading the clock is no part of a cheap kernel's profile. */
const BATCH_MS = 1

export interface RecordJob {
  /** Laid out. */
  kernel: ProgramText
  /** The same with its compiled code. It is sampled, but only the other can be counted line by line. */
  native: ProgramText
  examples: ProgramText
  plan: Plan
  /** In frames, the longest replay whose error is wanted; 0 for none. */
  longestReplay: number
  milliseconds: number
}

export interface Recording {
  /** By lane. A worker that was lost has none. */
  profiles: (Profiler.Profile | undefined)[]
  /** Only the time in this function of lane 0 counts: the rest is starting and warming up. */
  marker: string
  frames: number
  framesByLane: number[]
  counts: Counts
  decay: Decay
}

/** Returns a function that goes on with the stream until its argument says to stop. */
function feeder(mt: Kernel, calls: unknown[][], beat: () => void): (isDone: (ms: number) => boolean) => void {
  let frame = 0
  return (isDone) => {
    const start = performance.now()
    for (let batch = 1, time = start; !isDone(time - start);) {
      beat()
      for (let i = 0; i < batch; i++) mt(...calls[frame++ % calls.length])
      const before = time
      time = performance.now()
      batch = time - before < BATCH_MS ? batch + 1 : Math.ceil(batch / 2)
    }
  }
}

async function sample(
  mt: Mt<Kernel>,
  calls: unknown[][],
  milliseconds: number,
  beat: () => void,
): Promise<Omit<Recording, 'counts' | 'decay'>> {
  const workers = new WorkerProfiles()
  try {
    if (mt.info.parallel) await mt.start()
    const lanes = mt.info.parallel ? mt.info.threads : 1
    const feed = feeder(mt, calls, beat)
    const stop = startSampling()
    feed((ms) => {
      const { frames, framesByLane } = mt.stats
      // Until the first output is owed, a parallel stream is only filling up.
      if (lanes > 1 && frames <= mt.latency) return false
      const allWork = lanes === 1 || framesByLane.slice(1).every(Boolean)
      return ms > milliseconds * (allWork ? WARM_UP : LONGEST_WARM_UP)
    })
    const before = mt.stats
    const steadyStream = (): void => feed((ms) => ms > milliseconds)
    opaque(steadyStream)()
    const after = mt.stats
    // A worker that is behind when the stream ends is stopped, and its profile would go with it.
    if (lanes > 1) await sleep(CATCHING_UP * milliseconds)
    mt.reset()
    const profiles = [stop(), ...(await workers.collect(COLLECTING * milliseconds))]
    const frames = after.frames - before.frames
    const byLane = after.framesByLane.map((count, lane) => count - before.framesByLane[lane])
    return { profiles, marker: steadyStream.name, frames, framesByLane: lanes > 1 ? byLane : [frames] }
  } finally {
    mt.close()
    workers.close()
  }
}

/** In the sandbox: samples every lane of the real `mt`, then makes the runs that would have distorted that. */
export async function record(job: RecordJob, beat: () => void): Promise<Recording> {
  const { kernel: text, plan, milliseconds } = job
  const examples = await readExamples(job.examples)
  const calls = analyzerFrames([], examples, plan)
  const program = quietProgram(withProbe(job.native))
  Reflect.set(globalThis, IS_SAMPLED, true)
  const mt = createMt(await program.prepare(), plan, { threading, zeros: () => undefined })
  const sampled = await sample(mt, calls, milliseconds, beat).catch((error: unknown) => {
    if (!isUnfoldError(error) || error.code !== 'KERNEL_FAILED' || !error.cause) throw error
    const cause = describeThrown(text, error.cause)
    throw new UnfoldError(error.code, `the kernel threw on frame ${error.frame}: ${cause}`)
  })
  const limits = { frames: sampled.frames, milliseconds: COUNTING * milliseconds }
  const counts = await countCalls({ text, calls, constants: plan.constants, ...limits }, beat)
  const horizon = Math.min(job.longestReplay, Math.ceil(TRACING * sampled.frames))
  return { ...sampled, counts, decay: horizon ? await traceDecay(job, examples, horizon, beat) : [] }
}
