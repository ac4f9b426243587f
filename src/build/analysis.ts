import { isUnfoldError } from '../runtime/errors.ts'
import { count, describeResult, describeState } from '../analysis/describe.ts'
import type { Attempt, ExamineJob, Findings, Measurement } from '../analysis/types.ts'
import type { Compiled, CompiledExamples, CompiledKernel } from '../compile/index.ts'
import { NO_NEEDS } from '../compile/state/expose.ts'
import type { KernelOptions } from '../options/resolve.ts'
import { MAX_THREADS } from '../runtime/limits.ts'
import { settle, type Plan } from '../runtime/plan.ts'
import { countCores } from '../runtime/platform.ts'
import type { Cache } from './cache.ts'
import type { Native } from './native.ts'
import type { Log } from './log.ts'
import { chooseRepetition } from './repetition.ts'
import type { Costs } from '../runtime/analyzer/cost-model.ts'
import { runInSandbox } from './sandbox/index.ts'

/** All that a build knows about one kernel under one set of options. */
export interface Analysis {
  file: string
  options: KernelOptions
  kernel: CompiledKernel
  native: Native
  /** The kernel with its state made visible, and its compiled code. Absent unless seams are verified. */
  exposed?: Compiled
  examples: CompiledExamples
  findings: Findings
  /** What a frame costs, by counting. Absent with no examples. */
  prices?: Costs
  /** Absent with `analyze=off`. */
  measurement?: Measurement
  plan: Plan
  /** It has the lengths of the kernel before an edit, and the analyzer has not run. */
  isProvisional: boolean
  cached: { findings: boolean; measurement: boolean }
}

type Inputs = Pick<Analysis, 'file' | 'options' | 'kernel' | 'examples'>

export interface Tools {
  cache: Cache
  log: Log
  timeout: number
  root: string
  signal?: AbortSignal
}

/** The form of the kernel that `mt` and the audio node run. */
export const formForLanes = ({ exposed, native, kernel }: Analysis): Compiled =>
  exposed ?? native.kernel ?? kernel

function attemptLine(attempt: Attempt): string {
  return `trying ${count(attempt.length, attempt.unit)}: ${describeResult(attempt)}`
}

function planFor({ options, kernel }: Inputs, findings: Findings): Plan {
  const { state, replay, marked, constants, signal, frameSize, seams, verdict } = findings
  const { name, threads, repetition, tolerance } = options
  const mayBeRandom =
    verdict === 'declared' && kernel.inspection.hazards.some(({ kind }) => kind === 'random')
  const guard =
    options.guard === 'sample' && (mayBeRandom || verdict === 'not-deterministic') ? 'off' : options.guard
  return {
    name,
    threads,
    maxThreads: MAX_THREADS,
    repetition: repetition === 'auto' ? 1 : repetition,
    state,
    replay,
    marked,
    ...(findings.marksAll && { marksAll: true }),
    ...(options.frames === 'auto' && marked.some((i) => i > 0) && { areMarksDetected: true }),
    constants,
    signal,
    frameSize,
    seams,
    tolerance,
    guard,
    isDetected: options.state === 'auto',
  }
}

const pricesOf = ({ prices }: Findings, { timeShare }: Native): Costs | undefined =>
  prices && { ...prices, kernel: timeShare * prices.kernel }

async function examine(
  job: ExamineJob,
  key: string,
  { cache, log, timeout, signal }: Tools,
): Promise<[Findings, boolean]> {
  const entry = await cache.read<{ findings: Findings; timeout: number }>(key)
  const wasCutShort = entry?.findings.hurried || entry?.findings.seams?.mayMeet
  if (entry && !(wasCutShort && timeout > entry.timeout)) return [entry.findings, true]
  if (job.earlier) return [await runInSandbox('examine', job, { timeout }), false]
  const detects = job.options.state === 'auto'
  if (detects) log.step('detecting the state length')
  let shown = 0
  const findings = await runInSandbox('examine', job, {
    timeout,
    signal,
    onTick: (ms) => log.progress(detects ? 'detecting the state length' : 'testing the state length', ms),
    onAttempt: (attempt) => {
      shown++
      log.step(attemptLine(attempt))
    },
  })
  // The result can overtake the last messages.
  for (const attempt of findings.attempts.slice(shown)) log.step(attemptLine(attempt))
  if (detects) {
    log.info(`the state length is ${describeState(findings)}`)
    if (findings.verdict !== 'not-deterministic' && findings.explanation) log.step(findings.explanation)
  }
  if (!findings.isLate) await cache.write(key, { findings, timeout })
  return [findings, false]
}

