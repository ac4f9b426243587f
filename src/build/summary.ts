import { count, describeState } from '../analysis/describe.ts'
import { leastRepetition, oneLane } from '../runtime/analyzer/cost-model.ts'
import { canGain, settle } from '../runtime/plan.ts'
import { countCores } from '../runtime/platform.ts'
import type { Analysis } from './analysis.ts'

/** Why the outputs would be wrong, if they would. */
export function problemOf({ findings, measurement }: Analysis): string | undefined {
  const { verdict, explanation } = findings
  const isWrong = verdict === 'too-short' || verdict === 'bad-frames' || verdict === 'not-deterministic'
  if (!isWrong && !measurement?.mismatch) return
  const why = isWrong
    ? explanation
    : 'Detection missed this state. Give args that are more like the real input, or use state=Infinity.'
  return measurement?.mismatch ? `${measurement.mismatch.text}\n  ${why}` : why
}

export function warningsOf(analysis: Analysis): string[] {
  const { findings, measurement, options, plan } = analysis
  const { threads, repetition } = settle(plan, countCores())
  const warnings = [...findings.warnings, ...(measurement?.warnings ?? [])]
  if (plan.state === Infinity && findings.explanation && !problemOf(analysis)) {
    warnings.unshift(`The state is Infinity, so one lane runs. ${findings.explanation}`)
  } else if (plan.state < Infinity && threads > 1 && !canGain(plan, threads, repetition)) {
    const least = leastRepetition(plan, threads)
    const latency = 2 * threads * least
    if (!plan.onCaller && !warnings.some((each) => each.startsWith('One lane')))
      warnings.push(`${oneLane(least)}.`)
    if (plan.onCaller && latency > options.maxLatency)
      warnings.push(`${oneLane(least)}, which needs maxLatency=${latency}.`)
    if (options.state !== 'auto' && !plan.marked.length && plan.signal >= 0 && plan.state > 1)
      warnings.push(`state=${plan.state} counts frames here. If it means samples, add frames=auto.`)
  }
  return warnings
}

export function choiceLine({ plan, measurement }: Analysis): string {
  const cost = `${+measurement!.costs.kernel.toPrecision(3)} µs a frame`
  return `repetition=auto chose ${plan.repetition} for ${cost}${plan.onCaller ? '; threads cannot pay, so it runs on the caller' : ''}`
}

export function summaryLine(analysis: Analysis): string {
  const { plan, measurement, cached } = analysis
  const { threads, repetition, latency } = settle(plan, countCores())
  const parts = [
    `state ${describeState(plan)}${cached.findings ? ' (cached)' : ''}`,
    `latency ${latency} frames (${count(threads, 'threads')}, repetition ${repetition})`,
  ]
  if (measurement?.speedup === undefined) return [...parts, 'analyzer off'].join(', ')
  const speedup = `speed-up ${measurement.speedup.toFixed(2)}×${cached.measurement ? ' (cached timing)' : ''}`
  return [...parts, speedup, problemOf(analysis) ? 'FAIL' : 'pass'].join(', ')
}
