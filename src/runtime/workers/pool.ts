import { START_GRACE_MS } from '../limits.ts'
import { CSP_ADVICE, NO_MEMORY, warnNotNative, warnOnce } from '../log.ts'
import { isNode, now, ownSampleRate, ownUrl, POLICY, spawn } from '../platform.ts'
import { withKernel, type ProgramText } from '../program.ts'
import { after } from '../timer.ts'
import type { Crew, Client, Member } from './crew.ts'
import type { FromWorker, ToWorker } from './messages.ts'

/** After a worker that cannot start, or this many losses in a period, none is started for a period. */
const MAX_LOSSES = 16
const PERIOD_MS = 60_000
const DROPPED_FRAME_MS = 1000
const SURPLUS_MS = 1000
export const START_TIMEOUT_MS = 10_000
/** A kernel's workers, for each core: while a stream may still get all its lanes, and while it may still get one. */
const WORKERS_PER_CORE = { further: 2, first: 4, vital: Infinity }
/** Small machines count as having so many. */
const LEAST_CORES = 4
/** The streams of a kernel that may have a ring, if there are fewer workers than that. Each reserves a heap. */
const LEAST_RINGS = 64

/** Chromium gives a page and its workers about 120 WebAssembly memories, and the page may need some itself. */
const MAX_PAGE_MEMORIES = 96
const withMemory = /* @__PURE__ */ new Set<Member>()

/** What a worker is to a stream: one more, its only one, or one without which it cannot run at all. */
export type Need = keyof typeof WORKERS_PER_CORE

/** Where a worker's script comes from. */
export interface WorkerScript {
  /** What follows the kernel's factory. */
  script: string
  /** The URL of both together, where they are a file. */
  file?: () => string
}

/** What lets a page start a worker that it refused. */
function adviceFor(reason: string, file: (() => string) | undefined): string {
  if (reason.includes('TrustedScriptURL'))
    return `Add ${POLICY} 'allow-duplicates' to the policy's trusted-types.`
  if (!file) return CSP_ADVICE
  try {
    return ownUrl(file())
      ? `Check that ${file()} is served, with the page's isolation headers, and that worker-src allows it.`
      : `A worker cannot start from another origin. Allow blob: in worker-src, or serve ${file()} from the page's.`
  } catch {
    return "Its script has no URL here. Set worker: 'inline'."
  }
}

/** The workers of one instance. Streams hire them and give them back. */
export class Pool {
  readonly #members = new Set<Member>()
  readonly #cores: number
  #losses = 0
  #periodStart = -Infinity

  constructor(
    private readonly text: ProgramText,
    private readonly worker: WorkerScript,
    /** The most idle workers to keep. */
    private readonly size: number,
    /** The threads that can work at once, which bounds the crew. */
    cores: number,
    readonly crew: Crew,
    /** The global of that name that its workers get. */
    private readonly sampleRate = ownSampleRate(),
  ) {
    this.#cores = Math.max(cores, LEAST_CORES)
  }