/** The cache has only what the rewriting changes, as the rest may be large, or hold this machine's paths. */
async function expose(
  { kernel: { text, map } }: Inputs,
  { needs: native = NO_NEEDS, units }: Native,
  { proofs, clockwork = [] }: Findings,
  key: string,
  { cache, root }: Tools,
): Promise<Compiled> {
  const { mappings, ...changed } = await cache.remember(
    [key, proofs, native, clockwork, map.mappings],
    async () => {
      const { Exposure } = await import('../compile/state/index.ts')
      return new Exposure(text, proofs).shipped(map, root, {
        ...native,
        insertions: [...native.insertions, ...clockwork],
      })
    },
  )
  return {
    text: { ...text, ...changed, ...(native.insertions.length && { isCompiled: true }) },
    map: { ...map, mappings, names: [] },
    units,
  }
}

/** Detects and analyses, from the cache where it can. A hit runs no kernel code. With `earlier` findings it does the least that is safe. */
export async function analyse(
  compiled: Inputs,
  compiling: Promise<Native>,
  tools: Tools,
  earlier?: Findings,
): Promise<Analysis> {
  const { cache, log, timeout } = tools
  const { options, kernel, examples } = compiled
  const { state, frames, frameSize, tolerance } = options
  const runAnalyzer = options.analyze !== 'off'
  const texts = {
    kernel: kernel.text,
    examples: examples.text,
    sampleRate: options.sampleRate,
    isAlone: !options.workers,
  }
  const given = {
    options: { state, frames, frameSize, tolerance },
    verify: runAnalyzer && options.workers,
    trusts: options.guard === 'off' && state !== 'auto',
  }
  // The name is in no result, and detection is the same whether or not the analyzer follows.
  const key = cache.key([
    { ...kernel.text, name: '' },
    { ...examples.text, name: '' },
    given.trusts,
    options.sampleRate,
    given.options,
    given.verify || state === 'auto',
    options.workers,
  ])
  try {
    const { advice, descriptorLines } = examples
    const job = {
      ...texts,
      ...given,
      advice,
      descriptorLines,
      inspection: kernel.inspection,
      timeout,
      earlier,
    }
    const [findings, hit] = await cache.inTurn(key, () => examine(job, key, tools))
    const native = await compiling
    const plan = planFor(compiled, findings)
    const prices = pricesOf(findings, native)
    if (prices && options.repetition === 'auto')
      Object.assign(plan, chooseRepetition(prices, plan, options.maxLatency))
    const exposed = findings.seams && (await expose(compiled, native, findings, key, tools))
    const analysis = {
      ...compiled,
      native,
      exposed,
      findings,
      plan,
      prices,
      isProvisional: !!earlier && (!hit || runAnalyzer),
      cached: { findings: hit, measurement: false },
    }
    if (!runAnalyzer || earlier) return analysis

    const timingKey = cache.key([key, { ...plan, name: '', guard: '' }, !!native.kernel])
    let measurement = await cache.read<Measurement>(timingKey)
    analysis.cached.measurement = !!measurement
    if (!measurement) {
      const timed = { ...texts, exposed: formForLanes(analysis).text, plan }
      measurement = await runInSandbox('measure', timed, {
        timeout,
        signal: tools.signal,
        threads: settle(plan, countCores()).threads,
        onTick: (ms) => log.progress('running the analyzer', ms),
      }).catch((error: unknown) =>
        isUnfoldError(error) && error.code === 'TIMEOUT' ? undefined : Promise.reject(error),
      )
      if (!measurement) {
        log.warn(
          `The kernel is too slow to be timed within the option timeout (${timeout} ms), so the analyzer did not run.`,
        )
        return analysis
      }
      await cache.write(timingKey, measurement)
    }
    return { ...analysis, measurement }
  } finally {
    log.done()
  }
}
