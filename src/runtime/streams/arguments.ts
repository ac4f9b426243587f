import { commonKeys, difference } from '../values/compare.ts'
import { UnfoldError } from '../errors.ts'
import { warnOnce } from '../log.ts'
import type { Plan } from '../plan.ts'
import type { Constants } from '../lanes/instance.ts'
import { sampleCount } from '../values/samples.ts'
import { clone, isTyped, step, type Fields } from '../values/values.ts'

/** Of a long array that is passed again, each call compares about this many elements, in rotation. */
const SPOT_CHECKS = 4096

function isUnchanged(copy: unknown, value: unknown, turn: number): boolean {
  if (typeof copy !== 'object' || copy === null) return Object.is(copy, value)
  const keys = commonKeys(copy, value)
  if (!keys) return false
  if (!isTyped(copy)) {
    return [...keys].every((key) => isUnchanged((copy as Fields)[key], (value as Fields)[key], turn))
  }
  const from = (turn % Math.ceil(copy.length / SPOT_CHECKS)) * SPOT_CHECKS
  const to = Math.min(copy.length, from + SPOT_CHECKS)
  for (let i = from; i < to; i++) if (!Object.is(copy[i], (value as typeof copy)[i])) return false
  return true
}

/** A file or a pipe gives bytes, which a kernel of floats takes for samples without a complaint. */
export function warnOfBytes(name: string, frame: unknown, floats: string | undefined): void {
  if (!floats || !isTyped(frame) || (frame[Symbol.toStringTag] as string) !== 'Uint8Array') return
  const remedy = `To have them decoded, use with({ input: { format: 'f${floats.slice(5, 7)}le' } }), or the format that they have.`
  warnOnce(
    name,
    'bytes',
    `it got bytes where its examples have a ${floats}, so each byte is taken for a sample. ${remedy}`,
  )
}

/** Listing a longer array's keys would be felt. */
const MOST_LISTED = 2 ** 16

/** The first property in a value that a copy lacks, and the path of its holder. */
export function findLost(
  value: unknown,
  path = '',
  seen = new Set<unknown>(),
): [path: string, key: string] | undefined {
  if (typeof value !== 'object' || value === null || seen.has(value)) return
  seen.add(value)
  const isList = isTyped(value) || Array.isArray(value)
  if (isList && value.length > MOST_LISTED) return
  const keys = Object.keys(value)
  const others = isList
    ? keys.slice(-1)
    : [...Object.getOwnPropertyNames(value), ...Object.keys(Object.getPrototypeOf(value) ?? {})]
  const isCopied = (key: string): boolean =>
    isList ? /^\d+$/.test(key) : Object.prototype.propertyIsEnumerable.call(value, key)
  // Reactive objects have marks of their own, such as `__ob__`.
  const lost = others.find((key) => !isCopied(key) && !key.startsWith('__'))
  if (lost) return [path, lost]
  for (const key of isTyped(value) ? [] : keys) {
    const found = findLost((value as Fields)[key], path + step(isList ? +key : key), seen)
    if (found) return found
  }
}

export function warnOfProperties(name: string, args: readonly unknown[]): void {
  const [path, key] = args.map((value, i) => findLost(value, `argument ${i + 1}`)).find(Boolean) ?? []
  const rule = "the kernel gets only an array's elements, and an object's own enumerable properties"
  if (key)
    warnOnce(name, 'property', `${path} has the property ${key}, but ${rule}. Pass it as another argument.`)
}

export function takeConstants(plan: Plan, args: readonly unknown[]): Constants {
  return plan.constants.map((position) => [position, clone(args[position])])
}

/** Refuses a changed constant, and blanks the others in `args`, as the lanes have them already. */
export function stripConstants(
  constants: Constants,
  args: unknown[],
  originals: unknown[],
  turn: number,
): void {
  for (const [position, copy] of constants) {
    const value = args[position]
    if (value === originals[position] ? !isUnchanged(copy, value, turn) : difference(copy, value)) {
      throw new UnfoldError(
        'BAD_ARGUMENT',
        `argument ${position + 1} is a constant() but has changed. Call reset() first, or remove constant() from args.`,
      )
    }
    if (position < args.length) args[position] = undefined
  }
}

/** The frame's size in samples, or 0 if it has none. */
export function frameSizeOf({ marked, signal, state, isDetected }: Plan, args: readonly unknown[]): number {
  if (!marked.length) return signal < 0 ? 0 : Math.max(0, sampleCount(args[signal]))
  const size = sampleCount(args[marked[0]])
  for (let i = 0; i < marked.length; i++) {
    const value = args[marked[i]]
    const own = i ? sampleCount(value) : size
    // Where no length was found, nothing has told the user to keep them equal, and the cut is only a guess.
    if (own >= 0 && (own === size || (isDetected && !(state > 0 && state < Infinity)))) continue
    const cause =
      own >= 0
        ? `has ${own} samples, and argument ${marked[0] + 1} has ${size}. Make them equally long`
        : typeof value === 'number'
          ? 'is a number, not a frame. Pass arrays of samples, or a whole signal to process()'
          : `is ${value === undefined ? 'missing' : 'no frame'}. Pass an array of samples, or equally long channels`
    throw new UnfoldError('BAD_ARGUMENT', `argument ${marked[i] + 1} ${cause}.`)
  }
  return size
}
