import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { readIfPresent, writeAtomically } from '../files.ts'
import { distFile } from '../paths.ts'

/** A digest of this package's source, so that builds between releases do not share entries either. */
declare const SOURCE_DIGEST: string

export function packageVersion(): string {
  return (JSON.parse(readFileSync(distFile('../package.json'), 'utf8')) as { version: string }).version
}

export function digestOf(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 32)
}

// JSON has no Infinity, and a state may be that.
const NUMBER = '$number'
const stringify = (value: unknown): string =>
  JSON.stringify(value, (_, each: unknown) =>
    typeof each === 'number' && !Number.isFinite(each) ? { [NUMBER]: `${each}` } : each,
  )
const parse = (text: string): unknown =>
  JSON.parse(text, (_, each: unknown) =>
    each instanceof Object && NUMBER in each ? Number(each[NUMBER]) : each,
  )

/** Analyses on disk, by a digest of all that they depend on. Whatever goes wrong here costs only time. */
export class Cache {
  readonly #version = `${packageVersion()} ${SOURCE_DIGEST}`
  readonly #busy = new Map<string, Promise<unknown>>()

  constructor(private readonly directory: string | false) {}

  key(inputs: unknown): string {
    return digestOf(stringify([this.#version, inputs]))
  }

  /** Work on one key takes turns, so that two queries on one kernel detect it once. */
  inTurn<T>(key: string, work: () => Promise<T>): Promise<T> {
    const result = (this.#busy.get(key) ?? Promise.resolve()).then(work, work)
    const forget = (): void => void (this.#busy.get(key) === result && this.#busy.delete(key))
    this.#busy.set(key, result)
    result.then(forget, forget)
    return result
  }

  /** For work that depends on nothing but `inputs`. */
  async remember<T>(inputs: unknown, work: () => T | Promise<T>): Promise<T> {
    const key = this.key(inputs)
    const known = await this.read<T>(key)
    if (known) return known
    const value = await work()
    await this.write(key, value)
    return value
  }

  async read<T>(key: string): Promise<T | undefined> {
    const text = this.directory ? await readIfPresent(join(this.directory, `${key}.json`)) : undefined
    try {
      const { check, value } = parse(text ?? '') as { check: string; value: T }
      // Damage that still parses could change a state length.
      return check === digestOf(key + stringify(value)) ? value : undefined
    } catch {
      return undefined
    }
  }

  async write(key: string, value: unknown): Promise<void> {
    if (!this.directory) return
    const text = stringify({ check: digestOf(key + stringify(value)), value })
    // A read-only cache is as good as none.
    await writeAtomically(join(this.directory, `${key}.json`), text).catch(() => {})
  }
}
