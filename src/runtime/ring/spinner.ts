const SHORTEST = 32

/** A busy wait that lengthens while it pays, and shortens while it ends in sleep anyway. */
export class Spinner {
  #loads: number

  constructor(private readonly longest: number) {
    this.#loads = longest
  }

  /** Returns whether the word stopped being `value` in time. The profiler knows waiting by this name. */
  whileEqual(words: Int32Array<ArrayBufferLike>, index: number, value: number): boolean {
    for (let i = this.#loads; i > 0; i--) {
      if (Atomics.load(words, index) !== value) {
        this.#loads = Math.min(this.longest, this.#loads * 4)
        return true
      }
    }
    this.#loads = Math.min(this.longest, Math.max(SHORTEST, this.#loads - (this.#loads >> 3)))
    return false
  }
}
