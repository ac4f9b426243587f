import { now } from '../platform.ts'
import type { Progress } from '../types.ts'

const INTERVAL_MS = 100

/** Counts a stream's outputs, and reports them now and then. */
export class Reporter {
  frames = 0
  #last = now()

  constructor(
    private readonly onProgress: ((progress: Progress) => void) | undefined,
    private readonly total?: number,
  ) {}

  count(): void {
    this.frames++
    if (this.onProgress && now() - this.#last >= INTERVAL_MS && this.frames !== this.total) this.report()
  }

  report(): void {
    this.#last = now()
    this.onProgress?.({ frames: this.frames, total: this.total })
  }
}
