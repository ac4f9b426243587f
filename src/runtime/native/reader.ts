// A kernel's objects as compiled code sees them. The build reads its samples in the same way.
import type { Closure, Hooks, PrivateFields } from '../state/hooks.ts'
import { keyFor } from './builtins.ts'
import * as is from './contract.ts'
import type { Kind, Path } from './contract.ts'
import { Array, ArrayBuffer, Map, Object, Reflect, Set, Symbol } from './globals.ts'
import { itemAt } from './numbers.ts'

export type Sight = Pick<Hooks, 'closureOf' | 'privateFields'>

/** What a slot holds if its property is missing, or is an accessor. */
export const MISSING = Symbol()
const ACCESSOR = Symbol()
const MOST_GAPS = 2 ** 14

/** A variable that closures assign, by one of them. */
export class Cell {
  constructor(
    readonly closure: Closure,
    readonly index: number,
  ) {}
}

/** Only Node can tell a proxy that the kernel has not made. */
const isProxy = globalThis.process?.getBuiltinModule?.('util').types.isProxy ?? ((): boolean => false)

/** 0 for an object. */
export function kindsOf(value: unknown): number {
  switch (typeof value) {
    case 'number':
      return is.IS_NUMBER
    case 'object':
      return value ? 0 : is.IS_NULL
    case 'function':
      return 0
    case 'undefined':
      return is.IS_UNDEFINED
    case 'boolean':
      return is.IS_BOOLEAN
    case 'string':
      return is.IS_STRING
    default:
      return value === MISSING ? is.IS_HOLE : value === ACCESSOR ? is.IS_ACCESSOR : is.IS_OTHER
  }
}

export function elementOf(array: unknown[], index: number): unknown {
  const item = itemAt(array, index)
  return item !== undefined || index in array ? item : MISSING
}

/** To compiled code, a Map is an array of each key and then its value, and a Set one of its members. */
export const collectionOf = (object: object): string | false =>
  object instanceof Map ? 'Map' : object instanceof Set && 'Set'

/** A plain object that has only indices for keys, as a memo has, and few gaps. To compiled code it is an array with holes. */
export function isTable(object: object): boolean {
  if (Object.getPrototypeOf(object) !== Object.prototype) return false
  const keys = Reflect.ownKeys(object)
  return keys.every((key) => {
    if (typeof key !== 'string' || key !== `${+key >>> 0}` || +key > MOST_GAPS + 4 * keys.length) return false
    const { writable, enumerable } = Object.getOwnPropertyDescriptor(object, key)!
    return writable && enumerable
  })
}

export function itemsOf(object: object): unknown[] {
  const items: unknown[] = []
  if (object instanceof Map) Map.prototype.forEach.call(object, (value, key) => items.push(key, value))
  else if (object instanceof Set) Set.prototype.forEach.call(object, (value) => items.push(value))
  else if (Array.isArray(object)) return object as unknown[]
  else for (const key of Object.keys(object)) items[+key] = object[key as never]
  return items
}

/** The name of the built-in class that a view is of. */
export const tagOf = (view: object): string => (view as Float64Array)[Symbol.toStringTag]

export class Reader {
  /** By the object that stands for a run of a scope, then by the variable's id. */
  readonly #cells = new Map<unknown, Map<number, Cell>>()

  constructor(private readonly sight: Sight) {}

  forgetCells(): void {
    if (this.#cells.size) this.#cells.clear()
  }

  siteOf(object: object): number | undefined {
    return this.sight.closureOf(object)?.site
  }

  kindOf(object: object): Kind {
    if (ArrayBuffer.isView(object)) return 'view'
    const site = this.siteOf(object)
    if (site! < 0 || isProxy(object)) return 'opaque'
    if (typeof object === 'function') return site ? 'function' : 'opaque'
    if (object instanceof Cell) return 'cell'
    return Array.isArray(object) || collectionOf(object)
      ? 'array'
      : object instanceof ArrayBuffer
        ? 'buffer'
        : 'object'
  }

  shapeOf(object: object, kind: Kind): string {
    if (kind === 'view') return tagOf(object)
    const closure = kind !== 'opaque' && this.sight.closureOf(object)
    if (closure) return `${closure.site}/${closure.get().length}`
    if (kind === 'array') return collectionOf(object) || (Array.isArray(object) ? kind : 'table')
    if (kind !== 'object') return kind
    const isListed = (key: PropertyKey): key is string =>
      typeof key === 'string' && Object.prototype.propertyIsEnumerable.call(object, key)
    const keys = Reflect.ownKeys(object).map((key) => (isListed(key) ? key : ''))
    return objectShape(this.classOf(Object.getPrototypeOf(object) as object | null), keys)
  }

  /** The site of a prototype's constructor, or 0. */
  classOf(prototype: object | null): number {
    const isPlain = prototype && this.kindOf(prototype) !== 'opaque'
    const maker = isPlain && (Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value as object)
    return (typeof maker === 'function' && this.siteOf(maker)) || 0
  }

  /** It runs none of the kernel's code, but throws for a variable that is not initialised. */
  read(object: object, { access, key, via }: Path): unknown {
    switch (access) {
      case 'prototype':
        return Object.getPrototypeOf(object)
      case 'has':
        return Object.hasOwn(object, keyFor(key as string)) || MISSING
      case 'captured':
        return this.sight.closureOf(object)!.get()[key as number]
      case 'shared':
        return this.#cell(this.sight.closureOf(object)!, key as number, via!)
      case 'value':
        return (object as Cell).closure.get()[(object as Cell).index]
      case 'private': {
        const fields = this.#privateFields(object, via![0])
        return !fields ? MISSING : key === -1 || fields[0](object)[key as number]
      }
    }
    const property = Object.getOwnPropertyDescriptor(object, key)
    if (access !== 'own') return property?.[access]
    // A proxy that cannot be told may give another value than it describes.
    return !property ? MISSING : 'value' in property ? object[key as never] : ACCESSOR
  }

  isWritable(object: object, { access, key }: Path): boolean {
    return access !== 'own' || Object.getOwnPropertyDescriptor(object, key)?.writable !== false
  }

  write(object: object, { access, key, via }: Path, value: unknown): void {
    if (access === 'own') Reflect.set(object, key, value)
    else if (access === 'private') {
      const [get, set] = this.#privateFields(object, via![0])!
      set(object, get(object).with(key as number, value))
    } else {
      const { closure, index } =
        object instanceof Cell ? object : { closure: this.sight.closureOf(object)!, index: key as number }
      closure.set!(closure.get().with(index, value))
    }
  }

  #cell(closure: Closure, index: number, [scopeIndex, id]: number[]): Cell {
    const scope = closure.get()[scopeIndex]
    const cells = this.#cells.get(scope) ?? this.#cells.set(scope, new Map()).get(scope)!
    return cells.get(id) ?? cells.set(id, new Cell(closure, index)).get(id)!
  }

  #privateFields(object: object, site: number): PrivateFields | undefined {
    let prototype = Object.getPrototypeOf(object) as object | null
    while (prototype && this.classOf(prototype) !== site)
      prototype = Object.getPrototypeOf(prototype) as object
    const fields = prototype && this.sight.privateFields.get(prototype)
    return fields && fields[2](object) ? fields : undefined
  }
}

/** A key that `Object.keys` leaves out counts as ''. */
export const objectShape = (classSite: number, keys: string[]): string =>
  `${classSite}{${keys.map((key) => `${key.length}:${key}`)}}`
