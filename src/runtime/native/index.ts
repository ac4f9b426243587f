// The script that a kernel with compiled code begins with. compile/native/entry.ts writes the calls to it.
import { RESIDENT, type Hooks, type Residence } from '../state/hooks.ts'
import { Builtins } from './builtins.ts'
import type { Unit } from './contract.ts'
import { ArrayBuffer, Map, Math, Object, Reflect, Set, Symbol, Uint8Array } from './globals.ts'
import { Memory } from './memory.ts'
import { instantiate } from './module.ts'
import { Part } from './part.ts'
import { Race, sizeOf } from './race.ts'
import { Reader } from './reader.ts'
import { Resident, type Loaded } from './resident.ts'
import { Sharing } from './sharing.ts'

declare const unfold$runtime: object

type Kernel = (...args: unknown[]) => unknown

/** What the source proves of a kernel, for typed arrays: the parameters that it does not keep, and whether its result is new. */
interface Proofs {
  borrowed: number[]
  freshOutput: boolean
  /** The names under which it may put an object on an array, or find one there. Absent if it may use any. */
  attached?: string[]
  /** No plain array or object that it keeps can also be the caller's. */
  sharesNoContainer: boolean
}

/** A dev server makes new units for as long as it runs. */
const MOST_UNITS = 256
/** By the estimate, which has been seen to be several times too high. */
const SURE_GAIN = 6
const LIKELY_GAIN = 1.5

let memory: Memory | undefined
const units = new Map<string, Loaded | undefined>()

function load(text: string): Loaded | undefined {
  if (units.has(text)) return units.get(text)
  if (units.size === MOST_UNITS) units.clear()
  try {
    const unit = globalThis.JSON.parse(text) as Unit
    memory ??= new Memory()
    units.set(text, {
      unit,
      memory,
      entry: instantiate(unit.code, memory),
      builtins: new Builtins(unit.builtins),
    })
  } catch {
    // There is no WebAssembly, no SIMD or no memory here, of which `st` and `mt` warn.
    units.set(text, undefined)
  }
  return units.get(text)
}

const TYPED = Object.getPrototypeOf(Uint8Array.prototype) as object

/** The proofs do not hold for a subclass. A Buffer's `slice` is a view. */
const isPlainView = (value: unknown): value is ArrayBufferView =>
  ArrayBuffer.isView(value) && Object.getPrototypeOf(Object.getPrototypeOf(value)) === TYPED

/** All that the kernel can have given an error, or its class. A constructor is of no use to the caller. */
function contentsOf(error: object | null, skipped = 'stack'): unknown[] {
  if (!error || error === globalThis.Error.prototype) return []
  const own = Reflect.ownKeys(error).map((key) => {
    const { value, get, set } = Object.getOwnPropertyDescriptor(error, key)!
    return key !== skipped && (value ?? get ?? set)
  })
  return [...own, ...contentsOf(Object.getPrototypeOf(error) as object | null, 'constructor')]
}

/** Whether a copy of the arguments would make no difference: none is written or kept, and only what a copy has is read. */
function onlyReadsArguments({ layouts }: Unit): boolean {
  const reached = new Set([0])
  for (const index of reached) {
    const { kind, slots, elements, buffer, isWritten, isKept, isWhole } = layouts[index]
    const readsProperty =
      (kind === 'array' || kind === 'view') && slots.some(({ access }) => access === 'own')
    if (isWritten || isKept || isWhole || readsProperty) return false
    for (const type of [...slots, elements]) for (const each of type?.layouts ?? []) reached.add(each)
    if (buffer !== undefined) reached.add(buffer)
  }
  return true
}

/** The compiled code of one instance of a kernel. */
class Instance {
  readonly residents: Resident[] = []
  /** This call is JavaScript's. */
  isPaused = false
  /** Present where the gain is in doubt. */
  race: Race | undefined
  readonly #sharing = new Sharing()
  readonly #constants = new Set<object>()

  constructor(private readonly hooks: Hooks) {
    hooks.onCompiled?.(this)
  }

  /** These arrays never change again. One that is declared on a branch that did not run is undefined. */
  keep(...arrays: (object | undefined)[]): void {
    for (const each of arrays) if (each) this.#constants.add(each)
  }

  /** The kernel reaches out of its module, so other code may come to reach its state. */
  open<T>(value?: T): T | undefined {
    this.#sharing.isTotal = true
    return value
  }

