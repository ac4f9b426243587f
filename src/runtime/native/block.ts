// An instance's part of the memory, and the areas in it.
import { Math, Object } from './globals.ts'
import type { Memory, Tenant } from './memory.ts'

/** A call that needs more runs as JavaScript. */
const MOST_BYTES = 2 ** 28

/** In the order of their addresses. The instance's header and its groups of one are at the start of `written`. */
const AREAS = ['tables', 'written', 'readOnly', 'kept', 'spare', 'checkpoint', 'log', 'arena'] as const
type Area = (typeof AREAS)[number]
export type Sizes = Record<'tables' | 'written' | 'readOnly' | 'kept' | 'arena', number>

const LEAST: Sizes = { tables: 0, written: 0, readOnly: 0, kept: 2048, arena: 16_384 }

export class Block {
  /** 0 while it has no place in the memory. */
  start = 0
  readonly at = {} as Record<Area, number>
  /** Those of the arena and the tables only grow. */
  readonly sizes: Sizes = { ...LEAST }
  #capacity = 0
  #arranged: Sizes | undefined

  constructor(
    private readonly memory: Memory,
    private readonly tenant: Tenant,
  ) {}

  /** Whether it is laid out for the present sizes. */
  fits(): boolean {
    const { sizes } = this
    const old = this.#arranged
    const isSame =
      old?.tables === sizes.tables && old.written === sizes.written && old.readOnly === sizes.readOnly
    return isSame && old.kept === sizes.kept && old.arena === sizes.arena
  }

  /** Lays out the areas for the present sizes. It throws if there is no room. */
  arrange(): void {
    const { sizes, at } = this
    const all = { ...sizes, spare: sizes.kept, checkpoint: sizes.written + sizes.kept, log: sizes.written }
    const aligned = (area: Area): number => 64 * Math.ceil(all[area] / 64)
    const total = AREAS.reduce((sum, area) => sum + aligned(area), 0)
    if (total > MOST_BYTES) {
      // The next call may need less.
      Object.assign(sizes, this.#arranged ?? LEAST)
      throw new globalThis.RangeError()
    }
    if (total > this.#capacity) {
      this.release()
      this.start = this.memory.allocate(total, this.tenant)
      this.#capacity = total
    }
    let address = this.start
    for (const area of AREAS) {
      at[area] = address
      address += aligned(area)
    }
    this.#arranged = { ...sizes }
  }

  /** Makes an area at least so large, and larger if that is to be had. Memory that is never touched costs nothing. */
  grow(area: keyof Sizes, least: number, wanted: number): void {
    const most = area === 'kept' ? MOST_BYTES / 16 : MOST_BYTES / 2
    this.sizes[area] = 64 * Math.ceil(Math.max(least, Math.min(wanted, most)) / 64)
  }

  release(): void {
    this.memory.release(this.tenant)
    this.start = this.#capacity = 0
    this.#arranged = undefined
  }
}
