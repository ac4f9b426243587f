import { CALLER, Lane } from '../lanes/lane.ts'
import { Failure } from '../ring/outcome.ts'
import { OUTPUT } from '../ring/packing.ts'
import type { Constants } from '../lanes/instance.ts'
import { Runner, type Deliver } from '../lanes/runner.ts'
import { START_GRACE_MS } from '../limits.ts'
import { canBlock, now } from '../platform.ts'
import type { Program } from '../program.ts'
import { Committer } from '../ring/committer.ts'
import { CALLER_BELL, FORM, framesBetween, LANE, tagOf, UNCLAIMED } from '../ring/protocol.ts'
import type { Ring } from '../ring/ring.ts'
import { Spinner } from '../ring/spinner.ts'
import { giveBack } from '../ring/stock.ts'
import { Window } from '../ring/window.ts'
import { after, TICK_MS } from '../timer.ts'
import type { Allocate } from '../values/values.ts'
import type { Team } from '../workers/team.ts'
import type { Transport } from './transport.ts'
import { Verifier } from './verifier.ts'

// How long the caller waits for a frame before it computes it too, beyond a multiple of the longest that a
// frame has been seen to take. A blocked caller has nothing better to do; an event loop has, and a strict
// guard cannot check the seam that this makes.
const EAGER_MS = 25
const PATIENT_MS = 2000
/** A worker whose state cannot be rebuilt is given up after this. */
const LAST_MS = 30_000
const STALL_MS = 1000
/** A patrol is also when a stream that is short of workers asks for them. */
const PATROL_FRAMES = 256
/** Of a long run, the caller takes the outputs in so many parts, but of at least so many frames. */
const PARTS = 32

export interface RingOptions {
  /** The caller is lane 0. Otherwise it only computes what the workers fail to. */
  callerWorks: boolean
  /** Absent where another thread looks after the workers. */
  team?: Team
}

/** The caller's side of a stream whose frames other threads compute: when it waits, and when it works. */
export class RingTransport implements Transport {
  lane = 0
  readonly verifier: Verifier | undefined
  readonly #window: Window
  readonly runner: Runner
  readonly #ownLane: Lane
  readonly #fallback: { runner: Runner; lane: Lane } | undefined
  /** By cell, the outcomes that the caller computed itself. The ring has only their evidence. */
  readonly #own: unknown[]
  readonly #spinner: Spinner
  readonly #isShared: boolean
  readonly #start = now()
  readonly #canBlock = canBlock()
  /** The caller computes the unfinished frames before this one. */
  #rescueUntil = 0
  /** The same, where no lane is late: they rest. */
  #restUntil = 0
  #isLost = false
  #isClosed = false
  #waitingSince = 0
  #longest = 0
  #patrolled = 0
  #wake: (() => void) | undefined