  /** Whether so many streams wait for a worker that another had better not. */
  get isCrowded(): boolean {
    return this.crew.teams.size >= Math.max(LEAST_RINGS, 2 * WORKERS_PER_CORE.first * this.#cores)
  }

  /** It never waits: a stream that gets no worker goes on without, and asks again. */
  hire(client: Client, need: Need): Member | undefined {
    const member =
      this.#idle()[0] ?? this.#spawn('further') ?? this.#adopt() ?? this.#spawn(need) ?? this.#reclaim()
    if (member) member.client = client
    return member
  }

  /** With `isBusy`, it may be in a frame that nobody waits for, and that nobody else would find it stuck in. */
  release(member: Member, isBusy?: () => boolean): void {
    member.client = undefined
    const isSurplus = (): boolean => !member.client && this.#idle().length > this.size
    // Not at once, as the next streams may be about to begin.
    if (isSurplus()) after(SURPLUS_MS, () => isSurplus() && this.dismiss(member))
    if (!isBusy) return
    after(DROPPED_FRAME_MS, () => {
      if (!isBusy() || !this.crew.members.has(member)) return
      member.pool.dismiss(member)
      member.client?.onLost(true)
    })
  }

  /** Resolves to whether any worker is up. */
  async start(count: number): Promise<boolean> {
    for (let i = this.#members.size; i < count; i++) this.#spawn(i ? 'further' : 'first')
    if (!this.#members.size) return false
    const done = after(Infinity, () => {}, true)
    await Promise.all([...this.#members].map((member) => member.settled))
    done()
    return [...this.#members].some((member) => member.isUp)
  }

  /** Stops a worker through no fault of its own. */
  dismiss(member: Member): void {
    if (!this.#members.delete(member)) return
    // It may have been in one, which is then of no more use. Each next stream adds its own again.
    this.crew.heaps.clear()
    this.crew.members.delete(member)
    withMemory.delete(member)
    member.thread?.stop()
    member.settle?.()
  }

  lose(member: Member, reason: string, started = member.isUp): void {
    if (!this.#members.has(member)) return
    if (now() - this.#periodStart > PERIOD_MS) {
      this.#periodStart = now()
      this.#losses = 0
    }
    this.#losses += started ? 1 : MAX_LOSSES
    const what = started ? 'was lost' : 'could not start'
    const advice = started || isNode() ? '' : adviceFor(reason, this.worker.file)
    const message = `a worker ${what} (${reason}). Other lanes take over. ${advice}`
    warnOnce(this.text.name, advice || 'worker', message.trimEnd())
    this.dismiss(member)
    member.client?.onLost(true)
  }

  /** Streams that are still running go on without workers. */
  close(): void {
    for (const member of this.#members) {
      this.dismiss(member)
      member.client?.onLost(false)
    }
  }

  #idle(): Member[] {
    return [...this.#members].filter((member) => !member.client)
  }

  /** Takes over an idle worker of another instance. */
  #adopt(): Member | undefined {
    for (const member of this.crew.members) {
      if (member.client) continue
      member.pool.#members.delete(member)
      this.#members.add(member)
      return Object.assign(member, { pool: this })
    }
  }

  /** Replaces a worker of a stream that is at rest. It sleeps on that stream's ring, where no message reaches it. */
  #reclaim(): Member | undefined {
    if (this.#isBarred()) return
    for (const member of this.crew.members) {
      if (!member.client?.letGo()) continue
      member.pool.dismiss(member)
      return this.#spawn('vital')
    }
  }

  #isBarred(): boolean {
    return this.#losses >= MAX_LOSSES && now() - this.#periodStart < PERIOD_MS
  }

  #spawn(need: Need): Member | undefined {
    const { crew, text, worker } = this
    if (crew.members.size >= WORKERS_PER_CORE[need] * this.#cores || this.#isBarred()) return
    const member: Member = { pool: this, silence: 0 }
    member.settled = new Promise((resolve) => (member.settle = resolve))
    this.#members.add(member)
    crew.members.add(member)
    try {
      member.thread = spawn<ToWorker, FromWorker>(withKernel(text.source, worker.script), worker.file, {
        onDeath: (reason) => member.pool.lose(member, reason),
        onMessage: (message) => {
          if ('up' in message) onUp(member, text.name, message.lacksMemory)
          else if ('error' in message) member.pool.lose(member, message.error)
          else member.client?.onMessage?.(message)
        },
      })
      if (text.isCompiled && (isNode() || withMemory.size < MAX_PAGE_MEMORIES)) withMemory.add(member)
      member.thread.post({ text, sampleRate: this.sampleRate, mayReserve: withMemory.has(member) })
      watchStart(member)
      return member
    } catch (error) {
      this.lose(member, String(error))
    }
  }
}

function onUp(member: Member, name: string, lacksMemory: boolean): void {
  const { crew } = member.pool
  member.isUp = true
  member.settle!()
  // The script is good, so the others are only short of a core.
  for (const other of crew.members) other.silence = 0
  if (lacksMemory) warnNotNative(name, NO_MEMORY)
  crew.lacksMemory ||= lacksMemory
}

/** No event tells of a script that is empty, or that never arrives. */
function watchStart(member: Member): void {
  after(START_GRACE_MS, () => {
    if (member.isUp || !member.pool.crew.members.has(member)) return
    member.silence += START_GRACE_MS
    if (member.silence < START_TIMEOUT_MS) watchStart(member)
    else member.pool.lose(member, 'it did not answer')
  })
}
