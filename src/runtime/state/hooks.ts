// What a rewritten kernel calls to show the state that JavaScript hides. compile/state writes those calls.
import { ArrayKeys } from './keys.ts'

/** The site of an object that holds none of the kernel's state, such as one of Node's modules. */
export const OUTSIDE = -1
/** The site of a proxy, or of a part of a WebAssembly instance: it is nothing but its slots. */
export const FOREIGN = -2

type Get = () => unknown[]
type Set = (slots: unknown[]) => void

/** The variables that a function closes over, or whatever else an object holds out of sight: its slots. */
export interface Closure {
  /** Where in the source it was made. */
  site: number
  /** A digit for each slot: 1 if some closure gives it another value. */
  assigned: string
  get: Get
  set?: Set
}

export type PrivateFields = [
  get: (object: object) => unknown[],
  set: (object: object, slots: unknown[]) => void,
  has: (object: object) => boolean,
]

/** By a class's prototype. */
export const privateFields = /* @__PURE__ */ new WeakMap<object, PrivateFields>()

/** By the kernel of an instance that notes them. */
const arrayKeys = /* @__PURE__ */ new WeakMap<object, ArrayKeys>()

class Given {
  constructor(object: object) {
    return object
  }
}

/** Puts a private field on any object. The kernel cannot see it, and it costs far less than a WeakMap's entry. */
class Stamp extends Given {
  #closure: Closure

  constructor(object: object, closure: Closure) {
    super(object)
    this.#closure = closure
  }

  static read(object: object): Closure | undefined {
    return #closure in object ? object.#closure : undefined
  }
}

export const closureOf = (object: object): Closure | undefined => Stamp.read(object)

/** 0 for an object that is no closure. */
export const siteOf = (object: object): number => closureOf(object)?.site ?? 0

export const isAssigned = ({ assigned }: Closure, slot: number): boolean => assigned[slot] === '1'

export function close<T extends object>(object: T, site: number, assigned: string, get: Get, set?: Set): T {
  if (!closureOf(object)) new Stamp(object, { site, assigned, get, set })
  return object
}

/** A site has a number for each of its methods. */
export const SITE_STEP = 2 ** 12

/** Makes `scope` all that the methods and accessors of an object close over. */
function methods<T extends object>(
  object: T,
  site: number,
  scope: object,
  keys = Reflect.ownKeys(object),
): T {
  for (const key of keys) {
    for (const method of Object.values(Object.getOwnPropertyDescriptor(object, key)!)) {
      if (typeof method === 'function') close(method as object, site < 0 ? site : ++site, '', () => [scope])
    }
  }
  return object
}

export const hooks = {
  close,
  closureOf,
  privateFields,
  methods,
  ArrayKeys,
  withKeys: (keys: ArrayKeys, kernel: object): object => (
    arrayKeys.set(kernel, Object.assign(keys, { isLoaded: true })),
    kernel
  ),
  fields(prototype: object, ...fields: PrivateFields): void {
    privateFields.set(prototype, fields)
    hooks.onFields?.(prototype)
  },

  bind(site: number, target: { bind(...args: unknown[]): object }, ...args: unknown[]): object {
    const bound = target.bind(...args)
    return target.bind === close.bind ? close(bound, site, '', () => [target, ...args]) : bound
  },

  outside: <T extends object | undefined>(object: T): T =>
    object && methods(close(object, OUTSIDE, '', Array), OUTSIDE, object),

  /** The computed key of the property that is being made, after which its function is named. */
  key: '' as PropertyKey,
  keep: (key: PropertyKey): PropertyKey => (hooks.key = Reflect.ownKeys({ [key]: 0 })[0]),

  /** While this is set, a call advances only the kernel's clocks. */
  skips: false,

  /** The build lists the classes with private fields, also those that no object leads to. */
  onFields: undefined as ((prototype: object) => void) | undefined,

  /** The build watches the compiled code of each new instance. */
  onCompiled: undefined as ((instance: object) => void) | undefined,
}

export function skipping(call: () => unknown): void {
  hooks.skips = true
  try {
    call()
  } catch {
    // The clocks are then wrong, so the seam fails. If the kernel throws there too, the repair meets that.
  } finally {
    hooks.skips = false
  }
}

export type Hooks = typeof hooks

/** A kernel with compiled code has its `Residence` under the symbol of this name. */
export const RESIDENT = 'unfold resident'

export interface Residence {
  /** As the user wrote it. */
  kernel: object
  /** Its arguments are copies, and so is all that is taken of its results. */
  isPrivate: boolean
  /** Nothing else has any part of the last call's result, so it needs no copy. */
  isResultNew: boolean
  /** Its compiled code only reads its arguments. So they need no copy, if `copy` is set to make one for JavaScript. */
  onlyReads: boolean
  copy?(args: unknown[]): unknown[]
  /** Tells it of an argument that is the same object in every call, and so may be part of the state. */
  share(value: unknown): void
  /** The arrays that are copied into compiled code only once. */
  tables: globalThis.Set<object>
  /** Of one that is compiled whole: it is in WebAssembly's memory between calls. JavaScript may read it after `flush`, and change it after `evict`. */
  state?: { flush(): void; evict(): void }
}

export const residenceOf = (kernel: object): Residence | undefined =>
  Reflect.get(kernel, Symbol.for(RESIDENT))

export const keysOf = (kernel: object): ArrayKeys | undefined =>
  arrayKeys.get(residenceOf(kernel)?.kernel ?? kernel)
