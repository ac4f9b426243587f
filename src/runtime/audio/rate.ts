import type { Plan } from '../plan.ts'
import type { ProgramText } from '../program.ts'

/** The `sampleRate` with which the build analyses an audio kernel. */
export const ASSUMED_RATE = 48_000

/** What still holds of a plan at a context's rate. A kernel that reads that may have another state there. */
export function atRate(plan: Plan, { source }: ProgramText, rate: number): Plan {
  if (rate === ASSUMED_RATE || !plan.seams || !source.includes('sampleRate')) return plan
  // The build did not see its length. Seams are verified, so the replay is only a guess.
  return { ...plan, replay: Math.ceil(plan.replay * Math.max(1, rate / ASSUMED_RATE)) }
}
