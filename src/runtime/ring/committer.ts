import { isUnfoldError, messageOf } from '../errors.ts'
import { Failure, type Evidence } from './outcome.ts'
import { formOf, OUTPUT, pack } from './packing.ts'
import type { Snapshot } from '../state/snapshot.ts'
import { measure } from '../values/values.ts'
import { write } from './codec.ts'
import {
  AFTER,
  AWAITED,
  BEFORE,
  CALLER_BELL,
  EXACT,
  FORM,
  LANE,
  SEGMENT,
  REOPENED,
  SPARE,
  TRAITS,
  VALUE,
} from './protocol.ts'
import { LENGTH, SNAPSHOT, type Ring } from './ring.ts'

/** Stores one lane's outcomes. */
export class Committer {
  /** Every region that has held one of its snapshots. */
  readonly #snapshots: number[] = []
  /** Regions that came from a frame that it was late for. */
  readonly #spares: number[] = []

  constructor(
    private readonly ring: Ring,
    private readonly lane: number,
  ) {}

  /** Returns false if the frame was not waiting for it. `words` is the outcome's size, where that is known. */
  commit(tag: number, outcome: unknown, words: number, evidence: Evidence): boolean {
    const { ring } = this
    const { control, heap } = ring
    const cell = ring.cell(tag)
    const state = ring.get(cell)
    if (state !== tag && !(state === tag + REOPENED && evidence.traits & EXACT)) return false
    const form = formOf(outcome)
    const value = form === OUTPUT ? outcome : pack(outcome)
    const needed = VALUE + (words || measure(value))
    // Taken out of the cell, so that no other lane writes to it, however late this one is.
    let region = Atomics.exchange(control, cell + SPARE, 0) || this.#spares.pop()
    try {
      if (!region || heap.reach(region).words[region] < needed) region = heap.allocate(needed)
    } catch (error) {
      if (outcome instanceof Failure) throw error
      // Accepted as it is, as a repair would fare no better.
      return this.commit(tag, new Failure('LIMIT', messageOf(error)), 0, { segment: 0, traits: EXACT })
    }
    const before = this.#store(evidence.before)
    const after = this.#store(evidence.after)
    const all = heap.words
    all[region + FORM] = form
    all[region + LANE] = this.lane
    all[region + SEGMENT] = evidence.segment
    all[region + TRAITS] = evidence.traits
    all[region + BEFORE] = before
    all[region + AFTER] = after
    write(heap, region + VALUE, value)
    // A late lane finds another state here, so it cannot overwrite a newer outcome.
    if (!ring.swap(cell, state, -region)) {
      ring.hold(before, -1)
      ring.hold(after, -1)
      if (!ring.swap(cell + SPARE, 0, region)) this.#spares.push(region)
      // An exact outcome must not be lost to a reopening: its lane has the order, and would never come back.
      return ring.get(cell) === tag + REOPENED && this.commit(tag, outcome, words, evidence)
    }
    // The caller sets AWAITED before it checks the state, so one of us sees the other's write.
    if (ring.get(AWAITED) === cell) ring.ring(CALLER_BELL)
    return true
  }

  #store(snapshot: Snapshot | undefined): number {
    if (!snapshot) return 0
    const { ring } = this
    const { heap } = ring
    const needed = SNAPSHOT + snapshot.length
    let region = this.#snapshots.find((each) => heap.words[each] >= needed && !ring.hold(each, 0))
    try {
      if (!region) this.#snapshots.push((region = heap.allocate(needed)))
    } catch (error) {
      // Without it the seam fails, and is repaired.
      if (isUnfoldError(error)) return 0
      throw error
    }
    ring.hold(region, 1)
    heap.words[region + LENGTH] = snapshot.length
    heap.words.set(snapshot, region + SNAPSHOT)
    return region
  }
}
