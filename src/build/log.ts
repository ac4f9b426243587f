import { stripVTControlCharacters } from 'node:util'

const QUIET_MS = 1000
const PLAIN_EVERY_MS = 15_000

/** What is being analysed, and for how long, by kernel. */
const busy = new Map<Log, string>()
let hasStatusLine = false

function clearStatus(): void {
  if (hasStatusLine) process.stderr.write('\r\x1b[K')
  hasStatusLine = false
}

function drawStatus(): void {
  clearStatus()
  if (!busy.size) return
  process.stderr.write(
    `[unfold] ${[...busy.values()].join(', ')}`.slice(0, (process.stderr.columns || 80) - 1),
  )
  hasStatusLine = true
}

/** One kernel's lines. A terminal also gets a line that is redrawn while an analysis is long. */
export class Log {
  #lastLine = performance.now()

  constructor(
    private readonly name: string,
    /** True for each step, false for warnings only, and undefined for what is between. */
    private readonly verbose: boolean | undefined,
    /** Keeps standard output for a command's result. */
    private readonly toStderr = false,
  ) {}

  info(message: string): void {
    if (this.verbose !== false) this.#print(this.toStderr ? 'error' : 'log', message)
  }

  step(message: string): void {
    if (this.verbose) this.info(message)
  }

  warn(message: string): void {
    this.#print('warn', `warning: ${message}`)
  }

  progress(activity: string, ms: number): void {
    if (this.verbose === false || ms < QUIET_MS) return
    const seconds = `${Math.floor(ms / 1000)} s`
    if (process.stderr.isTTY) {
      const status = `${this.name}: ${activity}, ${seconds}`
      if (busy.get(this) === status) return
      busy.set(this, status)
      drawStatus()
    } else if (Math.min(ms, performance.now() - this.#lastLine) > PLAIN_EVERY_MS)
      this.info(`still ${activity} (${seconds})`)
  }

  done(): void {
    if (busy.delete(this)) drawStatus()
  }

  #print(method: 'log' | 'warn' | 'error', message: string): void {
    clearStatus()
    // Messages quote what kernels throw.
    console[method](`[unfold] ${this.name}: ${stripVTControlCharacters(message)}`)
    this.#lastLine = performance.now()
    drawStatus()
  }
}
