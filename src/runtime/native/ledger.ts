// Decides when compiled code runs. All times are in cycles, by the compiler's estimate.
import { Math } from './globals.ts'

/** What earlier gains can make up for. An instance begins with a part of it, for the calls in which it sets itself up. */
const MOST_CREDIT = 4e6
const FIRST_CREDIT = 3e5
/** In calls. */
const LONGEST_REST = 4096
/** A rest is long enough for JavaScript to take so many times as long as was lost. */
const PATIENCE = 100
/** The first run also moves the state in. */
const FEWEST_RUNS = 8
/** The estimate may be off by this factor. */
const UNCERTAINTY = 2

/**
 * A run that is handed back, or is too short to pay for its copying, is a loss. When losses outweigh the recent
 * gains, the kernel rests in JavaScript, longer each time.
 */
export class Ledger {
  /** Of those that ended. */
  runs = 0
  native = 0
  script = 0
  /** Why the last run did not end, or -1 if what it was given did not fit. */
  failure = 0
  failures = 0
  /** For the build and for tests: it never rests. */
  isForced = false
  /** Called once, when the recent runs no longer promise a sure gain. */
  onDoubt: (() => void) | undefined
  #lead = FIRST_CREDIT
  #credit = FIRST_CREDIT
  #rest = 0
  #nextRest = 1

  isDue(): boolean {
    return !this.#rest || !this.#rest--
  }

  /** Whether a run may begin that will lose so much. If not, JavaScript takes `script`, which earns a little. */
  affords(loss: number, script: number): boolean {
    if (loss <= this.#credit || this.isForced) return true
    this.#credit += script / PATIENCE
    return false
  }

  succeed(native: number, script: number): void {
    this.runs++
    this.native += native
    this.script += script
    this.#book(script - native, script)
    this.#lead = Math.min(MOST_CREDIT, this.#lead + script - UNCERTAINTY * native)
    if (this.#lead >= 0 || this.runs < FEWEST_RUNS || this.isForced) return
    this.onDoubt?.()
    this.onDoubt = undefined
  }

  /** `script` is what JavaScript is likely to take for such a call. */
  fail(failure: number, wasted: number, script: number): void {
    this.failure = failure
    this.failures++
    // The estimate may be low, and the engine's code and caches are cold afterwards.
    this.#book(-2 * wasted, script)
  }

  #book(gain: number, script: number): void {
    this.#credit = Math.min(MOST_CREDIT, this.#credit + gain)
    if (this.#credit === MOST_CREDIT) this.#nextRest = 1
    if (this.#credit >= 0 || this.isForced) return
    const paying = Math.ceil((PATIENCE * -this.#credit) / (script + 100))
    this.#rest = Math.min(16 * LONGEST_REST, Math.max(this.#nextRest, paying))
    this.#nextRest = Math.min(LONGEST_REST, 2 * this.#nextRest)
    this.#credit = 0
  }
}
