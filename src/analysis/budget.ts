import { createContext, Script } from 'node:vm'
import { hooks } from '../runtime/state/hooks.ts'

/** When refinements stop, and when the first answer does unless the kernel is so slow that it has hardly begun. */
const QUICK_MS = 1500
/** Or after this share of the time limit, so that a longer one helps on a busy machine. */
const QUICK_SHARE = 1 / 40
/** The share of the time limit after which the best guess so far stands. */
const SHARE = 1 / 6

const RUN = new Script('run()')
const context = createContext({})

/** The time that a kernel's analysis has. A guess that is cut short costs only speed. */
export class Budget {
  /** Something was left undone that a longer time limit would allow. */
  hurried = false
  readonly #began = performance.now()

  constructor(private readonly timeout: number) {}

  /** Whether there is time for what is merely better. */
  get isEarly(): boolean {
    return performance.now() - this.#began < Math.max(QUICK_MS, QUICK_SHARE * this.timeout) && !this.isUp
  }

  get isUp(): boolean {
    return (this.hurried ||= this.#left <= 0)
  }

  /** For calls that no user would make, from which a kernel may never return. Undefined if time runs out or it throws. */
  attempt<T>(work: () => T, most = Infinity): T | undefined {
    if (this.isUp) return
    context.run = work
    try {
      return RUN.runInContext(context, {
        timeout: Math.ceil(Math.max(1, Math.min(most, this.#left / 2))),
      }) as T
    } catch {
      // Time may have run out in a skip, which was then ended with no `finally`.
      hooks.skips = false
      return undefined
    }
  }

  get #left(): number {
    return SHARE * this.timeout - (performance.now() - this.#began)
  }
}
