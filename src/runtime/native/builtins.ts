// Compiled code does what the engine's built-ins do. So it may run only while a page has not replaced them.
import type { Unit } from './contract.ts'
import { Function, Symbol } from './globals.ts'

type Owner = Record<PropertyKey, unknown>

const NOTHING = {}

export const keyFor = (step: string): PropertyKey =>
  step.startsWith('@@') ? Symbol[step.slice(2) as 'iterator'] : step

export const builtinAt = (path: string): unknown =>
  path.split('.').reduce<unknown>((owner, step) => (owner as Owner | undefined)?.[keyFor(step)], globalThis)

export const isNative = (value: unknown, name: string): boolean =>
  typeof value === 'function' &&
  Function.prototype.toString.call(value).replace(/\s+/g, '') === `function${name}(){[nativecode]}`

export class Builtins {
  /** Threes of an owner, a key and the value that was found to be the engine's. */
  #seen: unknown[] | undefined

  constructor(private readonly expected: Unit['builtins']) {}

  areIntact(): boolean {
    // `for…in` would list it.
    for (const _ in NOTHING) return false
    const seen = this.#seen
    if (!seen) return this.#look()
    for (let i = 0; i < seen.length; i += 3)
      if ((seen[i] as Owner)[seen[i + 1] as string] !== seen[i + 2]) return this.#look()
    return true
  }

  #look(): boolean {
    const seen: unknown[] = []
    const areIntact = this.expected.every(([path, name]) => {
      const dot = path.lastIndexOf('.')
      const value = builtinAt(path)
      seen.push(dot < 0 ? globalThis : builtinAt(path.slice(0, dot)), keyFor(path.slice(dot + 1)), value)
      return name === null ? value === undefined : name ? isNative(value, name) : !!value
    })
    this.#seen = areIntact ? seen : undefined
    return areIntact
  }
}
