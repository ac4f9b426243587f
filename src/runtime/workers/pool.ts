import workerScript from 'script:./worker.ts'
import { CSP_ADVICE, warnOnce } from '../log.ts'
import { isNode, now, ownSampleRate, ownUrl, POLICY, spawn, type Thread } from '../platform.ts'
import { SOURCE_URL, type ProgramText } from '../program.ts'
import type { FromWorker, ToWorker } from './messages.ts'

/** After a worker that cannot start, or this many losses in a period, none is started for a period. */
const MAX_LOSSES = 16
const PERIOD_MS = 60_000
const DROPPED_FRAME_MS = 1000
export const START_TIMEOUT_MS = 10_000

/** The stream that a worker is working for. */
export interface Employer {
  onMessage?(message: FromWorker): void
  onLost(mayReplace: boolean): void
}

export interface Member {
  thread?: Thread<ToWorker>
  employer?: Employer
  isUp?: boolean
  /** Resolves when the worker is up or lost. */
  settled?: Promise<void>
  settle?: () => void
}

/** The kernel comes first, so that its lines keep their numbers. */
export function withKernel(source: string, script: string): string {
  return `const unfoldFactory=${source};\n${script}${SOURCE_URL}`
}

export function workerSource(source: string): string {
  return withKernel(source, workerScript)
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
  /**
   * The heaps that its workers have seen. An idle worker never collects, so letting go of one would free nothing,
   * and only end its reuse.
   */
  readonly heaps = new Set<ArrayBufferLike>()
  readonly #members = new Set<Member>()
  #losses = 0
  #periodStart = -Infinity

  constructor(
    private readonly text: ProgramText,
    /** The URL of the worker's script, where it is a file. */
    private readonly file: (() => string) | undefined,
    /** The most idle workers to keep. */
    private readonly size: number,
    /** The global of that name that its workers get. */
    private readonly sampleRate = ownSampleRate(),
  ) {}

  hire(employer: Employer): Member | undefined {
    const member = this.#idle()[0] ?? this.#spawn()
    if (member) member.employer = employer
    return member
  }

  /** With `isBusy`, it may be in a frame that nobody waits for, and that nobody else would find it stuck in. */
  release(member: Member, isBusy?: () => boolean): void {
    member.employer = undefined
    if (this.#idle().length > this.size) return this.dismiss(member)
    if (!isBusy) return
    const check = (): void => {
      if (!isBusy() || !this.#members.has(member)) return
      this.dismiss(member)
      member.employer?.onLost(true)
    }
    setTimeout(check, DROPPED_FRAME_MS).unref?.()
  }

  /** Resolves to whether any worker is up. */
  async start(count: number): Promise<boolean> {
    for (let i = this.#members.size; i < count; i++) this.#spawn()
    let timer: ReturnType<typeof setTimeout> | undefined
    // The timer also keeps Node alive, which the workers do not.
    const timeout = new Promise((resolve) => (timer = setTimeout(resolve, START_TIMEOUT_MS)))
    await Promise.race([timeout, Promise.all([...this.#members].map((member) => member.settled))])
    clearTimeout(timer)
    return [...this.#members].some((member) => member.isUp)
  }

  /** Stops a worker through no fault of its own. */
  dismiss(member: Member): void {
    if (!this.#members.delete(member)) return
    // It may have been in one, which is then of no more use. Each next stream adds its own again.
    this.heaps.clear()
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
    const advice = started || isNode() ? '' : adviceFor(reason, this.file)
    const message = `a worker ${what} (${reason}). Other lanes take over. ${advice}`
    warnOnce(this.text.name, advice || 'worker', message.trimEnd())
    this.dismiss(member)
    member.employer?.onLost(true)
  }

  /** Streams that are still running go on without workers. */
  close(): void {
    for (const member of this.#members) {
      this.dismiss(member)
      member.employer?.onLost(false)
    }
  }

  #idle(): Member[] {
    return [...this.#members].filter((member) => !member.employer)
  }

  #spawn(): Member | undefined {
    if (this.#losses >= MAX_LOSSES && now() - this.#periodStart < PERIOD_MS) return
    const member: Member = {}
    member.settled = new Promise((resolve) => (member.settle = resolve))
    this.#members.add(member)
    try {
      member.thread = spawn<ToWorker, FromWorker>(workerSource(this.text.source), this.file, {
        onDeath: (reason) => this.lose(member, reason),
        onMessage: (message) => {
          if ('up' in message) {
            member.isUp = true
            member.settle!()
          } else if ('error' in message) this.lose(member, message.error)
          else member.employer?.onMessage?.(message)
        },
      })
      member.thread.post({ text: this.text, sampleRate: this.sampleRate })
      return member
    } catch (error) {
      this.lose(member, String(error))
    }
  }
}
