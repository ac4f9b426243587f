import { unitOf } from '../analysis/describe.ts'
import type { Analysis } from '../build/analysis.ts'
import {
  compiledLine,
  describeLoop,
  describeReason,
  problemOf,
  seamsLine,
  summaryLine,
  warningsOf,
} from '../build/summary.ts'
import { helpText } from '../emit/help.ts'
import { relativeTo } from '../paths.ts'
import { predict } from '../runtime/analyzer/cost-model.ts'
import { settle, usesThreads } from '../runtime/plan.ts'
import { countCores } from '../runtime/platform.ts'

const PROJECTED_CORES = [2, 4, 8, 16, 32, 64]

function projections({
  measurement,
  plan,
}: Analysis): { cores: number; speedup: number; callerBound: boolean }[] {
  if (!measurement || plan.replay === Infinity) return []
  return PROJECTED_CORES.map((cores) => ({
    cores,
    ...predict(measurement.costs, plan, cores, plan.repetition),
  }))
}

/** JSON has no Infinity, so an endless state or error is the string. */
export function analysisAsJson(analysis: Analysis, root: string): string {
  const { plan, findings, measurement, kernel, cached } = analysis
  const settings = settle(plan, countCores())
  const { threads, repetition, latency } = settings
  const problem = problemOf(analysis)
  const facts = {
    name: plan.name,
    file: relativeTo(root, analysis.file),
    threads,
    repetition,
    latency,
    state: plan.state,
    unit: unitOf(plan.marked),
    parallel: usesThreads(settings),
    verified: !!settings.seams,
    replay: settings.replay,
    repairs: measurement?.repairs ?? null,
    frames: findings.inputs.map((_, i) => plan.marked.includes(i)),
    verdict: findings.verdict,
    explanation: problem ?? findings.explanation,
    speedup: measurement?.speedup ?? null,
    stSpeedup: measurement?.stSpeedup ?? null,
    pass: measurement?.speedup === undefined ? null : !problem,
    mismatch: measurement?.mismatch ?? null,
    warnings: warningsOf(analysis),
    cached: cached.measurement,
    horizon: findings.horizon,
    attempts: findings.attempts,
    variables: kernel.inspection.variables.map(({ name, at }) => ({ name, at })),
    hazards: kernel.inspection.hazards,
    loops: analysis.native.loops,
    compiled: analysis.native.compiled,
    microseconds: measurement?.costs ?? null,
    projections: projections(analysis),
  }
  return JSON.stringify(facts, (_, value: unknown) => (value === Infinity ? 'Infinity' : value), 2)
}

export function analysisAsText(analysis: Analysis): string {
  const { variables } = analysis.kernel.inspection
  const projected = projections(analysis).map(
    ({ cores, speedup, callerBound }) => `${cores}: ${speedup.toFixed(1)}×${callerBound ? '*' : ''}`,
  )
  const problem = problemOf(analysis)
  return [
    helpText(analysis).split('\n').slice(0, -2).join('\n'),
    variables.length &&
      `- state variables: ${variables
        .slice(0, 8)
        .map(({ name, at }) => `${name} (${at})`)
        .join(', ')}`,
    analysis.options.native && `- ${compiledLine(analysis.native)}`,
    ...analysis.native.compiled.reasons.map((each) => `- not compiled: ${describeReason(each)}`),
    ...analysis.native.loops.map((loop) => `- the loop at ${loop.at} ${describeLoop(loop)}`),
    projected.length &&
      `- projected speed-up over st by cores (a model, not a measurement): ${projected.join(', ')}`,
    projected.join().includes('*') && '  * the calling thread is the limit',
    `\n${seamsLine(analysis)}`,
    summaryLine(analysis),
    problem,
  ]
    .filter(Boolean)
    .join('\n')
}
