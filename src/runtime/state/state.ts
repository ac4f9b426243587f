import type { ProgramText } from '../program.ts'
import { isTyped } from '../values/values.ts'
import { learnBuiltins } from './builtins.ts'
import { SnapshotWriter } from './capture.ts'
import { takeCensus, type Census } from './census.ts'
import { keysOf, residenceOf, type Residence } from './hooks.ts'
import { ArrayKeys } from './keys.ts'
import { load } from './load.ts'
import { isObject, membersOf, PROPERTIES, setMembers, SLOTS } from './members.ts'
import { FRAMES, isSameState, SAMPLES, sizeOf, type Snapshot } from './snapshot.ts'

/** From the root, the index of a member at each step. A negative one stands for every element of an array. */
export type Path = number[]

/** A whole number that steps evenly, whatever the signal. */
export interface Counter {
  path: Path
  /** For each sample, or for each frame. */
  step: number
  bySample: boolean
  /** It stays within so many values from `lowest` on. */
  period: number
  lowest: number
}

/** What the build has learnt of a state. It need not be complete. */
export interface Layout {
  counters: Counter[]
  /** The kernel can skip a frame: it then advances only the state that does not depend on the signal. */
  hasClocks?: boolean
  /** Its clocks round differently over a frame that is cut, so a replay takes whole ones. */
  isNeverCut?: boolean
}

/** Where in a longer stream another begins. */
export interface Start {
  frames: number
  samples: number
  /** The samples of its first call. */
  size: number
  /** A state of the longer stream, which has its latches and modes. */
  base?: Snapshot
}

/** A value in the state, with the object that holds it and its index there. */
type Member = [value: unknown, holder: object, index: number]

export const modulo = (value: number, period: number): number => ((value % period) + period) % period

/** The state of one instance of a rewritten kernel. It must be made before the instance's first call. */
export class State {
  /** How much of the stream the state accounts for. Whoever calls the kernel counts. */
  frames = 0
  samples = 0
  /** In words, when it was last captured. */
  size = 0
  readonly census: Census
  readonly keys: ArrayKeys
  /** Two, as a frame may need both the state before it and the state after it. */
  readonly #writers: SnapshotWriter[]
  readonly #resident: Residence['state']
  #turn = 0

  constructor(
    kernel: object,
    { visible }: ProgramText,
    readonly layout: Layout,
    constants: [position: number, value: unknown][],
  ) {
    const residence = residenceOf(kernel)
    if (residence && !constants.length) residence.isPrivate = true
    // A loaded state may have a view of one, which no call here has made.
    for (const [, value] of constants) residence?.share(value)
    this.#resident = residence?.state
    const { globals, proof } = visible!
    const keys = (this.keys = keysOf(kernel) ?? new ArrayKeys())
    learnBuiltins(globals)
    for (const name of proof?.names ?? []) keys.add(name)
    this.census = takeCensus(residence?.kernel ?? kernel, constants, keys, proof)
    // No call changes those, but loading a snapshot may fill any array that is part of the state.
    for (const table of residence?.tables ?? [])
      if (!this.census.fixed.has(table)) residence!.tables.delete(table)
    keys.isOpen ||= !!proof?.isOpen
    keys.isOrdered = !!proof?.isOrdered
    this.#writers = [0, 1].map(() => new SnapshotWriter(this.census, keys, proof))
  }

  /** Valid until the next but one. */
  capture(): Snapshot {
    this.#resident?.flush()
    const snapshot = this.#writers[(this.#turn ^= 1)].write()
    this.size = sizeOf(snapshot)
    snapshot[FRAMES] = this.frames
    snapshot[SAMPLES] = this.samples
    return snapshot
  }

  /** True if the state is now the snapshot's, false if it is unchanged, and undefined if it is neither. */
  load(snapshot: Snapshot): boolean | undefined {
    this.#resident?.evict()
    let isWhole = true
    try {
      if (!load(snapshot, this.census, this.keys)) return false
    } catch {
      isWhole = false // A subclass of a built-in has refused.
    }
    for (const writer of this.#writers) writer.forget()
    if (!isWhole) return
    this.frames = snapshot[FRAMES]
    this.samples = snapshot[SAMPLES]
    // Loading is verified like any other way to a state.
    return isSameState(snapshot, this.capture()) || undefined
  }

  /** Sets the counters to what they will be at another point of the stream. */
  jump(frames: number, samples: number): void {
    if (this.layout.counters.length) this.#predict(frames - this.frames, samples - this.samples)
    this.frames = frames
    this.samples = samples
  }

  /** After the first call, takes on a guess at the state of a longer stream. It goes on counting as before. */
  enter({ frames, samples, size, base }: Start): void {
    const own = { frames: this.frames, samples: this.samples }
    Object.assign(this, { frames: 1, samples: size })
    if (base) this.load(base)
    this.jump(frames + 1, samples + size)
    Object.assign(this, own)
  }

  #predict(frames: number, samples: number): void {
    this.#resident?.evict()
    // All are read before any is set, as two paths may lead to one variable.
    const changes = this.layout.counters.flatMap(({ path, step, bySample, period, lowest }) =>
      this.find(path).map(([value, holder, index]): Member => {
        const next = (value as number) + Math.round(step * (bySample ? samples : frames))
        const predicted = period < Infinity ? lowest + modulo(next - lowest, period) : next
        return [typeof value === 'number' ? predicted : value, holder, index]
      }),
    )
    for (const [value, holder, index] of changes) {
      if (isTyped(holder)) holder[index] = value as number
      else setMembers(holder, membersOf(holder, this.keys)!.with(index, value), this.keys)
    }
  }

  find(path: Path): Member[] {
    let places: Member[] = [[this.census.root, this, 0]]
    for (const step of path) {
      const next: Member[] = []
      for (const [holder] of places) {
        // A prediction is verified only where it is compared.
        if (this.census.fixed.has(holder)) continue
        const members = isTyped(holder) ? holder : isObject(holder) && membersOf(holder, this.keys)
        if (!members) continue
        const end = step < 0 ? (members[PROPERTIES] as number) : Math.min(step + 1, members.length)
        for (let i = step < 0 ? SLOTS : step; i < end; i++) next.push([members[i], holder as object, i])
      }
      places = next
    }
    return places
  }
}
