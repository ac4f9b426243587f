// Where an instance's objects are in its block of the memory.
import { Block } from './block.ts'
import { Collector } from './collector.ts'
import { ARENA, KEPT } from './contract.ts'
import { Math } from './globals.ts'
import type { Image, Twin } from './image.ts'
import { ARENA_SPACE, KEPT_SPACE, READ_ONLY, TABLES, WRITTEN, type Importer } from './importer.ts'
import type { Tenant } from './memory.ts'
import { Undo } from './undo.ts'

const contentBytes = ({ layout, length }: Twin): number =>
  layout.kind === 'buffer' ? length : layout.elements ? 8 * length : 0

export class Placement {
  readonly block: Block
  readonly #collector: Collector
  #tableTop = 0

  constructor(
    private readonly image: Image,
    tenant: Tenant,
  ) {
    this.block = new Block(image.memory, tenant)
    this.#collector = new Collector(image)
  }

  /** Of the space for kept objects: where the next one goes, and where it ends. */
  get #keptTop(): number {
    return this.image.memory.words[(this.image.address + KEPT) >> 2]
  }

  get #keptEnd(): number {
    return this.image.memory.words[((this.image.address + KEPT) >> 2) + 2]
  }

  /** Lays the block out for objects that have been scanned. */
  arrange({ tables, needs }: Importer, written: number, readOnly: number): void {
    const { block } = this
    const { unit, memory } = this.image
    const { sizes, start } = block
    // There is room for all the tables, in case the block moves.
    sizes.tables = Math.max(sizes.tables, this.#tableTop + needs[TABLES])
    sizes.written = unit.instanceBytes + written
    sizes.readOnly = readOnly
    if (!block.fits()) block.arrange()
    if (block.start !== start) {
      tables.clear()
      this.#tableTop = 0
    }
    const address = (this.image.address = block.at.written)
    const { words } = memory
    words[((address + ARENA) >> 2) + 2] = block.at.arena + sizes.arena
    this.#useSpace(block.at.kept, block.at.kept)
    for (let i = 0; i < unit.layouts.length; i++) {
      const { kind, offset } = unit.layouts[i]
      if (kind === 'builtin') words[(address + offset!) >> 2] = i
    }
  }

  /** Stores a state that has been scanned. Returns its undo, unless it does not fit the code. */
  storeState(importer: Importer): Undo | undefined {
    const { image } = this
    const { at, sizes } = this.block
    this.arrange(importer, importer.needs[WRITTEN], importer.needs[READ_ONLY])
    importer.tops[WRITTEN] = image.address + image.unit.instanceBytes
    importer.tops[READ_ONLY] = at.readOnly
    return this.#store(importer)
      ? new Undo(image.memory, image.address, sizes.written, at.checkpoint, at.log)
      : undefined
  }

  /** Grows the areas that are too small for a call's arguments. Returns whether there was one. */
  growFor({ needs }: Importer, isStateIn: boolean): boolean {
    const { block } = this
    const bytes = needs[ARENA_SPACE] + needs[KEPT_SPACE]
    const lacksArena = 2 * bytes > block.sizes.arena && block.sizes.arena < bytes + 2 ** 26
    const lacksKept = isStateIn && this.#keptTop + needs[KEPT_SPACE] > this.#keptEnd
    if (lacksArena) block.grow('arena', 2 * bytes, 8 * bytes)
    if (lacksKept) block.grow('kept', 2 * block.sizes.kept, 4 * bytes)
    return lacksArena || lacksKept
  }

  storeArguments(importer: Importer): boolean {
    const { tops } = importer
    const { address, memory } = this.image
    tops[ARENA_SPACE] = this.block.at.arena
    tops[KEPT_SPACE] = this.#keptTop
    if (!this.#store(importer)) return false
    memory.words[(address + ARENA) >> 2] = tops[ARENA_SPACE]
    memory.words[(address + KEPT) >> 2] = tops[KEPT_SPACE]
    return true
  }

  /** Tells the undo of all that has been stored for this call. */
  noteInputs({ tops, needs }: Importer, undo: Undo): void {
    const { address, shared } = this.image
    const { at, sizes } = this.block
    const argumentBytes = tops[ARENA_SPACE] - at.arena
    let bytes = Undo.sizeOf(8) + Undo.sizeOf(argumentBytes)
    for (let i = 0; i < shared.length; i++)
      bytes += Undo.sizeOf(shared[i].layout.size) + Undo.sizeOf(contentBytes(shared[i]))
    if (needs[KEPT_SPACE]) undo.isStale = true
    if (!undo.begin(bytes, this.#keptEnd - sizes.kept, this.#keptTop)) return
    undo.note(address + ARENA, 8)
    undo.note(at.arena, argumentBytes)
    for (let i = 0; i < shared.length; i++) {
      undo.note(shared[i].address, shared[i].layout.size)
      if (contentBytes(shared[i])) undo.note(shared[i].base, contentBytes(shared[i]))
    }
  }

  get isHalfFull(): boolean {
    return 2 * (this.#keptEnd - this.#keptTop) < this.block.sizes.kept
  }

  /** Moves the kept objects that are alive to the other space. Returns their bytes. */
  collect(): number {
    const { at, sizes } = this.block
    const end = this.#keptEnd
    const from = end - sizes.kept
    const to = from === at.kept ? at.spare : at.kept
    const top = this.#collector.collect(from, end, to)
    this.#useSpace(to, top)
    return top - to
  }

  #useSpace(start: number, top: number): void {
    const at = (this.image.address + KEPT) >> 2
    this.image.memory.words[at] = top
    this.image.memory.words[at + 2] = start + this.block.sizes.kept
  }

  #store(importer: Importer): boolean {
    const { tops } = importer
    tops[TABLES] = this.block.at.tables + this.#tableTop
    const isRight = importer.store()
    this.#tableTop = tops[TABLES] - this.block.at.tables
    return isRight
  }
}
