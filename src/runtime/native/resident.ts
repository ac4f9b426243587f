// One instance of a compiled unit. Its state moves into the memory for the first call, and stays until a call is handed back.
import { Block } from './block.ts'
import type { Builtins } from './builtins.ts'
import { Collector } from './collector.ts'
import {
  ARENA,
  ARGUMENTS,
  BAILOUTS,
  KEPT,
  NATIVE,
  RESULT,
  ROOT,
  SAMPLE_RATE,
  SCRIPT,
  type Unit,
} from './contract.ts'
import { Exporter } from './exporter.ts'
import { Math } from './globals.ts'
import { Image, type Twin } from './image.ts'
import { ARENA_SPACE, Importer, KEPT_SPACE, READ_ONLY, TABLES, WRITTEN } from './importer.ts'
import { Ledger } from './ledger.ts'
import type { Memory, Tenant } from './memory.ts'
import type { Entry } from './module.ts'
import { sizeOf } from './race.ts'
import type { Reader } from './reader.ts'
import type { Sharing } from './sharing.ts'
import { Undo } from './undo.ts'

/** What the instances of a unit on one thread have in common. */
export interface Loaded {
  unit: Unit
  entry: Entry
  memory: Memory
  builtins: Builtins
}

declare const sampleRate: number

// How an attempt ends, beside the codes of compiled code.
const DONE = 0
const UNFIT = -1
/** Something was too small or out of date, and is so no more. */
const AGAIN = -2
/** It would not pay. */
const DECLINED = -3
const ARENA_FULL = 1 + BAILOUTS.indexOf('arena')
const KEPT_FULL = 1 + BAILOUTS.indexOf('kept')
const MOST_TRIES = 12

// In cycles.
const PER_CALL = 250
/** To collect it, and for the checkpoint that follows. */
const PER_KEPT_BYTE = 0.3
/** For a byte of memory that is touched for the first time. */
const PER_FRESH_BYTE = 6
/** So much is soon paid for. */
const FEW_FRESH_BYTES = 2 ** 19

export class Resident implements Tenant {
  isActive = true
  /** Of the last call that ended. */
  result: unknown
  /** Of the last call's arguments. */
  argumentBytes = 0
  readonly ledger = new Ledger()
  readonly #image: Image
  readonly #importer: Importer
  readonly #exporter: Exporter
  readonly #collector: Collector
  readonly #block: Block
  /** Present while the state is in the memory. */
  #undo: Undo | undefined
  /** JavaScript has the state as the memory does. */
  #isFlushed = true
  /** A run has stopped half way, and is yet to be taken back. */
  #isHalfDone = false
  #root: Twin | undefined
  #tableTop = 0
  #mostArgumentBytes = FEW_FRESH_BYTES
  #cycles = 0

  constructor(
    readonly loaded: Loaded,
    reader: Reader,
    private readonly sharing: Sharing,
    constants: Set<object>,
  ) {
    this.#image = new Image(loaded.unit, loaded.memory, reader)
    this.#importer = new Importer(this.#image, constants)
    this.#exporter = new Exporter(this.#image)
    this.#collector = new Collector(this.#image)
    this.#block = new Block(loaded.memory, this)
  }

