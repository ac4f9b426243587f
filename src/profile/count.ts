import type { Profiler } from 'node:inspector'
import { describeThrown, quietProgram } from '../analysis/subject.ts'
import { UnfoldError } from '../runtime/errors.ts'
import type { ProgramText } from '../runtime/program.ts'
import { clone, copyArguments } from '../runtime/values/values.ts'
import { connectProfiler } from './inspector.ts'

/** By function: its own range, then those of its blocks, outer before inner. Offsets are in the factory's text. */
export type Coverage = Profiler.CoverageRange[][]

export interface Counts {
  frames: number
  loading: Coverage
  running: Coverage
}

export interface CountJob {
  text: ProgramText
  calls: unknown[][]
  constants: number[]
  /** It ends at whichever of these comes first. */
  frames: number
  milliseconds: number
}

/** Runs the plain function with V8's counters on. They slow it, so this must come after all timing. */
export async function countCalls(job: CountJob, beat: () => void): Promise<Counts> {
  const { text, calls, constants } = job
  const ask = connectProfiler()
  const take = (): Profiler.ScriptCoverage[] =>
    ask<Profiler.TakePreciseCoverageReturnType>('Profiler.takePreciseCoverage').result
  ask('Profiler.startPreciseCoverage', { callCount: true, detailed: true })
  const kernel = await quietProgram(text).create()
  const loading = take()
  const own = clone(calls[0])
  const deadline = performance.now() + job.milliseconds
  let frames = 0
  try {
    do {
      beat()
      kernel(...copyArguments(calls[frames % calls.length], constants, own))
    } while (++frames < job.frames && performance.now() < deadline)
  } catch (thrown) {
    throw new UnfoldError(
      'KERNEL_FAILED',
      `the kernel threw on frame ${frames}: ${describeThrown(text, thrown)}`,
    )
  }
  const running = take()
  ask('Profiler.stopPreciseCoverage')

  // The factory is known by its length, without its parentheses, whatever has been wrapped around it.
  const isFactory = ({ ranges: [whole] }: Profiler.FunctionCoverage): boolean =>
    whole.count > 0 && whole.endOffset - whole.startOffset === text.source.lastIndexOf('}')
  const script = loading.findLast(({ functions }) => functions.some(isFactory))!
  const shift = script.functions.find(isFactory)!.ranges[0].startOffset - 1
  const within = (scripts: Profiler.ScriptCoverage[]): Coverage =>
    (scripts.find(({ scriptId }) => scriptId === script.scriptId)?.functions ?? [])
      .map(({ ranges }) =>
        ranges.map(({ startOffset, endOffset, count }) => ({
          startOffset: startOffset - shift,
          endOffset: endOffset - shift,
          count,
        })),
      )
      .filter(([whole]) => whole.startOffset > 0 && whole.endOffset < text.source.length)
  return { frames, loading: within(loading), running: within(running) }
}
