import { refillingAll } from '../values/allocate.ts'
import { History } from '../ring/history.ts'
import { CALLER, Lane } from '../lanes/lane.ts'
import { Failure } from '../lanes/outcome.ts'
import { canBlock, now } from '../platform.ts'
import type { Program } from '../program.ts'
import { advance, FIRST_TAG, framesBetween, UNCLAIMED, type Ring } from '../ring/ring.ts'
import { keep, Runner, type Constants } from '../lanes/runner.ts'
import { Spinner } from '../ring/spinner.ts'
import type { Team } from '../workers/team.ts'
import type { Transport } from './transport.ts'

// How long the caller waits for a frame before it computes it too, beyond a multiple of the longest that a
// frame has been seen to take. A blocked caller has nothing better to do; an event loop has, and a strict
// guard cannot check the seam that this makes.
const EAGER_MS = 25
const PATIENT_MS = 2000
/** A worker whose state cannot be rebuilt is given up after this. */
const LAST_MS = 30_000
const STALL_MS = 1000
const TICK_MS = 25
const PATROL_FRAMES = 4096
const NONE = Symbol()

export interface RingOptions {
  /** The caller is lane 0. Otherwise it only computes what the workers fail to. */
  callerWorks: boolean
  /** Absent where another thread looks after the workers. */
  team?: Team
  /** Each output is done with before the next is taken, so its arrays can be filled anew. */
  lends?: boolean
}

/** The caller's side of a stream whose frames other threads compute. */
export class RingTransport implements Transport {
  lane = 0
  readonly #history: History
  readonly #runner: Runner
  readonly #ownLane: Lane
  /** By cell, the outcomes that the caller computed itself. */
  readonly #own: unknown[]
  readonly #spinner: Spinner
  readonly #canRebuild: boolean
  readonly #start = now()
  readonly #canBlock = canBlock()
  readonly #lend = refillingAll()
  #pushed = 0
  #taken = 0
  #tag = FIRST_TAG
  /** The caller computes the unfinished frames before this one, and all from that one on. */
  #rescueUntil = 0
  #aloneFrom = Infinity
  #waitingSince = 0
  #longest = 0
  #wake: (() => void) | undefined

