import { notCompiled } from '../analysis/native/types.ts'
import type { Analysis } from '../build/analysis.ts'
import { Cache } from '../build/cache.ts'
import { Log } from '../build/log.ts'
import { runCompiler } from '../build/native.ts'
import { runInSandbox } from '../build/sandbox/index.ts'
import { othersAreWaiting } from '../build/sandbox/turns.ts'
import { Exposure } from '../compile/state/index.ts'
import { settle } from '../runtime/plan.ts'
import { countCores } from '../runtime/platform.ts'
import { Attribution } from './attribute.ts'
import { CompiledCode } from './compiled.ts'
import type { Decay } from './decay.ts'
import { layOut } from './layout.ts'
import { Outline } from './outline.ts'
import { tally } from './tally.ts'
import { Samples } from './ticks.ts'
import type { Profile, Tick } from './types.ts'

const SAMPLED_MS = 1000
/** Starting, warming up and counting need time too. */
const TIMEOUT_SHARE = 1 / 8

export interface ProfileContext {
  root: string
  timeout: number
  logsToStderr?: boolean
  /** Rejects with `GaveWay` as soon as other work wants the sandbox. */
  givesWay?: boolean
}

export class GaveWay extends Error {}

function longestReplay({ findings: { attempts, frameSize } }: Analysis): number {
  const frames = attempts.map(({ length, unit }) => (unit === 'frames' ? length : length / frameSize))
  return attempts.length && Math.ceil(Math.max(1, ...frames))
}

/** Runs the kernel's `mt` on its examples, and says where the time goes. */
export async function profileKernel(
  analysis: Analysis,
  { root, timeout, logsToStderr, givesWay }: ProfileContext,
): Promise<{ profile: Profile; lanes: Tick[][]; decay: Decay }> {
  const { kernel, examples, options } = analysis
  const cores = countCores()
  const layout = layOut(kernel, root)
  // Time is booked to the source as it is written, so the replay is trusted here, and no output is looked at.
  // A profile thus shows neither snapshots nor the advancing of clocks.
  const plan = { ...settle(analysis.plan, cores), seams: undefined, guard: 'off' as const }
  const milliseconds = Math.min(SAMPLED_MS, TIMEOUT_SHARE * timeout)
  const log = new Log(options.name, givesWay ? false : options.verbose, logsToStderr)
  const stopper = new AbortController()
  log.info('profiling')
  // Compiled again, as the layout moves the text. No line moves then, so both forms have the same ones.
  const { needs, functions } = analysis.native.kernel
    ? await runCompiler(
        { kernel: layout.text, examples: examples.text, sampleRate: options.sampleRate },
        { cache: new Cache(false), timeout },
      )
    : notCompiled()
  const source = needs
    ? new Exposure(layout.text).compiled(needs).toString().slice(1, -1)
    : layout.text.source
  const recording = await runInSandbox(
    'profile',
    {
      kernel: layout.text,
      native: { ...layout.text, source },
      examples: examples.text,
      plan,
      milliseconds,
      longestReplay: longestReplay(analysis),
    },
    {
      timeout,
      threads: settle(plan, cores).threads,
      signal: stopper.signal,
      onTick: (ms) => (givesWay && othersAreWaiting() ? stopper.abort() : log.progress('profiling', ms)),
    },
  )
    .catch((error: unknown) => Promise.reject(stopper.signal.aborted ? new GaveWay() : error))
    .finally(() => log.done())

  const outline = new Outline(layout)
  const frames = recording.profiles.flatMap((each) => each?.nodes ?? []).map(({ callFrame }) => callFrame)
  const attribution = new Attribution(outline, new CompiledCode(functions, outline, frames))
  const threads = recording.profiles.map((profile) => profile && new Samples(profile))
  const period = threads[0]!.periodOf(recording.marker)
  const lanes = threads.map((samples) => samples?.ticks(period, attribution) ?? [])
  const profile = tally(lanes, outline, recording, cores, analysis.native.compiled.whole)
  return { profile, lanes, decay: recording.decay }
}
