import { UnfoldError } from '../errors.ts'
import { MAX_DEPTH, MAX_FRAME_BYTES } from '../limits.ts'

/** Stands for every typed array: the runtime only copies them, so the element type is of no concern. */
export type Typed = Float64Array<ArrayBufferLike>
export type Fields = Record<string, unknown>
/** Makes a zeroed typed array of the kind that `kindOf` gave. */
export type Allocate = (kind: number, length: number) => Typed

export const KINDS =
  'Float64 Float32 Int32 Uint32 Int16 Uint16 Int8 Uint8 Uint8Clamped BigInt64 BigUint64 Float16'
    .split(' ')
    .map((name) => `${name}Array`)

export const CONSTRUCTORS = KINDS.map(
  (name) => (globalThis as unknown as Record<string, Float64ArrayConstructor>)[name],
)

export function isTyped(value: unknown): value is Typed {
  return ArrayBuffer.isView(value) && 'length' in value
}

export function kindOf(array: Typed): number {
  // The tag also covers subclasses, such as Buffer, and arrays from another realm.
  return array instanceof Float64Array ? 0 : KINDS.indexOf((array as Typed)[Symbol.toStringTag])
}

export function isFields(value: unknown): value is Fields {
  if (typeof value !== 'object' || value === null) return false
  const prototype: unknown = Object.getPrototypeOf(value)
  return prototype === null || Object.getPrototypeOf(prototype) === null
}

export function setField(object: Fields, key: string, value: unknown): void {
  if (key !== '__proto__') object[key] = value
  else Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true })
}

export const allocateOwn: Allocate = (kind, length) => new CONSTRUCTORS[kind](length)

/** An array or plain object with `change` applied to each member. */
export function mapMembers(value: object, change: (member: unknown) => unknown): unknown {
  if (Array.isArray(value)) {
    const items: unknown[] = []
    for (let i = 0; i < value.length; i++) {
      if (value[i] !== undefined || i in value) items.push(change(value[i]))
      else items.length++
    }
    return items
  }
  const fields: Fields = {}
  for (const key of Object.keys(value)) setField(fields, key, change((value as Fields)[key]))
  return fields
}

/** A deep copy of a value that `measure` accepts. */
export function clone<T>(value: T, allocate: Allocate = allocateOwn): T {
  if (typeof value !== 'object' || value === null) return value
  if (!isTyped(value)) return mapMembers(value, (member) => clone(member, allocate)) as T
  const copy = allocate(kindOf(value), value.length)
  copy.set(value)
  return copy as T
}

export function zerosLike(value: unknown): unknown {
  if (isTyped(value)) return allocateOwn(kindOf(value), value.length)
  if (typeof value === 'object') return value && mapMembers(value, zerosLike)
  return ({ number: 0, bigint: 0n, boolean: false, string: '' } as Fields)[typeof value]
}

export function step(key: string | number): string {
  return typeof key === 'number' ? `[${key}]` : `.${key}`
}

/** Why a value is refused. Its path is filled in as the stack unwinds, so accepted values pay nothing. */
class Refusal {
  path = ''
  constructor(
    readonly reason: string,
    readonly isLimit = false,
  ) {}
}

function textWords(text: string): number {
  return 1 + Math.ceil(text.length / 4)
}

function memberWords(member: unknown, key: string | number, depth: number, before: number): number {
  try {
    return words(member, depth + 1, before)
  } catch (error) {
    if (error instanceof Refusal) error.path = step(key) + error.path
    throw error
  }
}

/** Adds the 8-byte words that the codec needs for `value` to `total`. */
function words(value: unknown, depth: number, total: number): number {
  if (isTyped(value)) total += 1 + Math.ceil(value.byteLength / 8)
  else if (typeof value === 'number') total += 2
  else if (typeof value === 'string' || typeof value === 'bigint') total += textWords(`${value}`)
  else if (typeof value === 'boolean' || value === null || value === undefined) total += 1
  else if (depth > MAX_DEPTH) {
    throw new Refusal(`has a cycle or is nested over ${MAX_DEPTH} deep. Flatten it`, true)
  } else if (Array.isArray(value)) {
    total += 1
    for (let i = 0; i < value.length; i++) total = memberWords(value[i], i, depth, total)
  } else if (isFields(value)) {
    total += 1
    for (const key of Object.keys(value)) total = memberWords(value[key], key, depth, total + textWords(key))
  } else {
    const type = typeof value === 'object' ? value.constructor?.name : typeof value
    throw new Refusal(`is a ${type}. Use primitives, typed arrays, and arrays and plain objects of those`)
  }
  if (total > MAX_FRAME_BYTES / 8) {
    throw new Refusal(`takes the frame past ${MAX_FRAME_BYTES / 2 ** 20} MiB. Use shorter frames`, true)
  }
  return total
}

/**
 * Checks that a value can cross threads, and adds its encoded size in words to `total`.
 * `position` counts arguments from 0; without it the value is the kernel's result.
 */
export function measure(value: unknown, position?: number, total = 0): number {
  try {
    return words(value, 1, total)
  } catch (error) {
    if (!(error instanceof Refusal)) throw error
    const isResult = position === undefined
    throw new UnfoldError(
      error.isLimit ? 'LIMIT' : isResult ? 'BAD_KERNEL' : 'BAD_ARGUMENT',
      `${isResult ? 'output' : `argument ${position + 1}`}${error.path.slice(0, 80)} ${error.reason}.`,
    )
  }
}

export function measureArguments(args: readonly unknown[]): number {
  let total = 1
  for (let i = 0; i < args.length; i++) total = measure(args[i], i, total)
  return total
}

/** The arguments for one call. As in a lane, a constant is not copied each time: it is taken from `kept`. */
export function copyArguments(args: unknown[], constants: number[], kept = args): unknown[] {
  return args.map((value, i) => (constants.includes(i) ? kept[i] : clone(value)))
}
