import { statSync } from 'node:fs'

function stamp(file: string): string {
  try {
    const { mtimeMs, ctimeMs, size } = statSync(file)
    return `${mtimeMs} ${ctimeMs} ${size}`
  } catch {
    return 'missing'
  }
}

export type Watch = (file: string) => void

interface Entry<T> {
  result: Promise<T>
  /** The files that it read, as they were just before. */
  stamps: Map<string, string>
}

/** Shares one result among all who ask for it, until a file that it read changes. No host needs to say when. */
export class Memo<T> {
  readonly #entries = new Map<string, Entry<T>>()

  /** `watch` hears of each file, also when the work fails: mending any of them must bring a new try. */
  async get(key: string, watch: Watch, work: (watch: Watch) => Promise<T>): Promise<T> {
    let entry = this.#entries.get(key)
    if (!entry || [...entry.stamps].some(([file, before]) => stamp(file) !== before)) {
      const stamps = new Map<string, string>()
      entry = { stamps, result: work((file) => void (stamps.has(file) || stamps.set(file, stamp(file)))) }
      this.#entries.set(key, entry)
    }
    try {
      return await entry.result
    } catch (error) {
      if (this.#entries.get(key) === entry) this.#entries.delete(key)
      throw error
    } finally {
      for (const file of entry.stamps.keys()) watch(file)
    }
  }
}
