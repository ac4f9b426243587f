import { createContext, Script } from 'node:vm'
import { hooks } from '../runtime/state/hooks.ts'

/** When refinements stop. */
const QUICK_MS = 1000
/** Or after this share of the time limit, so that a longer one finds more. */
const QUICK_SHARE = 1 / 60
/** The first answer may take so many times as long, and longer if the kernel is so slow that it has hardly begun. */
const PATIENCE = 3
/** The share of the time limit after which the best guess so far stands. */
const SHARE = 1 / 6
/** The same by the clock, for work that the prices miss, or a machine that is several times slower than they assume. */
const CLOCK_SHARE = 1 / 2

const RUN = new Script('run()')
const context = createContext({})

/** The work that a kernel's analysis may do, in the nominal time of prices.ts. A guess that is cut short costs only speed. */
export class Budget {
  /** Something was left undone that a longer time limit would allow. */
  hurried = false
  /** It was the clock that ended it, so another run may find more. */
  isLate = false
  #spentMs = 0
  readonly #began = performance.now()

  constructor(private readonly timeout: number) {}

  spend(micros: number): void {
    this.#spentMs += micros / 1000
  }

  /** Whether there is time for what is merely better. */
  get isEarly(): boolean {
    return this.#isWithin(1)
  }

  /** Whether there is time to go on looking for a replay, without which threads cannot help. */
  get isPatient(): boolean {
    return this.#isWithin(PATIENCE)
  }

  get isUp(): boolean {
    if (this.#spentMs >= SHARE * this.timeout) this.hurried = true
    else this.hurried = this.isLate ||= performance.now() - this.#began > CLOCK_SHARE * this.timeout
    return this.hurried
  }

  /** For calls that no user would make, from which a kernel may never return. Undefined if time runs out or it throws. */
  attempt<T>(work: () => T, most = Infinity): T | undefined {
    if (this.isUp) return
    const spent = this.#spentMs
    const timeout = Math.ceil(Math.min(most, (SHARE * this.timeout) / 2, 2 ** 31))
    context.run = work
    try {
      return RUN.runInContext(context, { timeout }) as T
    } catch (error) {
      // Time may have run out in a skip, which was then ended with no `finally`.
      hooks.skips = false
      // However many calls there was time for.
      if ((error as NodeJS.ErrnoException | undefined)?.code === 'ERR_SCRIPT_EXECUTION_TIMEOUT')
        this.#spentMs = spent + timeout / 2
      return undefined
    }
  }

  #isWithin(times: number): boolean {
    return this.#spentMs < times * Math.max(QUICK_MS, QUICK_SHARE * this.timeout) && !this.isUp
  }
}
