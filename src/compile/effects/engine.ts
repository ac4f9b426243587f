// The objects of the engine and of the platform. They are read off those of the running build.
import { ELEMENT } from '../../runtime/state/groups.ts'
import { isObject } from '../../runtime/state/members.ts'
import type { Analysis } from './analysis.ts'
import { GLOBALS, isStandard, NUMBER_GLOBALS } from './builtins/index.ts'
import { Accessor, Builtin, TEXT, type Key, type Point, type Value, type Values } from './values.ts'

const WELL_KNOWN = new Map(
  Object.values(Object.getOwnPropertyDescriptors(Symbol)).flatMap(({ value }) =>
    typeof value === 'symbol' ? [[String(value), value] as const] : [],
  ),
)

/** The key that a label stands for. */
export const keyFor = (label: string): string | symbol => WELL_KNOWN.get(label) ?? label

export function chainOf(object: object | null): object[] {
  return object ? [object, ...chainOf(Object.getPrototypeOf(object) as object | null)] : []
}

const nameOf = (object: object): string =>
  (typeof object === 'function' && object.name.replace(/^[gs]et /, '')) ||
  Object.getOwnPropertyDescriptor(object, Symbol.toStringTag)?.value ||
  'a built-in'

export class Engine {
  readonly #builtins = new Map<object, Builtin>()
  readonly #accessors = new Map<object, Accessor>()

  constructor(
    private readonly analysis: Analysis,
    private readonly isPlanted: (key: string, value: unknown) => boolean,
  ) {}

  builtin(object: object, name = nameOf(object)): Builtin {
    if (!this.#builtins.has(object)) this.#builtins.set(object, new Builtin(object, name))
    return this.#builtins.get(object)!
  }

  global(name: string, point: Point): Values {
    const { analysis } = this
    if (NUMBER_GLOBALS.test(name)) return analysis.none
    const found = analysis.cell()
    if (/^(globalThis|self|window|global)$/.test(name)) return found.add(this.builtin(globalThis, name))
    if (name === 'eval') analysis.leak('eval', point.node)
    // Any other may be another thing where the code runs.
    if (!GLOBALS.test(name)) found.add(analysis.unknowns.outside)
    else if (!(name in globalThis)) found.add(analysis.unknowns.at(point))
    const { value, get } = Object.getOwnPropertyDescriptor(globalThis, name) ?? {}
    // Some of Node's getters print a warning.
    const isRead = GLOBALS.test(name) || name === 'process'
    this.#emit(name, isRead ? Reflect.get(globalThis, name) : (value ?? get), point, (value) =>
      found.add(value),
    )
    return found
  }

  /** A built-in's members and accessors under a key, also those that it inherits. */
  lookup({ object }: Builtin, key: Key, point: Point, emit: (value: Value) => void): void {
    if (object === globalThis) {
      if (typeof key === 'string') return this.global(key, point).each(emit)
      return this.analysis.leak(
        `a global under a computed name, in ${this.analysis.textOf(point.node)}`,
        point.node,
      )
    }
    const chain = chainOf(object)
    const keys = typeof key === 'string' ? [keyFor(key)] : new Set(chain.flatMap(Reflect.ownKeys))
    for (const each of keys) {
      const holder = chain.find((link) => Object.hasOwn(link, each))
      // The platform may have it where the code runs.
      if (!holder && !isStandard(object) && key !== ELEMENT) emit(this.analysis.unknowns.outside)
      const { value, get, set } = (holder && Object.getOwnPropertyDescriptor(holder, each)) ?? {}
      // These are read where they are used, or else they only throw.
      if (each === '__proto__' || (holder === Function.prototype && get)) continue
      this.#emit(String(each), value, point, emit)
      if (get) this.#emit(String(each), get, point, (fn) => emit(this.#accessor('get', fn as Builtin)))
      if (set) this.#emit(String(each), set, point, (fn) => emit(this.#accessor('set', fn as Builtin)))
    }
  }

  #accessor(role: Accessor['role'], fn: Builtin): Accessor {
    if (!this.#accessors.has(fn)) this.#accessors.set(fn, new Accessor(role, this.analysis.cell(fn)))
    return this.#accessors.get(fn)!
  }

  #emit(key: string, value: unknown, point: Point, emit: (value: Value) => void): void {
    if (typeof value === 'string' || typeof value === 'symbol') emit(TEXT)
    else if (!isObject(value)) return
    else if (this.isPlanted(key, value)) this.analysis.leak(`the global ${key}`, point.node)
    else emit(this.builtin(value, typeof value === 'function' ? undefined : key))
  }
}
