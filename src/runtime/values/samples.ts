import { isTyped, mapMembers, type Fields, type Typed } from './values.ts'

/** A list of samples, as opposed to a list of channels. */
export function isRun(value: object): value is unknown[] | Typed {
  return isTyped(value) || (Array.isArray(value) && typeof value[0] !== 'object')
}

/**
 * The samples in an input: the length of an array, or the common length of its channels (`Float32Array[]`,
 * `{ re, im }`). It is -1 for anything that cannot be cut.
 */
export function sampleCount(value: unknown): number {
  if (typeof value !== 'object' || value === null) return -1
  if (isRun(value)) return value.length
  const channels: unknown[] = Array.isArray(value) ? value : Object.values(value as Fields)
  let count = -1
  for (let i = 0; i < channels.length; i++) {
    // Scalars beside the channels, such as a sample rate, go with every piece.
    if (typeof channels[i] !== 'object' || channels[i] === null) continue
    const own = sampleCount(channels[i])
    if (own < 0 || (count >= 0 && own !== count)) return -1
    count = own
  }
  return count
}

/** The typed arrays of a value that is one, or is channels of them. With `takesPlain`, plain arrays count too. */
export function channelsOf(value: unknown): Typed[] | undefined
export function channelsOf(value: unknown, takesPlain: true): (Typed | number[])[] | undefined
export function channelsOf(value: unknown, takesPlain = false): unknown[] | undefined {
  const isChannel = (each: unknown): boolean =>
    isTyped(each) || (takesPlain && Array.isArray(each) && isRun(each))
  if (isChannel(value)) return [value]
  const members = typeof value === 'object' && value ? Object.values(value) : []
  return members.length && members.every(isChannel) ? members : undefined
}

/** Samples `from` to `to` of every channel. Typed arrays come back as views. */
export function cut(value: unknown, from: number, to?: number): unknown {
  if (typeof value !== 'object' || value === null) return value
  if (isTyped(value)) return value.subarray(from, to)
  return isRun(value) ? value.slice(from, to) : mapMembers(value, (channel) => cut(channel, from, to))
}

export function cutMarked(args: readonly unknown[], marked: number[], from: number, to?: number): unknown[] {
  return args.map((arg, i) => (marked.includes(i) ? cut(arg, from, to) : arg))
}

/** Whether an object is in a value twice. A copy has two in its place. */
export function hasRepeats(value: unknown, seen = new Set<unknown>()): boolean {
  if (typeof value !== 'object' || value === null) return false
  if (seen.has(value)) return true
  seen.add(value)
  if (isTyped(value)) return false
  return (Array.isArray(value) ? value : Object.values(value)).some((member) => hasRepeats(member, seen))
}
