import { Bench } from '../analysis/bench.ts'
import { Budget } from '../analysis/budget.ts'
import { FIRST, follow } from '../analysis/trials.ts'
import { Exposure } from '../compile/state/index.ts'
import { Signals } from '../analysis/signals.ts'
import { Subject } from '../analysis/subject.ts'
import type { Examples } from '../runtime/analyzer/examples.ts'
import type { Plan } from '../runtime/plan.ts'
import type { ProgramText } from '../runtime/program.ts'

const POINTS = 120

/** The error after each length of replay. Lengths are in frames, with fractions if inputs can be cut. */
export type Decay = [frames: number, error: number][]

/** Detection tries few lengths. One seam with no replay, followed for `horizon` frames, shows those between. */
export async function traceDecay(
  { kernel, plan }: { kernel: ProgramText; plan: Plan },
  examples: Examples,
  horizon: number,
  beat: () => void,
): Promise<Decay> {
  const signals = new Signals(examples, plan.signal)
  const exposure = new Exposure(kernel)
  const bench = new Bench(new Subject(exposure.program(), beat), exposure, signals, new Budget(Infinity), 0)
  // Only errors that no later one exceeds are kept, so they fall from first to last.
  const peaks: { at: number; error: number }[] = []
  const trail = await follow(
    bench,
    FIRST,
    (frames) => frames > horizon,
    (error, at) => {
      while (peaks.length && peaks.at(-1)!.error <= error && peaks.at(-1)!.at <= at) peaks.pop()
      peaks.push({ at, error })
    },
  )
  if (!trail) return []
  const errorFrom = (frames: number): number =>
    peaks.reduce((most, { at, error }) => (at > frames ? Math.max(most, error) : most), 0)
  const perFrame = plan.marked.length ? signals.frameSize : 1
  const lengths = Array.from({ length: POINTS + 1 }, (_, i) =>
    Math.round((horizon * perFrame) ** (i / POINTS)),
  )
  const end = trail.showing < horizon ? Math.ceil(trail.showing * perFrame) : 1
  return [...new Set([0, Math.max(0, end - 1), end, ...lengths])]
    .sort((a, b) => a - b)
    .map((length) => [length / perFrame, errorFrom(length / perFrame)])
}
