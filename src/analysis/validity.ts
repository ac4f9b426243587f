import { digest } from '../runtime/intake.ts'
import type { Tested } from '../runtime/plan.ts'
import { longestRun } from '../runtime/samples.ts'
import type { Detection, Request } from './detect.ts'
import type { Conditions, Prober } from './prober.ts'
import { candidateOf } from './seam.ts'

/** The calls for which a finite answer holds: a delay may be an argument, and taps may come in any number. */
export async function validity(
  prober: Prober,
  request: Request,
  { state, marked, sizes }: Detection,
  areMadeUp: boolean,
): Promise<Tested> {
  const { signals, budget } = prober
  const [example] = signals.examples
  const candidate = candidateOf(state, marked, signals.frameSize)

  const holds = async (position: number, factor: number, more: Partial<Conditions>): Promise<boolean> => {
    const value = example[position]
    const tolerance = request.tolerance * Math.max(1, factor)
    // A number may be a delay in samples, which the run must outlast.
    const frames = typeof value === 'number' ? 8 + (4 * factor * Math.abs(value)) / signals.frameSize : 0
    const conditions = { tolerance, varies: false, sizes: prober.fixed, ...more }
    return !(await prober.follow('noise', 1, conditions, Math.min(budget.horizon, frames), candidate))?.frames
  }

  const pins: Tested['pins'] = []
  for (const position of signals.parameters) {
    if (example[position] === undefined || (!areMadeUp && signals.changes(position))) continue
    const holdsAt = (factor: number): Promise<boolean> =>
      holds(position, factor, { scaled: [position, factor] })
    const above = request.varies && (await holdsAt(4)) && (!areMadeUp || (await holdsAt(1000)))
    const below = request.varies && (await holdsAt(0.25))
    const value = digest(example[position])
    const isRange = typeof example[position] === 'number' && value > 0
    if (!above || !below)
      pins.push([position, isRange && below ? -Infinity : value, isRange && above ? Infinity : value])
  }

  const isFree = (i: number): boolean => (marked.length ? marked : signals.carriers).includes(i)
  const longest = (i: number): number => Math.max(...signals.examples.map((args) => longestRun(args[i])))
  const lengths = state ? example.map((_, i) => (isFree(i) ? -1 : longest(i))) : undefined

  const reachBack: number[] = []
  for (const position of signals.parameters) {
    const changes: Conditions['change'][] = lengths?.[position] ? [{ lengthened: position }] : []
    if (pins.some(([pinned]) => pinned === position))
      changes.push({ scaled: [position, 4] }, { scaled: [position, 0.25] })
    for (const change of changes) {
      if (!reachBack.includes(position) && !(await holds(position, 4, { change }))) reachBack.push(position)
    }
  }
  return { ...sizes, multiple: signals.signal < 0 ? 1 : sizes.multiple, lengths, pins, reachBack }
}
