// Takes back a call that fails half way. Compiled code is deterministic, so it need not note what it overwrites:
// a checkpoint of the state, and the inputs of the calls since, give the state before any of them.
import type { Memory } from './memory.ts'

/** A checkpoint is due once the calls since the last have taken so many cycles for each of its bytes. */
const CYCLES_PER_BYTE = 3
/** A run of bytes in the log has its address and its length before it. An address of 0 stands for a call. */
const HEADER = 8

export class Undo {
  /** The state has changed in a way that the log does not tell. */
  isStale = true
  #cycles = 0
  #lastCycles = 0
  #isLogging = false
  #logTop = 0
  /** The end of the log before the call that is running. */
  #logEnd = 0
  #keptStart = 0
  #keptBytes = 0

  /** The state is the `bytes` from `start`, and what is in use of a space for kept objects. */
  constructor(
    private readonly memory: Memory,
    private readonly start: number,
    private readonly bytes: number,
    private readonly checkpoint: number,
    private readonly log: number,
  ) {}

  /** The inputs are in place, and have so many bytes. Returns whether they are to be noted. */
  begin(inputBytes: number, keptStart: number, keptTop: number): boolean {
    const size = this.bytes + keptTop - keptStart
    const fits = (top: number): boolean => top + inputBytes + HEADER <= this.bytes
    if (this.isStale || this.#cycles > CYCLES_PER_BYTE * size || !fits(this.#logTop)) {
      this.#keptStart = keptStart
      this.#keptBytes = keptTop - keptStart
      this.#copy(this.checkpoint, this.start, this.bytes)
      this.#copy(this.checkpoint + this.bytes, keptStart, this.#keptBytes)
      this.#cycles = this.#logTop = 0
      this.isStale = 2 * inputBytes > this.bytes || this.#lastCycles > CYCLES_PER_BYTE * size
    }
    this.#logEnd = this.#logTop
    return (this.#isLogging = !this.isStale)
  }

  /** What noting a run adds to `inputBytes`. */
  static sizeOf(bytes: number): number {
    return HEADER + ((bytes + 7) & -8)
  }

  note(address: number, bytes: number): void {
    const at = this.log + this.#logTop
    this.memory.words[at >> 2] = address
    this.memory.words[(at >> 2) + 1] = bytes
    this.#copy(at + HEADER, address, bytes)
    this.#logTop += Undo.sizeOf(bytes)
  }

  end(cycles: number): void {
    this.#cycles += this.#lastCycles = cycles
    if (this.#isLogging) this.note(0, 0)
  }

  /** Brings back the state in which the last call began. */
  restore(run: () => unknown): void {
    const { words } = this.memory
    this.#copy(this.start, this.checkpoint, this.bytes)
    this.#copy(this.#keptStart, this.checkpoint + this.bytes, this.#keptBytes)
    for (let at = this.log; at < this.log + this.#logEnd; at += Undo.sizeOf(words[(at >> 2) + 1])) {
      if (words[at >> 2]) this.#copy(words[at >> 2], at + HEADER, words[(at >> 2) + 1])
      else run()
    }
  }

  #copy(to: number, from: number, bytes: number): void {
    if (bytes) this.memory.bytes.copyWithin(to, from, from + bytes)
  }
}