  constructor(
    private readonly program: Program,
    private readonly ring: Ring,
    constants: Constants,
    private readonly options: RingOptions,
  ) {
    const { cells, spin, seams, lanes, control } = ring.layout
    const { team, callerWorks } = options
    const window = (this.#window = new Window(ring))
    this.#isShared = !(control instanceof ArrayBuffer)
    this.#own = new Array<unknown>(cells).fill(undefined)
    this.#spinner = new Spinner(spin)
    const committer = new Committer(ring, CALLER)
    const createRunner = (meetsSeams: boolean): Runner => {
      const deliver: Deliver = (tag, outcome, _, evidence) => {
        if (committer.commit(tag, undefined, 1, evidence)) this.#own[tag & (cells - 1)] = runner.keep(outcome)
      }
      const runner = new Runner(program, constants, deliver, seams, meetsSeams)
      return runner
    }
    const laneOf = (runner: Runner): Lane => new Lane(ring, CALLER, runner, () => program.createAllocator())
    this.runner = createRunner(callerWorks && lanes > 1)
    this.#ownLane = laneOf(this.runner)
    if (seams) {
      const runner = createRunner(false)
      this.#fallback = { runner, lane: laneOf(runner) }
      this.verifier = new Verifier(window, this.#fallback.lane, callerWorks || !this.#isShared)
    }
    if (!team) return
    team.onReply = () => this.#wake?.()
    team.onLost = () => {
      const claimed = framesBetween(tagOf(window.owed), ring.get(UNCLAIMED))
      this.#rescueUntil = Math.max(
        this.#rescueUntil,
        Math.min(window.pushed + ring.layout.run, window.owed + claimed),
      )
      this.#wake?.()
    }
  }

  push(args: unknown[], words: number, samples: number, showsState?: boolean): void {
    this.#window.push(args, words, samples, this.#rescueUntil < Infinity, showsState)
  }

  /** Whether the lanes may be made to rest. A strict guard could not check the seam that this makes. */
  get canRest(): boolean {
    return this.ring.canRebuild && this.ring.layout.guard !== 'strict'
  }

  get isStarting(): boolean {
    return !!this.options.team?.isJoining
  }

  /** Has one lane compute at least the next `frames`. Where the replay is trusted, only the caller can be that lane. */
  rest(frames: number, onCaller: boolean): void {
    const { verifier } = this
    const { run } = this.ring.layout
    if (!verifier && !onCaller) return
    // A kernel with top-level await may have no instance for the caller just now.
    const runner = this.#fallback?.runner ?? this.runner
    if (onCaller && !runner.hasInstance && !this.program.canCreateNow) return
    const until = Math.ceil((this.#window.owed + frames) / run) * run
    this.#window.reserve(until)
    if (!verifier) this.#restUntil = Math.max(this.#restUntil, until)
    else if (onCaller) verifier.fallbackUntil = Math.max(verifier.fallbackUntil, until)
  }

  /** Whether the next frame can do without the ring: none is in flight, and the fallback lane is at it, exactly. */
  get canBypass(): boolean {
    const { owed, pushed } = this.#window
    const fallback = this.#fallback
    if (!fallback || owed < pushed || pushed + 1 >= this.verifier!.fallbackUntil) return false
    return fallback.lane.cursor.position === pushed && fallback.runner.isExact
  }

  /** Returns its outcome. */
  bypass(args: unknown[], samples: number): unknown {
    const { runner, lane } = this.#fallback!
    this.#window.skip(samples)
    this.verifier!.skip()
    lane.cursor.moved(1)
    return runner.run(args, samples)
  }

  canTake(): boolean {
    return this.#poll() !== 0 || this.#needsRescue()
  }

  take(allocate?: Allocate): unknown {
    const window = this.#window
    const region = this.#poll() || this.#finish()
    if (!region)
      return new Failure(
        'WORKER_LOST',
        'its worker was lost, and its state cannot be rebuilt. Begin a new stream.',
      )
    if (this.#waitingSince) this.#longest = Math.max(this.#longest * 0.999, now() - this.#waitingSince)
    this.#waitingSince = 0
    const { words } = this.ring.heap
    const lane = words[region + LANE]
    const slot = tagOf(window.owed) & (this.ring.layout.cells - 1)
    const isOutput = words[region + FORM] === OUTPUT
    // An overlap is kept until the next frame.
    const outcome =
      lane === CALLER && isOutput ? this.#own[slot] : window.outcome(region, isOutput ? allocate : undefined)
    this.#own[slot] = undefined
    this.lane = Math.max(0, lane)
    window.pass(this.#rescueUntil < Infinity ? this.verifier?.anchor.number : this.#ownLane.cursor.position)
    if (window.owed % PATROL_FRAMES === 0) this.#patrol()
    return outcome
  }

  wait(forRun: boolean): Promise<void> {
    const { ring } = this
    const window = this.#window
    const { owed, pushed } = window
    const { run, seams } = ring.layout
    if (!this.#isShared) this.options.team?.dispatch()
    const part = seams?.part ? Math.ceil(run / 2) : Math.max(PARTS, Math.ceil(run / PARTS))
    const end = Math.min(pushed, owed + part, owed + run - (owed % run), this.verifier?.until || Infinity)
    const awaited = forRun && end > owed && !window.finished(end - 1) ? end - 1 : owed
    const polls = this.#isShared && !Atomics.waitAsync
    return new Promise((resolve) => {
      const onTick = (): void => {
        Atomics.notify(ring.control, CALLER_BELL)
        wake()
      }
      const cancel = after(0, onTick, true)
      const wake = (): void => {
        cancel()
        resolve()
      }
      if (polls) setTimeout(wake, 1)
      this.#wake = wake
      if (!this.#isShared || polls) return
      const bell = window.expect(awaited)
      if (bell === undefined) wake()
      else void Promise.resolve(Atomics.waitAsync(ring.control, CALLER_BELL, bell).value).then(wake)
    })
  }

  close(): void {
    // A heap that was given back twice would go to two streams.
    if (this.#isClosed) return
    this.#isClosed = true
    // If no frame was ever overdue, a worker that seems late has only lost its core after a commit.
    this.options.team?.close(this.#rescueUntil ? tagOf(this.#window.owed) : undefined)
    if (this.#isShared) giveBack(this.ring)
    this.runner.retire()
    this.#wake?.()
  }

  #poll(): number {
    return this.verifier ? this.verifier.poll() : this.#window.finished(this.#window.owed)
  }

  /** Returns the owed frame's region, or 0 if nothing can compute it. */
  #finish(): number {
    const { ring } = this
    const window = this.#window
    const cell = ring.cell(tagOf(window.owed))
    let region = 0
    for (; !region && !this.#isLost; region = this.#poll()) {
      if (this.#isOwn()) this.#rescue()
      else if (this.options.callerWorks && this.#ownLane.step()) continue
      else if (this.#spinner.whileEqual(ring.control, cell, Math.max(0, ring.get(cell)))) continue
      else if (this.#needsRescue()) this.#rescue()
      else {
        const bell = window.expect(window.owed)
        if (bell !== undefined && this.#canBlock) Atomics.wait(ring.control, CALLER_BELL, bell, TICK_MS)
      }
    }
    return region
  }

  /** Whether the owed frame is the caller's to compute, unless it is finished. */
  #isOwn(): boolean {
    const { owed } = this.#window
    if (owed < this.#rescueUntil || owed < this.#restUntil) return true
    return !!this.verifier?.isFallback && owed < this.verifier.until
  }

  /** Asked while the owed frame is not finished. */
  #needsRescue(): boolean {
    const { team, callerWorks } = this.options
    const { run, guard } = this.ring.layout
    const { owed } = this.#window
    if (this.#isOwn()) return true
    const time = now()
    const waited = time - (this.#waitingSince ||= time)
    if (waited > TICK_MS) this.#patrol()
    // A state that cannot be rebuilt stays with the caller for good once it has begun there.
    const grace = this.ring.canRebuild ? START_GRACE_MS : PATIENT_MS
    if (!callerWorks && (team!.isSilent(grace) || (time - this.#start > PATIENT_MS && !team!.isAtWork)))
      return true
    if (!this.ring.canRebuild) return waited > LAST_MS + 100 * this.#longest
    const patience =
      callerWorks && guard !== 'strict' ? EAGER_MS + 2 * this.#longest : PATIENT_MS + 10 * this.#longest
    if (waited <= patience) return false
    this.#rescueUntil = owed + run - (owed % run)
    return true
  }

  /** Computes the owed frame here, whoever has claimed it. */
  #rescue(): void {
    const { ring, verifier } = this
    const { owed } = this.#window
    const { run, guard } = ring.layout
    const tag = tagOf(owed)
    // From here the wait measures what the frame costs, not how long its worker was away.
    this.#waitingSince = now()
    if (verifier) {
      if (!verifier.isFallback || owed >= verifier.until) verifier.rescue()
      this.#isLost = !verifier.repair()
    } else if (this.ring.canRebuild || this.#takeAllBack()) {
      const lane = this.#ownLane
      const overlaps = guard === 'strict' && (owed + 1) % run === 0 && ring.isPublished(tagOf(owed + 1))
      const frame = lane.read(tag, tag)
      if (frame && lane.begin(frame)) lane.end(tag, frame, false, overlaps)
    }
    if (this.#waitingSince - this.#patrolled > TICK_MS) this.#patrol()
  }

  /** A state that cannot be rebuilt must see every frame. The caller can take over only before any is handed out. */
  #takeAllBack(): boolean {
    if (this.#rescueUntil === Infinity) return true
    if ((this.#isLost = this.#window.owed > 0)) return false
    this.options.team?.close(tagOf(0))
    this.#rescueUntil = Infinity
    return true
  }

  #patrol(): void {
    this.#patrolled = now()
    this.options.team?.patrol(tagOf(this.#window.owed), STALL_MS + 10 * this.#longest)
  }
}