  constructor(
    program: Program,
    private readonly ring: Ring,
    constants: Constants,
    private readonly options: RingOptions,
  ) {
    const { replay, cells, spin } = ring.layout
    this.#canRebuild = replay.frames + replay.samples < Infinity
    this.#history = new History(ring.heap, replay)
    this.#own = new Array<unknown>(cells).fill(NONE)
    this.#spinner = new Spinner(spin)
    const deliver = (tag: number, outcome: unknown): void => {
      this.#own[tag & (cells - 1)] = keep(program, outcome)
    }
    this.#runner = new Runner(program, constants, deliver, options.callerWorks && ring.layout.lanes > 1)
    this.#ownLane = new Lane(ring, CALLER, this.#runner, () => program.createAllocator())
    const { team } = options
    if (!team) return
    team.onReply = () => this.#wake?.()
    team.onLost = () => {
      const claimed = framesBetween(this.#tag, Atomics.load(ring.control, UNCLAIMED))
      this.#rescueUntil = Math.max(this.#rescueUntil, this.#taken + claimed)
      this.#wake?.()
    }
  }

  push(args: unknown[], words: number, samples: number): void {
    const { ring } = this
    const number = this.#pushed
    const tag = advance(FIRST_TAG, number)
    ring.stage(tag, this.#history.add(number, args, words, samples))
    if (number < this.#aloneFrom) ring.publish(tag, number % ring.layout.run === 0)
    this.#pushed = number + 1
  }

  goAlone(): void {
    // Without a state that can be rebuilt there is one lane already.
    if (this.#canRebuild) this.#aloneFrom = Math.min(this.#aloneFrom, this.#pushed)
  }

  canTake(): boolean {
    return this.#isFinished() || this.#needsRescue()
  }

  take(): unknown {
    const { ring } = this
    const tag = this.#tag
    if (!this.#isFinished()) this.#finish()
    if (this.#waitingSince) this.#longest = Math.max(this.#longest * 0.999, now() - this.#waitingSince)
    this.#waitingSince = 0
    const slot = tag & (ring.layout.cells - 1)
    let outcome = this.#own[slot]
    if (outcome === NONE) {
      const region = ring.finished(tag)
      this.lane = ring.open(region)
      // A witness is kept until the next frame.
      outcome = ring.outcome(region, this.options.lends && ring.isOutput(region) ? this.#lend() : undefined)
      ring.release(tag, region)
    } else {
      this.lane = 0
      this.#own[slot] = NONE
      // Marks the frame as no longer pending, for a lane that reaches it late.
      const region = ring.seize(tag)
      if (region) ring.release(tag, region)
    }
    this.#history.retire()
    this.#tag = advance(tag, 1)
    if (++this.#taken % PATROL_FRAMES === 0) this.#patrol()
    return outcome
  }

  wait(forRun: boolean): Promise<void> {
    const { ring } = this
    const { run, control } = ring.layout
    const isShared = !(control instanceof ArrayBuffer)
    if (!isShared) this.options.team?.dispatch()
    const last = Math.min(this.#pushed, this.#taken + run - (this.#taken % run)) - 1
    const tag = advance(this.#tag, forRun ? last - this.#taken : 0)
    const cell = ring.cell(tag)
    const polls = isShared && !Atomics.waitAsync
    return new Promise((resolve) => {
      // The timer also keeps Node alive, which neither the workers nor waitAsync do.
      const timer = setTimeout(
        () => {
          Atomics.notify(ring.control, cell)
          wake()
        },
        polls ? 1 : TICK_MS,
      )
      const wake = (): void => {
        clearTimeout(timer)
        resolve()
      }
      this.#wake = wake
      if (!isShared || polls) return
      const state = ring.expect(tag)
      if (state >= 0) void Promise.resolve(Atomics.waitAsync(ring.control, cell, state).value).then(wake)
      else if (this.#isFinished()) wake()
    })
  }

  close(): void {
    this.options.team?.close(this.#tag)
    this.#runner.retire()
    this.#wake?.()
  }

  #isFinished(): boolean {
    const { ring } = this
    return ring.finished(this.#tag) !== 0 || this.#own[this.#tag & (ring.layout.cells - 1)] !== NONE
  }

  #finish(): void {
    const { ring } = this
    const cell = ring.cell(this.#tag)
    do {
      if (this.#taken < this.#rescueUntil || this.#taken >= this.#aloneFrom) return this.#rescue()
      if (this.options.callerWorks && this.#ownLane.step()) continue
      if (this.#spinner.whileEqual(ring.control, cell, this.#tag)) continue
      if (this.#needsRescue()) return this.#rescue()
      const state = ring.expect(this.#tag)
      if (state >= 0 && this.#canBlock) Atomics.wait(ring.control, cell, state, TICK_MS)
    } while (!this.#isFinished())
  }

  /** Asked while the owed frame is not finished. */
  #needsRescue(): boolean {
    const { team, callerWorks } = this.options
    const { run, guard } = this.ring.layout
    if (this.#taken < this.#rescueUntil || this.#taken >= this.#aloneFrom) return true
    const time = now()
    const waited = time - (this.#waitingSince ||= time)
    if (waited > TICK_MS) this.#patrol()
    if (!callerWorks && (team!.isEmpty || (time - this.#start > PATIENT_MS && !team!.isAtWork))) return true
    if (!this.#canRebuild) return waited > LAST_MS + 100 * this.#longest
    const patience =
      callerWorks && guard !== 'strict' ? EAGER_MS + 2 * this.#longest : PATIENT_MS + 10 * this.#longest
    if (waited <= patience) return false
    this.#rescueUntil = this.#taken + run - (this.#taken % run)
    return true
  }

  /** Computes the owed frame here, whoever has claimed it. */
  #rescue(): void {
    const { ring } = this
    const tag = this.#tag
    if (!this.#canRebuild && this.#taken === 0 && this.#aloneFrom) this.#takeAllBack()
    if (!this.#canRebuild && this.#aloneFrom) {
      const message = 'its worker was lost, and a state of Infinity cannot be rebuilt. Begin a new stream.'
      this.#own[tag & (ring.layout.cells - 1)] = new Failure('WORKER_LOST', message)
      return
    }
    const { run, guard } = ring.layout
    const checks = guard === 'strict' && (this.#taken + 1) % run === 0 && ring.isPublished(advance(tag, 1))
    // From here the wait measures what the frame costs, not how long its worker was away.
    this.#waitingSince = now()
    this.#ownLane.compute(tag, checks && this.#canRebuild)
    this.#patrol()
  }

  /** A state that cannot be rebuilt must see every frame, so none may come from a worker that starts late. */
  #takeAllBack(): void {
    this.#aloneFrom = 0
    for (let number = 0; number < this.#pushed; number++) this.ring.seize(advance(FIRST_TAG, number))
    this.options.team?.close(this.#tag)
  }

  #patrol(): void {
    // Once the caller is alone, the workers rest with the last frame they did.
    if (this.#taken < this.#aloneFrom) this.options.team?.patrol(this.#tag, STALL_MS + 10 * this.#longest)
  }
}
