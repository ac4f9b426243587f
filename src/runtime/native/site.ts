// One compiled nest: checks its inputs, copies them in, runs it, and copies out what it wrote.
import {
  BAILOUTS,
  INPUTS,
  NATIVE,
  SCRIPT,
  type ArrayInput,
  type Bailout,
  type Input,
  type Ledger,
} from './contract.ts'
import { Math, Object } from './globals.ts'
import { isList, isSuitable, overlap, type Memory, type Numbers } from './memory.ts'
import { instantiate } from './module.ts'

// In cycles.
const PER_ENTRY = 250
const PER_INPUT = 40
/** What earlier gains can make up for. */
const MOST_CREDIT = 1e6
/** In entries. */
const LONGEST_REST = 4096

interface Copy {
  array: Numbers
  address: number
  input: ArrayInput
}

/**
 * A run that fails, or is too short to pay for its copying, is a loss. When losses outweigh the recent gains, the
 * nest rests in JavaScript, twice as long each time.
 */
export class Site implements Ledger {
  entries = 0
  native = 0
  script = 0
  bailout: Bailout | undefined
  #rest = 0
  #nextRest = 1
  #credit = 0
  #copies: Copy[] = []
  #memory!: Memory
  #function: (() => number) | undefined

  constructor(
    private readonly base64: string,
    private readonly inputs: Input[],
    private readonly memoryFor: () => Memory,
  ) {}

  reset(): void {
    this.entries = this.native = this.script = this.#rest = this.#credit = 0
    this.bailout = undefined
  }

  isDue(): boolean {
    return !this.#rest || !this.#rest--
  }

  /** Changes nothing that the kernel can see. `values` is false if a condition of the nest's does not hold. */
  run(values: unknown[] | false): boolean {
    const run = (this.#function ??= this.#load())
    if (!run) return false
    const memory = this.#memory
    memory.clear()
    memory.doubles[NATIVE] = memory.doubles[SCRIPT] = 0
    const bailout = values ? (this.#copyIn(values) ?? BAILOUTS[run() - 1]) : 'type'
    const native = PER_ENTRY + PER_INPUT * this.inputs.length + memory.cycles + memory.doubles[NATIVE]
    this.#settle(native, bailout ? 0 : memory.doubles[SCRIPT])
    if (bailout) this.#copies = []
    this.bailout ??= bailout
    return !bailout
  }

  commit(): void {
    for (const { array, address, input } of this.#copies) {
      if (input.use === 'write') this.#memory.copyOut(array, address, input.isWhole)
    }
    this.#copies = []
  }

  result(position: number): number {
    return this.#memory.doubles[position]
  }

  #load(): (() => number) | undefined {
    try {
      this.#memory = this.memoryFor()
      return instantiate(this.base64, this.#memory.memory)
    } catch {
      // There is no WebAssembly or no SIMD here, of which `st` and `mt` warn.
      this.#rest = 2 ** 30 - 1
    }
  }

  #copyIn(values: unknown[]): Bailout | undefined {
    const memory = this.#memory
    const copies: Copy[] = (this.#copies = [])
    let at = INPUTS
    for (let i = 0; i < values.length; i++) {
      const input = this.inputs[i]
      const value = values[i] as number
      if (typeof input === 'string') {
        if (typeof value !== (input === 'boolean' ? input : 'number')) return 'type'
        if (input === 'integer' && !Object.is(value | 0, value)) return 'number'
        memory.doubles[at++] = value
        continue
      }
      const address = input.hasRows ? this.#addRows(value, input) : this.#add(value, input)
      if (address < 0) return 'type'
      memory.doubles[at++] = address
      memory.doubles[at++] = (values[i] as Numbers).length
    }
    for (const a of copies) {
      if (a.input.use !== 'write') continue
      memory.cycles += PER_INPUT * copies.length
      for (const b of copies) if (a !== b && overlap(a.array, b.array)) return 'overlap'
    }
  }

  /** Returns the address, or -1. */
  #add(array: unknown, input: ArrayInput): number {
    if (!isSuitable(array, input)) return -1
    if (!input.use) return 0
    const address = this.#memory.copyIn(array, input)
    this.#copies.push({ array, address, input })
    return address
  }

  #addRows(rows: unknown, input: ArrayInput): number {
    if (!isList(rows)) return -1
    const memory = this.#memory
    const table = memory.reserve(8 * rows.length) / 4
    for (let i = 0; i < rows.length; i++) {
      const address = this.#add(rows[i], input)
      if (address < 0) return -1
      memory.words[table + i] = address
      memory.words[table + rows.length + i] = (rows[i] as Numbers).length
    }
    return 4 * table
  }

  #settle(native: number, script: number): void {
    this.entries++
    this.native += native
    this.script += script
    this.#credit = Math.min(MOST_CREDIT, this.#credit + script - native)
    if (this.#credit === MOST_CREDIT) this.#nextRest = 1
    if (this.#credit >= 0) return
    this.#credit = 0
    this.#rest = this.#nextRest
    this.#nextRest = Math.min(LONGEST_REST, 2 * this.#nextRest)
  }
}
