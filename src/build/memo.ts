import { statSync } from 'node:fs'
import type { HostView } from '../compile/bundle/settings.ts'

function stamp(file: string): string {
  try {
    const { mtimeMs, ctimeMs, size } = statSync(file)
    return `${mtimeMs} ${ctimeMs} ${size}`
  } catch {
    return 'missing'
  }
}

type Resolve = NonNullable<HostView['resolve']>

/** What work learns of the world beside its key. */
export interface Sources {
  watch(file: string): void
  resolve?: Resolve
}

interface Entry<T> {
  result: Promise<T>
  /** The files that it read, as they were just before. */
  stamps: Map<string, string>
  /** Where the host said that each import leads, by the question as JSON. */
  answers: Map<string, string | undefined>
}

async function holds({ result, stamps, answers }: Entry<unknown>, { resolve }: Sources): Promise<boolean> {
  if ([...stamps].some(([file, before]) => stamp(file) !== before)) return false
  await result.catch(() => {})
  const asked = [...answers].map(
    async ([question, answer]) =>
      (await resolve?.(...(JSON.parse(question) as Parameters<Resolve>))) === answer,
  )
  return (await Promise.all(asked)).every(Boolean)
}

function start<T, S extends Sources>(sources: S, work: (sources: S) => Promise<T>): Entry<T> {
  const stamps: Entry<T>['stamps'] = new Map()
  const answers: Entry<T>['answers'] = new Map()
  const watch = (file: string): void => void (stamps.has(file) || stamps.set(file, stamp(file)))
  const resolve: Resolve = async (...question) => {
    const answer = await sources.resolve?.(...question)
    answers.set(JSON.stringify(question), answer)
    return answer
  }
  return { stamps, answers, result: work({ ...sources, watch, resolve }) }
}

/** Shares one result among all who ask for it, until a file that it read changes, or an import leads elsewhere. No host needs to say when. */
export class Memo<T> {
  readonly #entries = new Map<string, Entry<T>>()

  /** `watch` hears of each file, also when the work fails: mending any of them must bring a new try. */
  async get<S extends Sources>(key: string, sources: S, work: (sources: S) => Promise<T>): Promise<T> {
    let entry = this.#entries.get(key)
    // Another may have begun anew while this one asked.
    while (entry && !(await holds(entry, sources)))
      entry = this.#entries.get(key) === entry ? undefined : this.#entries.get(key)
    if (!entry) this.#entries.set(key, (entry = start(sources, work)))
    try {
      return await entry.result
    } catch (error) {
      if (this.#entries.get(key) === entry) this.#entries.delete(key)
      throw error
    } finally {
      for (const file of entry.stamps.keys()) sources.watch(file)
    }
  }
}
