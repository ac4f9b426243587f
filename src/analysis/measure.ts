import { analyze } from '../runtime/analyzer/analyzer.ts'
import { analyzerFrames } from '../runtime/analyzer/inputs.ts'
import { describeMismatch } from '../runtime/values/compare.ts'
import { bestRepetition, predict, WORTHWHILE, type Costs } from '../runtime/analyzer/cost-model.ts'
import { latencyOf, type Plan } from '../runtime/plan.ts'
import { countCores } from '../runtime/platform.ts'
import type { ProgramText } from '../runtime/program.ts'
import { measureCosts, measureSeams } from '../runtime/analyzer/timing.ts'
import { quietProgram } from './subject.ts'
import type { Measurement } from './types.ts'
import { readExamples } from './examples.ts'

export interface MeasureJob {
  /** As it is written, and as lanes run it. */
  kernel: ProgramText
  exposed: ProgramText
  examples: ProgramText
  plan: Plan
  /** Present if the repetition is to be chosen. */
  maxLatency?: number
  runAnalyzer: boolean
  sampleRate?: number
}

/** The choice for `repetition=auto`. Latency stays within `maxLatency` on a machine with more cores too. */
function choose(costs: Costs, plan: Plan, maxLatency: number): Measurement['choice'] {
  // The code may run on more cores than it is built on.
  const threads =
    plan.threads === 'auto' ? Math.min(Math.max(2, countCores()), maxLatency >> 1) : plan.threads
  const best = bestRepetition(costs, plan, threads, maxLatency)
  const onCaller = predict(costs, plan, threads, best).speedup < WORTHWHILE
  const repetition = onCaller ? 1 : best
  return {
    repetition,
    onCaller,
    maxThreads: Math.min(plan.maxThreads, Math.floor(maxLatency / latencyOf(1, repetition))),
  }
}

/** All that depends on a clock: the kernel's cost, the repetition that suits it, and the analyzer's run. */
export async function measure(job: MeasureJob): Promise<Measurement> {
  const [reference, program] = [quietProgram(job.kernel), quietProgram(job.exposed)]
  const examples = await readExamples(job.examples)
  let costs: Costs | undefined
  let choice: Measurement['choice']
  if (job.maxLatency) {
    const frames = analyzerFrames([], examples, job.plan)
    const argsAt = (frame: number): unknown[] => frames[frame % frames.length]
    costs = {
      ...(await measureCosts(job.exposed.isCompiled ? program : reference, argsAt, job.plan.constants)),
      ...(await measureSeams(program, job.plan, argsAt)),
    }
    choice = choose(costs, job.plan, job.maxLatency)
  }
  const plan = { ...job.plan, ...choice }
  const cores = countCores()
  if (!job.runAnalyzer) return { costs: costs!, choice, cores, warnings: [] }
  await program.prepare()
  const result = await analyze(reference, program, plan, { zeros: () => undefined }, examples, [])
  const { speedup, stSpeedup, repairs, warnings, mismatch } = result
  const found = mismatch && {
    frame: mismatch.frame,
    path: mismatch.path,
    text: describeMismatch(mismatch),
  }
  return {
    costs: costs ?? result.costs,
    choice,
    cores,
    speedup,
    stSpeedup,
    repairs,
    warnings,
    mismatch: found ?? undefined,
  }
}
