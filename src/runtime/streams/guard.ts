import { describeMismatch, mismatchAt } from '../values/compare.ts'
import { UnfoldError } from '../errors.ts'
import { warn } from '../log.ts'
import { Failure, WithOverlap } from '../ring/outcome.ts'
import type { Plan } from '../plan.ts'

/** Each instance warns once. A name would not do as the key, as two kernels can have the same. */
const warned = /* @__PURE__ */ new WeakSet<Plan>()

/** Turns a stream's outcomes into outputs, and compares both sides of each seam that a lane overlapped. */
export class SeamGuard {
  #overlap: WithOverlap | undefined

  constructor(
    private readonly plan: Plan,
    private readonly counts: { mismatches: number },
  ) {}

  /** Throws if the frame failed, or if the guard is strict and its seam did. */
  outputOf(outcome: unknown, frame: number): unknown {
    if (outcome instanceof Failure) throw outcome.toError(this.plan.name, frame)
    const overlapped = outcome instanceof WithOverlap ? outcome : undefined
    const output = overlapped ? overlapped.output : outcome
    if (this.#overlap) this.#check(frame, this.#overlap.next, output)
    this.#overlap = overlapped
    return output
  }

  /** A frame has no outcome. */
  drop(): void {
    this.#overlap = undefined
  }

  #check(frame: number, expected: unknown, actual: unknown): void {
    const { name, guard, tolerance, state, marked, seams } = this.plan
    const found = mismatchAt(frame, expected, actual, tolerance)
    if (!found) return
    this.counts.mismatches++
    const where = describeMismatch(found)
    const cause = !seams
      ? `A state of ${state} ${marked.length ? 'samples' : 'frames'} is too short for this input. Raise it, or use state=auto.`
      : tolerance
        ? 'States that were close gave outputs that are not. Lower the tolerance.'
        : 'The kernel depends on something besides its arguments and its state.'
    const message = `${where} ${cause}`
    if (guard === 'strict') throw new UnfoldError('MISMATCH', `${name}: ${message}`, { frame })
    if (!warned.has(this.plan)) warn(name, message)
    warned.add(this.plan)
  }
}
