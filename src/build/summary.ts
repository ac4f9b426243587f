import { count, describeState, listNamed } from '../analysis/describe.ts'
import type { LoopReport, Reason } from '../analysis/native/types.ts'
import { leastRepetition, oneLane } from '../runtime/analyzer/cost-model.ts'
import { canGain, latencyOf, settle } from '../runtime/plan.ts'
import { countCores } from '../runtime/platform.ts'
import type { Analysis } from './analysis.ts'
import { audioLatency, loadLine } from './audio-summary.ts'
import type { Log } from './log.ts'
import type { Native } from './native.ts'

const MOST_LISTED = 3

/** Why the outputs would be wrong, if they would. */
export function problemOf({ findings, measurement, plan }: Analysis): string | undefined {
  const { verdict, explanation } = findings
  const isWrong = verdict === 'too-short' || verdict === 'bad-frames' || verdict === 'not-deterministic'
  if (!isWrong && !measurement?.mismatch) return findings.notInWorklet
  const why = isWrong
    ? explanation
    : plan.seams
      ? 'The kernel depends on something besides its arguments and its state, or the tolerance is too wide.'
      : 'Use state=auto.'
  return measurement?.mismatch ? `${measurement.mismatch.text}\n  ${why}` : why
}

export function warningsOf(analysis: Analysis): string[] {
  const { findings, measurement, options, plan } = analysis
  if (!options.workers) return findings.warnings
  const settings = settle(plan, countCores())
  const { threads, repetition } = settings
  const warnings = [...findings.warnings, ...(measurement?.warnings ?? [])]
  if (plan.replay === Infinity && findings.whyNot) warnings.unshift(`One lane runs, as ${findings.whyNot}`)
  else if (plan.replay < Infinity && threads > 1 && !canGain(settings, threads, repetition)) {
    const latency = latencyOf(threads, leastRepetition(settings, threads))
    // Where the analyzer ran, it has said the same, with a projection.
    if (!plan.onCaller && measurement?.speedup === undefined) warnings.push(`${oneLane(settings, threads)}.`)
    if (plan.onCaller && latency > options.maxLatency)
      warnings.push(`${oneLane(settings, threads)}, which needs maxLatency=${latency}.`)
    if (options.state !== 'auto' && !plan.marked.length && plan.signal >= 0 && plan.state > 1)
      warnings.push(`state=${plan.state} counts frames here. If it means samples, add frames=auto.`)
  }
  return warnings
}

export function choiceLine({ plan, prices }: Analysis): string {
  const cost = `an estimated ${+prices!.kernel.toPrecision(2)} µs a frame`
  return `repetition=auto chose ${plan.repetition} for ${cost}${plan.onCaller ? '; threads cannot pay, so it runs on the caller' : ''}`
}

export function describeLoop({ native, vector, reason }: LoopReport): string {
  if (!native) return `stays in JavaScript, as ${reason}`
  return vector ? 'is compiled, with SIMD' : `is compiled, without SIMD${reason ? `, as ${reason}` : ''}`
}

export const describeReason = ({ code, at, share, text }: Reason): string =>
  `${at}: ${text} (${code}, ${share ? `${Math.max(1, Math.round(100 * share))}% of the work` : 'a call that gets there runs as JavaScript'})`

export function compiledLine({ compiled: { whole, share }, loops }: Native): string {
  const vectors = loops.flatMap(({ at, vector }) => (vector ? at : []))
  const simd = vectors.length
    ? `, with SIMD at ${vectors.slice(0, MOST_LISTED).join(', ')}${vectors.length > MOST_LISTED ? ' and more' : ''}`
    : ''
  if (whole) return `the whole call is compiled to WebAssembly${simd}`
  return share
    ? `${Math.round(100 * share)}% of the work is compiled to WebAssembly${simd}`
    : 'nothing is compiled to WebAssembly'
}

/** What is compiled, and the costliest of what is not. */
export function compilerLines(native: Native): string[] {
  const { whole, share, reasons } = native.compiled
  const costly = reasons.filter((each) => each.share)
  const more =
    costly.length > MOST_LISTED ? [`and ${costly.length - MOST_LISTED} more: see unfold analyze`] : []
  const lines = [
    ...costly.slice(0, MOST_LISTED).map((each) => `not compiled: ${describeReason(each)}`),
    ...more,
  ]
  return whole || share || reasons.length ? [compiledLine(native), ...lines] : []
}

/** Whether seams are verified or trusted, and what they cost. */
export function seamsLine({ plan, findings, options }: Analysis): string {
  const settings = settle(plan, countCores())
  const { seams, replay, marked, threads, repetition } = settings
  if (replay === Infinity)
    return `one lane runs, so there are no seams${seams?.mayMeet ? '; process() tries more, with seams verified' : ''}`
  const names = seams?.hasClocks ? `, with the clocks advanced: ${listNamed(findings.parts!.clocks)}` : ''
  const gains = threads < 2 || canGain(settings, threads, repetition)
  const advice = gains
    ? ''
    : `; threads gain from repetition=${leastRepetition(settings, threads)} (process() chooses its own)`
  const facts = `after a replay of ${describeState({ state: replay, marked })}${names}${advice}`
  if (seams) return `seams are verified, ${facts}`
  if (findings.verdict === 'too-short') return `seams are trusted, ${facts}`
  const untested =
    options.analyze === 'off'
      ? 'analyze=off left that length untested.'
      : `guard=${options.guard} checks no states at that length.`
  return `seams are trusted, ${facts}. They cannot be verified, as ${findings.whyNot ?? untested}`
}

export function summaryLine(analysis: Analysis): string {
  const { plan, measurement, cached } = analysis
  const { threads, repetition, latency } = settle(plan, countCores())
  const { sampleRate, workers } = analysis.options
  const { samples, detail } = sampleRate
    ? audioLatency(analysis)
    : { samples: `${latency} frames`, detail: `${count(threads, 'threads')}, repetition ${repetition}` }
  const parts = [
    `state ${describeState(plan)}${cached.findings ? ' (cached)' : ''}`,
    `latency ${samples} (${detail})`,
  ]
  if (!workers) return parts[1]
  if (measurement?.speedup === undefined) return [...parts, 'analyzer off'].join(', ')
  const twin = measurement.stSpeedup ? ` (st alone ${measurement.stSpeedup.toFixed(2)}×)` : ''
  const figure = measurement.isNoisy ? 'too noisy to tell' : `${measurement.speedup.toFixed(2)}×${twin}`
  const speedup = `speed-up ${figure}${cached.measurement ? ' (cached timing)' : ''}`
  return [...parts, speedup, problemOf(analysis) ? 'FAIL' : 'pass'].join(', ')
}

export function logAnalysis(analysis: Analysis, log: Log): void {
  const { options } = analysis
  if (options.repetition === 'auto' && analysis.prices) log.info(choiceLine(analysis))
  if (options.workers) log.info(seamsLine(analysis))
  log.info(summaryLine(analysis))
  const load = options.sampleRate && loadLine(analysis)
  if (load) log.info(load)
  const problem = problemOf(analysis)
  // As an error, it is all that matters.
  if (problem && options.analyze === 'error') return
  for (const warning of [problem ?? [], warningsOf(analysis)].flat()) log.warn(warning)
}
