/** How long after the last request it begins, so that the page loads first. */
const QUIET_MS = 500

type Job = (signal: AbortSignal) => Promise<void>

/** Work that a dev server does when nobody waits for it. It gives way to requests, and begins anew afterwards. */
export class Background {
  readonly #jobs = new Map<string, Job>()
  #requests = 0
  #running: AbortController | undefined
  #timer: NodeJS.Timeout | undefined

  /** It replaces an earlier job of that key. A job must not reject unless it is aborted. */
  add(key: string, job: Job): void {
    this.#jobs.set(key, job)
  }

  async aside<T>(request: () => Promise<T>): Promise<T> {
    this.#requests++
    this.#stop()
    try {
      return await request()
    } finally {
      if (!--this.#requests && this.#jobs.size)
        this.#timer = setTimeout(() => void this.#run(), QUIET_MS).unref()
    }
  }

  close(): void {
    this.#jobs.clear()
    this.#stop()
  }

  #stop(): void {
    clearTimeout(this.#timer)
    this.#running?.abort()
  }

  async #run(): Promise<void> {
    const { signal } = (this.#running = new AbortController())
    for (const [key, job] of this.#jobs) {
      await job(signal).catch(() => {})
      if (signal.aborted) return
      this.#jobs.delete(key)
    }
  }
}
