// The sets of a points-to analysis, and the worklist that grows them until nothing changes.
import type * as ES from 'estree'

/** Ends the analysis. The message names state that a call may keep out of sight, and `node` is where. */
export class Unproved extends Error {
  constructor(
    what: string,
    readonly node?: ES.Node,
  ) {
    super(what)
  }
}

/** A listener and its closure take most of the memory, which must not run out before the steps do. */
const LISTENER_STEPS = 2

export class Worklist {
  readonly #pending = new Set<{ flush(): void }>()

  /** The work is counted, so that every machine gives up on the same kernels. */
  constructor(private steps: number) {}

  add(cell: { flush(): void }): void {
    this.#pending.add(cell)
  }

  spend(steps = 1): void {
    if ((this.steps -= steps) < 0) throw new Unproved('all of it, as its code is too intricate to follow')
  }

  run(): void {
    for (const cell of this.#pending) {
      this.#pending.delete(cell)
      cell.flush()
    }
  }
}

/** All that an expression, a variable or a field may hold. It only grows. */
export class Cell<T> {
  readonly values: T[] = []
  #has: Set<T> | undefined
  #targets: Set<Cell<T>> | undefined
  readonly #listeners: { listen: (value: T) => void; seen: number }[] = []

  constructor(private readonly worklist: Worklist) {
    worklist.spend()
  }

  add(value: T): this {
    if ((this.#has ??= new Set()).has(value)) return this
    this.#has.add(value)
    this.values.push(value)
    if (this.#listeners.length) this.worklist.add(this)
    return this
  }

  /** Calls back once for each value that it has or will get, and never before it returns. */
  each(listen: (value: T) => void): void {
    this.worklist.spend(LISTENER_STEPS)
    this.#listeners.push({ listen, seen: 0 })
    if (this.values.length) this.worklist.add(this)
  }

  /** It holds whatever the sources do. */
  include(...sources: (Cell<T> | undefined)[]): this {
    for (const source of sources) {
      if (!source || source === this || source.#targets?.has(this)) continue
      ;(source.#targets ??= new Set()).add(this)
      source.each((value) => this.add(value))
    }
    return this
  }

  flush(): void {
    for (const listener of this.#listeners) {
      while (listener.seen < this.values.length) {
        this.worklist.spend()
        listener.listen(this.values[listener.seen++])
      }
    }
  }
}