  /** Returns false if JavaScript is to make the call. The state is then as it was, and in JavaScript. */
  call(root: object, args: unknown[]): boolean {
    if (this.#isHalfDone) this.evict()
    // Moving the state in takes long while this code is cold, so a first look comes before it.
    if (!this.#undo && !this.#mayPay(sizeOf(args[0]), 0)) return false
    const { doubles } = this.loaded.memory
    doubles[NATIVE / 8] = doubles[SCRIPT / 8] = this.#exporter.cycles = 0
    this.#cycles = PER_CALL
    this.isActive = true
    let outcome = AGAIN
    for (let tries = 0; outcome === AGAIN && tries < MOST_TRIES; tries++) {
      try {
        outcome = this.#attempt(root, args)
      } finally {
        this.#image.endCall()
      }
      if (outcome !== DONE || this.sharing.isTotal) this.evict()
      if (!this.#undo) this.#image.clear()
    }
    const tallies = this.loaded.memory.doubles
    const cycles = this.#cycles + this.#exporter.cycles + tallies[NATIVE / 8]
    this.sharing.repay()
    if (outcome === DONE) this.ledger.succeed(cycles, tallies[SCRIPT / 8])
    else if (outcome !== DECLINED)
      this.ledger.fail(outcome, cycles, this.loaded.unit.script * this.argumentBytes)
    return outcome === DONE
  }

  /** Lets JavaScript read the state. */
  flush(): void {
    if (this.#isFlushed) return
    const { lasting } = this.#image
    const count = lasting.length
    // This throws only if the caller's stack is full, and is then done anew.
    if (this.#isHalfDone) this.#undo!.restore(() => this.loaded.entry(this.#image.address))
    this.#exporter.isForCaller = false
    for (let i = 0; i < count; i++) if (!lasting[i].isShared) this.#exporter.flush(lasting[i])
    if (lasting.length > count) this.#undo!.isStale = true
    this.#isFlushed = true
  }

  /** Lets JavaScript change it too. */
  evict(): void {
    if (!this.#undo) return
    this.flush()
    for (const { object, content } of this.#image.shared) this.sharing.add(object ?? content)
    this.#undo = undefined
    this.#isHalfDone = false
    this.#image.clear()
  }

  vacate(): void {
    this.evict()
    this.#block.release()
  }

  #attempt(root: object, args: unknown[]): number {
    let outcome: number
    try {
      outcome = this.loaded.builtins.areIntact() ? this.#enter(root, args) : UNFIT
    } catch {
      return UNFIT // A variable is not initialised yet, or there is no room.
    }
    if (outcome !== DONE) return outcome
    const before = this.loaded.memory.doubles[NATIVE / 8]
    outcome = this.#run()
    if (outcome === DONE) this.#leave(this.loaded.memory.doubles[NATIVE / 8] - before)
    else this.#isHalfDone = !!this.#undo
    if (outcome !== ARENA_FULL && outcome !== KEPT_FULL) return outcome
    const area = outcome === ARENA_FULL ? 'arena' : 'kept'
    this.#block.grow(area, 2 * this.#block.sizes[area], 8 * this.#block.sizes[area])
    return AGAIN
  }

  #run(): number {
    try {
      return this.loaded.entry(this.#image.address)
    } catch {
      return UNFIT // Its stack has overflowed.
    }
  }

  /** Puts all in place for a run. */
  #enter(root: object, args: unknown[]): number {
    const importer = this.#importer
    const wasIn = !!this.#undo
    if (!wasIn) this.sharing.update()
    if (!wasIn && !this.sharing.isTotal && !this.#moveIn(root)) return UNFIT
    const stays = !!this.#undo
    importer.begin(stays ? 'call' : 'all')
    const sharedCount = this.#image.shared.length
    for (let i = 0; i < sharedCount; i++) importer.again(this.#image.shared[i])
    const record = importer.addRecord(args)
    if (!stays) this.#root = importer.admit(root, this.loaded.unit.root)
    const fits = this.#root && importer.scan()
    this.#cycles += importer.cycles
    // The caller may have changed what it shares.
    if (!fits) return wasIn && sharedCount ? AGAIN : UNFIT
    const outcome = this.#makeRoom(stays)
    if (outcome !== DONE) return outcome

    const { words } = this.loaded.memory
    const { address } = this.#image
    const { arena } = this.#block.at
    importer.tops[ARENA_SPACE] = arena
    importer.tops[KEPT_SPACE] = words[(address + KEPT) >> 2]
    if (!this.#store()) return UNFIT
    words[(address + ARGUMENTS) >> 2] = record.address
    words[(address + ROOT) >> 2] = this.#root!.address
    if (this.loaded.unit.readsRate) this.loaded.memory.doubles[(address + SAMPLE_RATE) >> 3] = sampleRate
    words[(address + ARENA) >> 2] = importer.tops[ARENA_SPACE]
    words[(address + KEPT) >> 2] = importer.tops[KEPT_SPACE]
    if (stays) this.#prepareUndo(importer.tops[ARENA_SPACE] - arena)
    return DONE
  }

  /** For arguments of so many bytes, which take `cycles` to move in. */
  #mayPay(bytes: number, cycles: number): boolean {
    if (bytes <= this.#mostArgumentBytes) return true
    const { saving, script } = this.loaded.unit
    // The call's own arrays and its result are likely to take as much again, and more.
    const loss = cycles + 3 * PER_FRESH_BYTE * (bytes - this.#mostArgumentBytes) - saving * bytes
    return this.ledger.affords(loss, script * bytes)
  }

  #makeRoom(stays: boolean): number {
    const { needs, cycles } = this.#importer
    const { memory } = this.loaded
    const block = this.#block
    const bytes = (this.argumentBytes = needs[ARENA_SPACE] + needs[KEPT_SPACE])
    if (!this.#mayPay(bytes, cycles)) return DECLINED
    this.#mostArgumentBytes = Math.max(this.#mostArgumentBytes, bytes)
    const at = (this.#image.address + KEPT) >> 2
    const lacksArena = 2 * bytes > block.sizes.arena && block.sizes.arena < bytes + 2 ** 26
    const lacksKept = stays && memory.words[at] + needs[KEPT_SPACE] > memory.words[at + 2]
    if (lacksArena) block.grow('arena', 2 * bytes, 8 * bytes)
    if (lacksKept) block.grow('kept', 2 * block.sizes.kept, 4 * bytes)
    if (stays) return lacksArena || lacksKept ? AGAIN : DONE
    this.#arrange(0, 0)
    return DONE
  }

  #moveIn(root: object): boolean {
    const importer = this.#importer
    const image = this.#image
    const block = this.#block
    importer.begin('state')
    const fits = (this.#root = importer.admit(root, this.loaded.unit.root)) && importer.scan()
    this.#cycles += importer.cycles
    if (!fits) return false
    this.#arrange(importer.needs[WRITTEN], importer.needs[READ_ONLY])
    importer.tops[WRITTEN] = image.address + this.loaded.unit.instanceBytes
    importer.tops[READ_ONLY] = block.at.readOnly
    if (!this.#store()) return false
    for (const twin of image.lasting) if ((twin.isShared = this.sharing.has(twin))) image.shared.push(twin)
    this.#undo = new Undo(
      this.loaded.memory,
      image.address,
      block.sizes.written,
      block.at.checkpoint,
      block.at.log,
    )
    return true
  }

  /** For objects that have been scanned. */
  #arrange(written: number, readOnly: number): void {
    const { unit, memory } = this.loaded
    const block = this.#block
    const { sizes, start } = block
    const { tables, needs } = this.#importer
    // There is room for all the tables, in case the block moves.
    sizes.tables = Math.max(sizes.tables, this.#tableTop + needs[TABLES])
    sizes.written = unit.instanceBytes + written
    sizes.readOnly = readOnly
    if (!block.fits()) block.arrange()
    if (block.start !== start) {
      tables.clear()
      this.#tableTop = 0
    }
    const address = (this.#image.address = block.at.written)
    const { words } = memory
    words[((address + ARENA) >> 2) + 2] = block.at.arena + sizes.arena
    this.#useSpace(block.at.kept, block.at.kept)
    for (let i = 0; i < unit.layouts.length; i++) {
      const { kind, offset } = unit.layouts[i]
      if (kind === 'builtin') words[(address + offset!) >> 2] = i
    }
  }

  #useSpace(start: number, top: number): void {
    const at = (this.#image.address + KEPT) >> 2
    this.loaded.memory.words[at] = top
    this.loaded.memory.words[at + 2] = start + this.#block.sizes.kept
  }

  #store(): boolean {
    const { tops } = this.#importer
    tops[TABLES] = this.#block.at.tables + this.#tableTop
    const isRight = this.#importer.store()
    this.#tableTop = tops[TABLES] - this.#block.at.tables
    return isRight
  }

  #prepareUndo(argumentBytes: number): void {
    const undo = this.#undo!
    const { address, shared } = this.#image
    const { words } = this.loaded.memory
    const { at, sizes } = this.#block
    let bytes = Undo.sizeOf(8) + Undo.sizeOf(argumentBytes)
    for (let i = 0; i < shared.length; i++)
      bytes += Undo.sizeOf(shared[i].layout.size) + Undo.sizeOf(contentBytes(shared[i]))
    if (this.#importer.needs[KEPT_SPACE]) undo.isStale = true
    this.#isFlushed = false
    if (!undo.begin(bytes, words[((address + KEPT) >> 2) + 2] - sizes.kept, words[(address + KEPT) >> 2]))
      return
    undo.note(address + ARENA, 8)
    undo.note(at.arena, argumentBytes)
    for (let i = 0; i < shared.length; i++) {
      undo.note(shared[i].address, shared[i].layout.size)
      if (contentBytes(shared[i])) undo.note(shared[i].base, contentBytes(shared[i]))
    }
  }

  /** Hands out the result, and all that the caller can see of what has changed. */
  #leave(cycles: number): void {
    const image = this.#image
    const exporter = this.#exporter
    const { passing, passingCount, shared, lasting } = image
    const [sharedCount, lastingCount] = [shared.length, lasting.length]
    exporter.isForCaller = true
    exporter.keepsTwins = !!this.#undo
    for (let i = 0; i < passingCount; i++) exporter.flush(passing[i])
    for (let i = 0; i < sharedCount; i++) exporter.flush(shared[i])
    this.result = exporter.valueAt(image.address + RESULT, this.loaded.unit.result)
    if (!this.#undo) return
    this.#undo.end(cycles)
    if (exporter.revealed.length) return this.#reveal()
    const at = (image.address + KEPT) >> 2
    const { words } = this.loaded.memory
    const hasNewTwins = lasting.length > lastingCount || this.#importer.needs[KEPT_SPACE] > 0
    if (hasNewTwins || 2 * (words[at + 2] - words[at]) < this.#block.sizes.kept) this.#collect()
  }

  /** JavaScript may lead from these to objects that compiled code reaches in other ways. Moving in anew finds them. */
  #reveal(): void {
    const revealed = this.#exporter.revealed.splice(0)
    this.evict()
    for (const { object, content } of revealed) this.sharing.add(object ?? content)
  }

  #collect(): void {
    const { at, sizes } = this.#block
    const end = this.loaded.memory.words[((this.#image.address + KEPT) >> 2) + 2]
    const from = end - sizes.kept
    const to = from === at.kept ? at.spare : at.kept
    const top = this.#collector.collect(from, end, to)
    this.#cycles += PER_KEPT_BYTE * (top - to)
    this.#useSpace(to, top)
    this.#undo!.isStale = true
    if (4 * (top - to) < sizes.kept) return
    this.evict()
    this.#block.grow('kept', sizes.kept, Math.max(2 * sizes.kept, 8 * (top - to)))
  }
}

const contentBytes = ({ layout, length }: Twin): number =>
  layout.kind === 'buffer' ? length : layout.elements ? 8 * length : 0
