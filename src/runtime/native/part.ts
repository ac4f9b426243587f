import type { Hooks } from '../state/hooks.ts'
import { Object } from './globals.ts'
import { MISSING } from './reader.ts'
import type { Resident } from './resident.ts'

const NOTHING: unknown[] = []

/** A loop or a function that is compiled by itself. Its variables move in and out for each run. */
export class Part {
  /** Whether the last run ended in a `return`, and with what. */
  returns = false
  result: unknown
  readonly #record: object
  #values = NOTHING
  #before = NOTHING

  constructor(
    private readonly resident: Resident | undefined,
    private readonly instance: { isPaused: boolean },
    { close }: Hooks,
    site: number,
  ) {
    const set = (values: unknown[]): unknown => (this.#values = values)
    this.#record = close({}, site, '', () => this.#values, set)
  }

  isDue(): boolean {
    return !this.instance.isPaused && !!this.resident?.ledger.isDue()
  }

  /** Returns the variables' new values. If it returns nothing, it has changed nothing. */
  run(values: unknown[]): unknown[] | undefined {
    this.#values = this.#before = values
    const hasRun = this.resident!.call(this.#record, NOTHING)
    const after = this.#values
    this.#values = NOTHING
    this.result = this.resident!.result
    this.returns = this.result !== MISSING
    return hasRun ? after : undefined
  }

  hasChanged(after: unknown[], index: number): boolean {
    return !Object.is(after[index], this.#before[index])
  }
}
