// What the analysis tells apart. Numbers, booleans, null and undefined lead nowhere, so any cell may hold them unsaid.
import type * as ES from 'estree'
import { ELEMENT } from '../../runtime/state/groups.ts'
import type { FunctionNode } from '../ast.ts'
import type { ClassNode } from '../state/sites.ts'
import { Cell, type Worklist } from './cell.ts'
import type { Frame } from './frame.ts'
import type { Access } from './properties.ts'

/** Any string or symbol. */
export const TEXT = Symbol('text')
/** A string with a number in it, as `+` may give. It names no member of `Object`, of an array or of their prototypes. */
export const NUMERAL = Symbol('numeral')
export type Text = typeof TEXT | typeof NUMERAL

/** A property's label, or a kind of string that stands for many. */
export type Key = string | Text

/** An ordinary key may begin with `#` too. */
export const privateLabel = (name: string): string => `\0${name}`
export const isPrivate = (key: Key): boolean => typeof key === 'string' && key.startsWith('\0#')

export type Value = Text | Allocation | Builtin | Inherited | Unknown | Accessor
export type Values = Cell<Value>

/** A place in the source, and the function that runs it. */
export interface Point {
  node: ES.Node
  frame: Frame
}

/** Those that have a position, and all that may follow them. */
export interface Arguments {
  fixed: Values[]
  rest?: Values
}

export const allOf = ({ fixed, rest }: Arguments): (Values | undefined)[] => [...fixed, rest]

/** What a call does and gives. */
export type Behaviour = (self: Values, args: Arguments, point: Point, newTarget?: Values) => Values

/** An object of the engine's or of the platform's. All instances on a thread share it. */
export class Builtin {
  constructor(
    readonly object: object,
    readonly name: string,
  ) {}
}

/** One of these built-ins, to which only a key that the source does not show can lead. */
export class Inherited {
  constructor(
    readonly objects: object[],
    /** Where that key is. */
    readonly origin: Access,
  ) {}
}

/** What comes from code that is not understood. It may be anything that this code was ever given. */
export class Unknown {
  constructor(
    readonly given: Values,
    /** The code is the platform's, so it may also be something that outlives the instance. */
    readonly isOutside: boolean,
  ) {}
}

/** Found in fields only. */
export class Accessor {
  constructor(
    readonly role: 'get' | 'set',
    readonly functions: Values,
  ) {}
}

export type Kind =
  'object' | 'function' | 'array' | 'view' | 'buffer' | 'collection' | 'iterator' | 'special' | 'wasm'

/** What an object holds beside its properties. `source` is anything else that it keeps alive. */
export type Slot = 'prototype' | 'buffer' | 'key' | 'value' | 'source'

/** The objects that one expression makes, or one group of a loaded instance. */
export class Allocation {
  code?: FunctionNode | ClassNode
  /** Of a function that has no source. */
  readonly behaviours: Cell<Behaviour>
  /** Gives a loaded group what it holds, once a call is found to look into it. */
  onOpen?: () => void
  isOpened = false
  /** It is, or is in, an argument of the kernel. */
  isArgument = false
  /** It keeps all the variables of its function alive. */
  isGenerator = false

  /** The functions that may change it. */
  readonly writers = new Set<Frame>()
  /** It may lose or redefine properties. */
  isRedefined = false
  /** It may get another prototype. */
  isReparented = false
  /** It may get keys that the source does not show, and no check can note. */
  hasAnyKeys = false
  isEnumerated = false
  /** Of a buffer: the code may get it from a view, or see where in it a view lies. */
  isShown = false
  /** Where a property may be redefined that no snapshot shows: an array's element, or a function's name or length. */
  redefinition?: ES.Node
  /** The labels under which a call stores or looks. */
  readonly names = new Set<string>()

  /** The labels of all its properties. */
  readonly keys: Cell<Key>
  /** The values of all of them, and of those whose key is not known. */
  readonly all: Values
  readonly unnamed: Values
  readonly slots = new Map<Slot, Values>()
  /** Properties that every one of these objects has, and that so hide the prototype's. */
  readonly definite = new Set<string>()
  readonly #fields = new Map<string, Values>()
  readonly #lookups = new Map<Key, Cell<Value | Base>>()

  constructor(
    readonly kind: Kind,
    private readonly worklist: Worklist,
  ) {
    this.keys = new Cell(worklist)
    this.behaviours = new Cell(worklist)
    this.unnamed = new Cell(worklist)
    this.all = new Cell<Value>(worklist).include(this.unnamed)
  }

  get isList(): boolean {
    return this.kind === 'array' || this.kind === 'view'
  }

  get isCallable(): boolean {
    return this.kind === 'function' || this.open().behaviours.values.length > 0
  }

  open(): this {
    if (this.isOpened) return this
    this.isOpened = true
    this.onOpen?.()
    return this
  }

  slot(name: Slot): Values {
    if (!this.open().slots.has(name)) this.slots.set(name, new Cell(this.worklist))
    return this.slots.get(name)!
  }

  /** The cell to which a store under this key adds. */
  field(key: Key): Values {
    this.open().keys.add(key)
    return typeof key === 'string' ? this.#named(key) : this.unnamed
  }

  own(key: Key): Values {
    this.open()
    return typeof key === 'string'
      ? new Cell<Value>(this.worklist).include(this.#named(key), this.unnamed)
      : this.all
  }

  /** Its properties and its prototypes'. A prototype that is not the kernel's stands for its own members, in a `Base`. */
  lookup(key: Key): Cell<Value | Base> {
    if (this.#lookups.has(key)) return this.#lookups.get(key)!
    const found = new Cell<Value | Base>(this.worklist)
    this.own(key).each((value) => found.add(value))
    this.#lookups.set(key, found)
    if (typeof key !== 'string' || !(this.definite.has(key) || isPrivate(key))) this.#inherit(key, found)
    return found
  }

  /** After this, a property may be missing. */
  loosen(): void {
    this.open().isRedefined = true
    for (const key of this.definite) if (this.#lookups.has(key)) this.#inherit(key, this.#lookups.get(key)!)
    this.definite.clear()
  }

  #named(label: string): Values {
    if (!this.#fields.has(label)) {
      this.#fields.set(label, new Cell(this.worklist))
      this.all.include(this.#fields.get(label))
    }
    return this.#fields.get(label)!
  }

  #inherit(key: Key, found: Cell<Value | Base>): void {
    // A typed array's elements are all its own.
    if (key === ELEMENT && this.kind === 'view') return
    this.slot('prototype').each((prototype) =>
      prototype instanceof Allocation ? found.include(prototype.lookup(key)) : found.add(baseFor(prototype)),
    )
  }
}

export class Base {
  constructor(readonly prototype: Value) {}
}

const bases = new WeakMap<object, Base>()
const NO_BASE = new Base(NUMERAL)

function baseFor(prototype: Value): Base {
  if (typeof prototype === 'symbol') return NO_BASE
  return bases.get(prototype) ?? bases.set(prototype, new Base(prototype)).get(prototype)!
}

export const isText = (value: Value): value is Text => typeof value === 'symbol'
