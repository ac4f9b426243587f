import { warnOnce } from '../log.ts'
import { lanesOf, runLength, type Settings } from '../plan.ts'
import { advance, createLayout, PUBLISHED } from '../ring/protocol.ts'
import { Ring } from '../ring/ring.ts'
import { START_TIMEOUT_MS, type Pool } from '../workers/pool.ts'
import { Team } from '../workers/team.ts'
import type { ProcessorOptions } from './messages.ts'

const PATROL_MS = 1000
const STALL_MS = 3000
const JOIN_POLL_MS = 5
/** How far live audio may fall behind, in samples, and still catch up with its state. */
const BACKLOG = 2 ** 18
/** Underruns last if so many of the latest patrols found new ones. */
const LASTING = 3
const LATEST = 10

/** The workers of one node. A worklet cannot start any, so the page looks after them. */
export class Workers {
  readonly ring: Ring
  readonly team: Team
  /** One shared counter, in a context that runs in real time. */
  readonly underruns: Int32Array<ArrayBufferLike> | undefined
  readonly #timer: ReturnType<typeof setInterval>
  /** What the counter was at the latest patrols. */
  #counts = [0]

  constructor(
    pool: Pool,
    private readonly settings: Settings,
    { constants, frameSize, isLive }: Pick<ProcessorOptions, 'constants' | 'frameSize' | 'isLive'>,
    lanes: number,
  ) {
    const forLanes = lanesOf(settings, lanes, runLength(settings), frameSize)
    // A sampled check would make the audio thread allocate, and hold up a frame that has a deadline.
    const guard = isLive && forLanes.guard === 'sample' ? 'off' : forLanes.guard
    const catchesUp = isLive && (settings.seams || settings.replay === Infinity)
    const window = settings.latency + (catchesUp ? Math.ceil(BACKLOG / frameSize) : 0)
    this.ring = new Ring(createLayout(window, true, { ...forLanes, guard, cores: lanes, spin: 0 }))
    this.team = new Team(pool, this.ring, constants, isLive ? 0 : 1)
    this.underruns = isLive ? new Int32Array(new SharedArrayBuffer(4)) : undefined
    this.#timer = setInterval(() => this.#patrol(), PATROL_MS)
  }

  /** Waits while the lanes load the kernel, or the first frames would be late. Resolves to whether any is left. */
  async join(): Promise<boolean> {
    for (const end = Date.now() + START_TIMEOUT_MS; this.team.isJoining && Date.now() < end;)
      await new Promise((resolve) => setTimeout(resolve, JOIN_POLL_MS))
    return !this.team.isEmpty
  }

  close(): void {
    clearInterval(this.#timer)
    this.team.close(this.#oldest())
  }

  #patrol(): void {
    this.team.patrol(this.#oldest(), STALL_MS)
    if (!this.underruns) return
    const count = Atomics.load(this.underruns, 0)
    this.#counts = [...this.#counts.slice(-LATEST), count]
    if (new Set(this.#counts).size <= LASTING) return
    const remedy =
      'Raise repetition, which gives each more time. If they are still late, give it more threads, or less work.'
    warnOnce(this.settings.name, 'late', `${count} frames were late, and played as silence. ${remedy}`)
  }

  #oldest(): number {
    return advance(this.ring.get(PUBLISHED), -2 * this.settings.latency)
  }
}