  part(text: string, site: number): Part {
    return new Part(
      this.#resident(text, Object.assign(new Sharing(), { isTotal: true })),
      this,
      this.hooks,
      site,
    )
  }

  /** The kernel as the module exports it. Without a `text`, only parts of it are compiled. */
  kernel(kernel: Kernel, proofs: Proofs, text?: string): Kernel {
    const { borrowed, freshOutput, attached, sharesNoContainer } = proofs
    const { hooks } = this
    const sharing = Object.assign(this.#sharing, { attached })
    const resident = text ? this.#resident(text, sharing) : undefined
    if (!this.residents.length) return kernel
    const residence: Residence = {
      kernel,
      isPrivate: !resident,
      isResultNew: false,
      onlyReads: !!resident && onlyReadsArguments(resident.loaded.unit),
      share: (value) => sharing.add(value),
      state: resident,
      tables: this.#constants,
    }
    const share = (args: unknown[]): void => {
      if (!sharesNoContainer) sharing.watch()
      for (let i = 0; i < args.length; i++)
        if (!borrowed.includes(i) || !isPlainView(args[i])) sharing.add(args[i])
    }
    const clock = 'sampleRate' in globalThis ? undefined : globalThis.performance
    /** Of the last call that JavaScript made, without the noting of what it shares. That ends if JavaScript wins. */
    let ownTime: number | undefined
    const interpret = (args: unknown[]): unknown => {
      share(args)
      try {
        const start = this.race && clock?.now()
        const result = kernel(...args)
        ownTime = start && clock!.now() - start
        if (!freshOutput || !isPlainView(result)) sharing.add(result)
        else sharing.addAttached(result)
        return result
      } catch (thrown) {
        sharing.add(thrown instanceof globalThis.Error ? contentsOf(thrown) : thrown)
        throw thrown
      } finally {
        if (!sharesNoContainer) sharing.watch()
        for (let i = 0; i < args.length; i++)
          if (ArrayBuffer.isView(args[i])) sharing.addAttached(args[i] as object)
          else sharing.add(args[i])
      }
    }
    const call = (given: unknown[]): unknown => {
      if (!this.isPaused && resident?.ledger.isDue() && resident.call(kernel, given)) {
        residence.isResultNew = resident.isResultNew
        return resident.result
      }
      residence.isResultNew = false
      resident?.evict()
      const args = residence.copy?.(given) ?? given
      return residence.isPrivate || sharing.isTotal ? kernel(...args) : interpret(args)
    }
    this.#startRace(!!clock)
    const raced = (args: unknown[]): unknown => {
      const { race } = this
      this.isPaused = hooks.skips || race?.isNative === false
      if (!race || !clock || hooks.skips || (race.pause && race.pause--)) return call(args)
      const start = clock.now()
      ownTime = undefined
      const result = call(args)
      const time = clock.now() - start
      if (this.isPaused) sharing.forgive()
      race.record(time, (this.isPaused && ownTime) || time, 1 + sizeOf(args[0]))
      return result
    }
    const compiled = (...args: unknown[]): unknown => {
      const { race } = this
      // While JavaScript leads, this is all that a call pays, and the engine need not make `args`.
      if (!this.isPaused || !race?.pause || race.isNative || !sharing.isTotal || residence.copy)
        return raced([...args])
      race.pause--
      return kernel(...args)
    }
    return Object.assign(compiled, { [Symbol.for(RESIDENT)]: residence })
  }

  /** Live audio cannot afford turns in JavaScript that is not warm, so there the estimate decides. */
  #startRace(hasClock: boolean): void {
    const gain = Math.min(
      ...this.residents.map(({ loaded: { unit } }) => unit.script / (unit.script - unit.saving)),
    )
    if (gain < SURE_GAIN) this.race = Object.assign(new Race(), { isNative: hasClock || gain >= LIKELY_GAIN })
    else if (hasClock)
      for (const { ledger } of this.residents) ledger.onDoubt = () => (this.race ??= new Race())
  }

  #resident(text: string, sharing: Sharing): Resident | undefined {
    const loaded = load(text)
    if (!loaded) return
    this.residents.push(new Resident(loaded, new Reader(this.hooks), sharing, this.#constants))
    return this.residents.at(-1)
  }
}

export type { Instance }
Object.assign(unfold$runtime, { Instance })
