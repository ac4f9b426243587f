// Listing an array's keys costs a hundred times more than copying its elements. So the build finds the names that a
// call may give an array, the rewritten kernel notes those that it computes, and only these are looked for.

/** What a key that is no string and no index can turn into. */
const OF_PRIMITIVES = ['undefined', 'null', 'true', 'false', 'NaN', 'Infinity']
/** With more, listing is as fast. */
const MOST_NAMES = 64

/** Whether a number, a bigint, a boolean, `null` or `undefined` turns into this key. */
export const isPrimitiveKey = (key: string): boolean =>
  `${+key}` === key || /^-?[1-9]\d*$/.test(key) || OF_PRIMITIVES.includes(key)

const isBuiltinPrototype = (object: object): boolean =>
  object === globalThis.Buffer?.prototype ||
  (Object.hasOwn(object, 'constructor') && /\[native code]\s*}$/.test(`${object.constructor}`))

function leadsToBuiltin(value: unknown, key: string): boolean {
  if (value === null || value === undefined) return false
  const object = Object(value) as object
  let holder: object | null = object
  while (holder && !Object.hasOwn(holder, key)) holder = Object.getPrototypeOf(holder) as object | null
  if (!holder || holder === object || !isBuiltinPrototype(holder)) return false
  if (String(key) === '__proto__') return isBuiltinPrototype(Object.getPrototypeOf(object) as object)
  return typeof Object.getOwnPropertyDescriptor(holder, key)!.value === 'function'
}

/** The keys beside their indices that the arrays of one instance may have. */
export class ArrayKeys {
  readonly names: PropertyKey[] = [...OF_PRIMITIVES]
  /** They may have any. */
  isOpen = false
  /** The kernel can tell in which order an array got them. */
  isOrdered = false
  /** What the module does as it loads, it does alike in every lane. */
  isLoaded = false
  #refusal: Error | undefined

  add(key: unknown): void {
    const name = typeof key === 'symbol' ? key : Object(key) === key ? undefined : `${key}`
    if (name === undefined || this.names.length > MOST_NAMES) this.isOpen = true
    else if (name !== 'length' && !this.names.includes(name)) this.names.push(name)
  }

  /** For the key of a store to a plain array. */
  readonly index = (key: unknown): unknown =>
    typeof key === 'number' && (key | 0) === key && key >= 0 ? key : (this.add(key), key)

  /** The same for a typed array, which ignores a number that is no index. */
  readonly name = (key: unknown): unknown => (typeof key === 'number' ? key : (this.add(key), key))

  /** For the key of a value that the kernel may go on to change. The lanes of a thread share the built-ins. */
  readonly own = (object: unknown, key: unknown): unknown => {
    if (typeof key === 'number' || !this.isLoaded || !leadsToBuiltin(object, key as string)) return key
    const remedy = 'Keep such keys in a Map, or set state=Infinity.'
    throw (this.#refusal = new TypeError(
      `the key "${String(key)}" leads to a built-in, which lanes cannot share. ${remedy}`,
    ))
  }

  /** After a call, as the kernel may have caught what `own` threw. */
  rethrow(): void {
    const refusal = this.#refusal
    this.#refusal = undefined
    if (refusal) throw refusal
  }
}

/** For a look at an instance that decides only speed. */
export const NO_KEYS = /* @__PURE__ */ new ArrayKeys()
