// One instance of a compiled unit. Its state moves into the memory for the first call, and stays until a call is handed back.
import type { Builtins } from './builtins.ts'
import { ARGUMENTS, BAILOUTS, NATIVE, RESULT, ROOT, SAMPLE_RATE, SCRIPT, type Unit } from './contract.ts'
import { Exporter } from './exporter.ts'
import { Math, Set } from './globals.ts'
import { Image, type Twin } from './image.ts'
import { ARENA_SPACE, Importer, KEPT_SPACE } from './importer.ts'
import { Ledger } from './ledger.ts'
import type { Memory, Tenant } from './memory.ts'
import type { Entry } from './module.ts'
import { Placement } from './placement.ts'
import { sizeOf } from './race.ts'
import type { Reader } from './reader.ts'
import type { Sharing } from './sharing.ts'
import type { Undo } from './undo.ts'

/** What the instances of a unit on one thread have in common. */
export interface Loaded {
  unit: Unit
  entry: Entry
  memory: Memory
  builtins: Builtins
}

/** A call whose arguments are copies of one pattern, and whose result never becomes an object. */
export interface Direct {
  readonly importer: Importer
  /** Those that differ from the pattern's. */
  storeNumbers(image: Image): void
  /** Returns false if the result is not as it must be. The call is then taken back. */
  readResult(image: Image): boolean
}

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
  isPinned = false
  /** Of the last call that ended. */
  result: unknown
  /** Of the last call's arguments. */
  argumentBytes = 0
  readonly ledger = new Ledger()
  readonly #image: Image
  readonly #importer: Importer
  readonly #exporter: Exporter
  readonly #placement: Placement
  /** Present while the state is in the memory. */
  #undo: Undo | undefined
  /** JavaScript has the state as the memory does. */
  #isFlushed = true
  /** A run has stopped half way, and is yet to be taken back. */
  #isHalfDone = false
  #root: Twin | undefined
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
    this.#placement = new Placement(this.#image, this)
  }

  /** Returns false if JavaScript is to make the call. The state is then as it was, and in JavaScript. */
  call(root: object, args: unknown[], direct?: Direct): boolean {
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
        outcome = this.#attempt(root, args, direct)
      } finally {
        this.#image.endCall()
      }
      if (outcome !== DONE || this.sharing.isTotal) this.evict()
      if (!this.#undo) this.#image.clear()
    }
    const tallies = this.loaded.memory.doubles
    // Whole numbers, as passing a fraction allocates.
    const cycles = Math.round(this.#cycles + this.#exporter.cycles + tallies[NATIVE / 8])
    this.sharing.repay()
    // A direct call makes no garbage, so it is wanted even where it is no faster.
    if (outcome === DONE) this.ledger.succeed(direct ? 0 : cycles, Math.round(tallies[SCRIPT / 8]))
    else if (outcome !== DECLINED)
      this.ledger.fail(outcome, cycles, this.loaded.unit.script * this.argumentBytes)
    return outcome === DONE
  }

  /** Nothing but the caller has any of the last result. */
  get isResultNew(): boolean {
    return this.#exporter.isNew
  }

  /** The importer of a direct call with these arguments, if they fit the code. */
  scanOnce(args: unknown[]): Importer | undefined {
    const importer = new Importer(this.#image, new Set())
    importer.begin('pattern')
    importer.addRecord(args)
    return !this.sharing.isTotal && importer.scan() ? importer : undefined
  }

  /** Moves the state in before the first call, to stay until `vacate`. */
  settle(root: object): void {
    this.isPinned = true
    try {
      if (this.#undo || (!this.sharing.isTotal && this.#moveIn(root))) return
    } catch {
      // That call will fare no better, and be handed back.
    }
    this.#image.clear()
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
    this.#placement.block.release()
  }

  #attempt(root: object, args: unknown[], direct?: Direct): number {
    let outcome: number
    try {
      outcome = this.loaded.builtins.areIntact() ? this.#enter(root, args, direct) : UNFIT
    } catch {
      return UNFIT // A variable is not initialised yet, or there is no room.
    }
    if (outcome !== DONE) return outcome
    const before = this.loaded.memory.doubles[NATIVE / 8]
    outcome = this.#run()
    if (outcome === DONE && direct && !direct.readResult(this.#image)) outcome = UNFIT
    if (outcome === DONE) this.#leave(Math.round(this.loaded.memory.doubles[NATIVE / 8] - before), direct)
    else this.#isHalfDone = !!this.#undo
    if (outcome !== ARENA_FULL && outcome !== KEPT_FULL) return outcome
    const area = outcome === ARENA_FULL ? 'arena' : 'kept'
    const { block } = this.#placement
    block.grow(area, 2 * block.sizes[area], 8 * block.sizes[area])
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
  #enter(root: object, args: unknown[], direct?: Direct): number {
    const importer = direct?.importer ?? this.#importer
    const image = this.#image
    const wasIn = !!this.#undo
    if (!wasIn) this.sharing.update()
    if (!wasIn && !this.sharing.isTotal && !this.#moveIn(root)) return UNFIT
    const stays = !!this.#undo
    const sharedCount = image.shared.length
    if (direct && (!stays || sharedCount)) return UNFIT
    // The caller may have changed what it shares.
    if (!direct && !this.#scan(root, args, stays)) return wasIn && sharedCount ? AGAIN : UNFIT
    const outcome = this.#makeRoom(importer, stays)
    if (outcome !== DONE) return outcome
    if (!this.#placement.storeArguments(importer)) return UNFIT
    direct?.storeNumbers(image)

    const { words, doubles } = this.loaded.memory
    const { address } = image
    words[(address + ARGUMENTS) >> 2] = importer.record!.address
    words[(address + ROOT) >> 2] = this.#root!.address
    if (this.loaded.unit.readsRate)
      doubles[(address + SAMPLE_RATE) >> 3] = (globalThis as { sampleRate?: number }).sampleRate!
    if (!stays) return DONE
    this.#isFlushed = false
    this.#placement.noteInputs(importer, this.#undo!)
    return DONE
  }

  /** The arguments, what the caller shares, and the state unless it `stays`. */
  #scan(root: object, args: unknown[], stays: boolean): boolean {
    const importer = this.#importer
    const { shared } = this.#image
    importer.begin(stays ? 'call' : 'all')
    for (let i = 0, count = shared.length; i < count; i++) importer.again(shared[i])
    importer.addRecord(args)
    if (!stays) this.#root = importer.admit(root, this.loaded.unit.root)
    const fits = !!this.#root && importer.scan()
    this.#cycles += importer.cycles
    return fits
  }

  /** For arguments of so many bytes, which take `cycles` to move in. */
  #mayPay(bytes: number, cycles: number): boolean {
    if (bytes <= this.#mostArgumentBytes) return true
    const { saving, script } = this.loaded.unit
    // The call's own arrays and its result are likely to take as much again, and more.
    const loss = cycles + 3 * PER_FRESH_BYTE * (bytes - this.#mostArgumentBytes) - saving * bytes
    return this.ledger.affords(loss, script * bytes)
  }

  #makeRoom(importer: Importer, stays: boolean): number {
    const bytes = (this.argumentBytes = importer.needs[ARENA_SPACE] + importer.needs[KEPT_SPACE])
    if (!this.#mayPay(bytes, Math.round(importer.cycles))) return DECLINED
    this.#mostArgumentBytes = Math.max(this.#mostArgumentBytes, bytes)
    const hasGrown = this.#placement.growFor(importer, stays)
    if (stays) return hasGrown ? AGAIN : DONE
    this.#placement.arrange(importer, 0, 0)
    return DONE
  }

  #moveIn(root: object): boolean {
    const importer = this.#importer
    const image = this.#image
    importer.begin('state')
    const fits = (this.#root = importer.admit(root, this.loaded.unit.root)) && importer.scan()
    this.#cycles += importer.cycles
    const undo = fits && this.#placement.storeState(importer)
    if (!undo) return false
    for (const twin of image.lasting) if ((twin.isShared = this.sharing.has(twin))) image.shared.push(twin)
    this.#undo = undo
    return true
  }

  /** Hands out the result, and all that the caller can see of what has changed. */
  #leave(cycles: number, direct?: Direct): void {
    const { lasting } = this.#image
    const lastingCount = lasting.length
    if (!direct) this.#export()
    if (!this.#undo) return
    this.#undo.end(cycles)
    if (this.#exporter.revealed.length) return this.#reveal()
    const hasNewTwins = !direct && (lasting.length > lastingCount || this.#importer.needs[KEPT_SPACE] > 0)
    if (hasNewTwins || this.#placement.isHalfFull) this.#collect()
  }

  #export(): void {
    const exporter = this.#exporter
    const { passing, passingCount, shared, address } = this.#image
    const sharedCount = shared.length
    exporter.isForCaller = true
    exporter.keepsTwins = !!this.#undo
    for (let i = 0; i < passingCount; i++) exporter.flush(passing[i])
    for (let i = 0; i < sharedCount; i++) exporter.flush(shared[i])
    exporter.isNew = true
    this.result = exporter.valueAt(address + RESULT, this.loaded.unit.result)
  }

  /** JavaScript may lead from these to objects that compiled code reaches in other ways. Moving in anew finds them. */
  #reveal(): void {
    const revealed = this.#exporter.revealed.splice(0)
    this.evict()
    for (const { object, content } of revealed) this.sharing.add(object ?? content)
  }

  #collect(): void {
    const { block } = this.#placement
    const alive = this.#placement.collect()
    this.#cycles += PER_KEPT_BYTE * alive
    this.#undo!.isStale = true
    if (4 * alive < block.sizes.kept) return
    this.evict()
    block.grow('kept', block.sizes.kept, Math.max(2 * block.sizes.kept, 8 * alive))
  }
}
