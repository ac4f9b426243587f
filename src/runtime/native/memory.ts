// The one memory of a thread. It is a cache: whatever is in it can be written back to JavaScript to make room.
import { HEAP, MARGIN } from './contract.ts'
import { Float64Array, Int32Array, Map, Math, Uint8Array, WeakSet } from './globals.ts'
import { MOST_BYTES, PAGE, takeMemory } from './reservation.ts'
import type { Typed } from '../values/values.ts'

export interface Tenant {
  /** It has run since the memory was last full. */
  isActive: boolean
  /** It says itself when it is done, and cannot afford to move. */
  isPinned?: boolean
  /** Writes back its state, and releases its block. */
  vacate(): void
}

interface Block {
  start: number
  end: number
  tenant: Tenant
}

export class Memory {
  readonly memory = takeMemory()
  bytes = new Uint8Array(this.memory.buffer)
  words = new Int32Array(this.memory.buffer)
  doubles = new Float64Array(this.memory.buffer)
  readonly #views = new Map<string, Typed>()
  /** In the order of their addresses. */
  #blocks: Block[] = []
  readonly #vacated = new WeakSet<Tenant>()

  /** All of it, as the typed array of that name. */
  as(name: string): Typed {
    const known = this.#views.get(name)
    return (
      known ?? this.#views.set(name, new globalThis[name as 'Float64Array'](this.memory.buffer)).get(name)!
    )
  }

  /** Returns the address. It throws if the memory cannot grow. */
  allocate(size: number, tenant: Tenant): number {
    let [index, start] = this.#gapFor(size)
    if (start + size + MARGIN > this.bytes.length) {
      // One that comes back shows that instances take turns, so the others are likely to be in use too.
      if (!this.#vacated.has(tenant) || start + size + MARGIN > MOST_BYTES) this.#vacateIdle()
      ;[index, start] = this.#gapFor(size)
      this.#reach(start + size + MARGIN)
    }
    this.#blocks = this.#blocks.toSpliced(index, 0, { start, end: start + size, tenant })
    return start
  }

  release(tenant: Tenant): void {
    this.#blocks = this.#blocks.filter((each) => each.tenant !== tenant)
  }

  /** Nothing tells that an instance was dropped, so those that have not run for long go. */
  #vacateIdle(): void {
    for (const { tenant } of this.#blocks) {
      if (tenant.isActive || tenant.isPinned) tenant.isActive = false
      else {
        tenant.vacate()
        this.#vacated.add(tenant)
      }
    }
  }

  #gapFor(size: number): [index: number, start: number] {
    let start = HEAP
    for (const [index, block] of this.#blocks.entries()) {
      if (block.start - start >= size) return [index, start]
      start = block.end
    }
    return [this.#blocks.length, start]
  }

  #reach(end: number): void {
    const { length } = this.bytes
    if (end <= length) return
    this.memory.grow(Math.ceil((Math.max(end, Math.min(1.5 * length, MOST_BYTES)) - length) / PAGE))
    this.bytes = new Uint8Array(this.memory.buffer)
    this.words = new Int32Array(this.memory.buffer)
    this.doubles = new Float64Array(this.memory.buffer)
    this.#views.clear()
  }
}
