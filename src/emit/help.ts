import { describeState } from '../analysis/describe.ts'
import type { Analysis } from '../build/analysis.ts'
import { leastLatency } from '../runtime/audio/latency.ts'
import { latencyOf } from '../runtime/plan.ts'

/**
 * The facts about an unfolded kernel. For types, which are committed, a repetition that was chosen by the build
 * stays `auto`, so that the text is the same on every machine.
 */
export function helpText({ options, examples, findings, plan }: Analysis, forTypes = false): string {
  const repetition = forTypes ? options.repetition : plan.repetition
  const { threads } = plan
  const length = Math.max(findings.inputs.length, examples.names.findLastIndex(Boolean) + 1)
  const names = Array.from({ length }, (_, i) => examples.names[i] ?? `x${i + 1}`)
  const inputs = names.map((name, i) => {
    const input = (findings.inputs[i] ?? 'undefined').replace(/^undefined$/, 'not in the examples')
    return `${name}: ${input}${plan.marked.includes(i) ? ', cut into samples' : ''}`
  })
  const latency =
    threads === 'auto' || repetition === 'auto'
      ? `2 × ${threads === 'auto' ? 'threads' : threads} × ${repetition === 'auto' ? 'repetition' : repetition} frames`
      : `${latencyOf(threads, repetition)} frames`
  const call = [
    `y = ${plan.name.replace(/[-. ]+(\w)/g, (_, letter: string) => letter.toUpperCase())}(${names.join(', ')})`,
    '',
    ...inputs.map((input) => `- input ${input}`),
    `- output y: ${findings.output}`,
  ]
  if (!options.workers) {
    const { frameSize } = options
    return [...call, `- frame: ${frameSize} samples`, `- latency: ${leastLatency(frameSize)} samples`].join(
      '\n',
    )
  }
  return [
    ...call,
    `- threads: ${threads === 'auto' ? 'auto (the cores available where it runs)' : threads}`,
    `- repetition: ${repetition}`,
    `- state: ${describeState(plan)}`,
    ...(plan.replay < Infinity ? [`- seams: ${plan.seams ? 'verified' : 'trusted'}`] : []),
    ...(plan.tolerance ? [`- tolerance: ${plan.tolerance}`] : []),
    `- latency: ${latency}`,
    '',
    options.sampleRate
      ? `A frame is ${options.frameSize} samples. The node's latency is in samples, and grows if the device needs that.`
      : 'Each call returns the output of the call that many frames before, and zeros until then. flush() returns the rest.',
  ].join('\n')
}
