import { LOUD, Prober } from '../analysis/prober.ts'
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
  const prober = new Prober(new Subject(kernel, beat), signals, { horizon, batch: horizon, ms: Infinity })
  const trail = await prober.follow(
    'noise',
    LOUD,
    { tolerance: 0, varies: false, sizes: prober.fixed },
    horizon,
  )
  if (!trail) return []
  const perFrame = plan.marked.length ? signals.frameSize : 1
  const lengths = Array.from({ length: POINTS + 1 }, (_, i) =>
    Math.round((horizon * perFrame) ** (i / POINTS)),
  )
  const end = trail.length < horizon ? Math.ceil(trail.length * perFrame) : 1
  return [...new Set([0, Math.max(0, end - 1), end, ...lengths])]
    .sort((a, b) => a - b)
    .map((length) => [length / perFrame, trail.errorFrom(length / perFrame)])
}
