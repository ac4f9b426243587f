import { analyze } from '../runtime/analyzer/analyzer.ts'
import { analyzerFrames } from '../runtime/analyzer/inputs.ts'
import { measureCosts } from '../runtime/analyzer/timing.ts'
import { describeMismatch } from '../runtime/values/compare.ts'
import type { Plan } from '../runtime/plan.ts'
import { countCores } from '../runtime/platform.ts'
import type { ProgramText } from '../runtime/program.ts'
import { threading } from '../runtime/threaded/as-code.ts'
import { quietProgram } from './subject.ts'
import type { Measurement } from './types.ts'
import { readExamples } from './examples.ts'

export interface MeasureJob {
  /** As it is written, and as lanes run it. */
  kernel: ProgramText
  exposed: ProgramText
  examples: ProgramText
  plan: Plan
  /** No thread will run it, so only its time is of interest. */
  isAlone: boolean
  sampleRate?: number
}

/** The analyzer's run. It depends on a clock, so it decides nothing. */
export async function measure(job: MeasureJob): Promise<Measurement> {
  const [reference, program] = [quietProgram(job.kernel), quietProgram(job.exposed)]
  const examples = await readExamples(job.examples)
  if (job.isAlone) {
    const frames = analyzerFrames([], examples, job.plan)
    const costs = await measureCosts(program, (frame) => frames[frame % frames.length], job.plan.constants)
    return { costs, cores: countCores(), warnings: [] }
  }
  await program.prepare()
  const result = await analyze(
    reference,
    program,
    job.plan,
    { threading, zeros: () => undefined },
    examples,
    [],
  )
  const { speedup, stSpeedup, repairs, warnings, mismatch, isNoisy } = result
  const found = mismatch && {
    frame: mismatch.frame,
    path: mismatch.path,
    text: describeMismatch(mismatch),
  }
  return {
    costs: result.costs,
    cores: countCores(),
    speedup,
    stSpeedup,
    repairs,
    isNoisy,
    warnings,
    mismatch: found ?? undefined,
  }
}
