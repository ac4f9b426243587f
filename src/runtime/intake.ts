import { commonKeys, difference } from './compare.ts'
import { UnfoldError } from './errors.ts'
import type { Plan } from './plan.ts'
import type { Constants } from './runner.ts'
import { longestRun, sampleCount } from './samples.ts'
import { clone, isTyped, type Fields } from './values.ts'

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
export function frameSizeOf({ marked, signal }: Plan, args: readonly unknown[]): number {
  if (!marked.length) return signal < 0 ? 0 : Math.max(0, sampleCount(args[signal]))
  const size = sampleCount(args[marked[0]])
  for (let i = 0; i < marked.length; i++) {
    if (size < 0 || (i > 0 && sampleCount(args[marked[i]]) !== size)) {
      throw new UnfoldError(
        'BAD_ARGUMENT',
        `argument ${marked[i] + 1} is cut into samples, so it must be an array, or channels, as long as the others marked in frames.`,
      )
    }
  }
  return size
}

/** A number is its own digest. Other values with one digest are, for all practical purposes, equal. */
export function digest(value: unknown): number {
  if (typeof value === 'string') return digest([...value].map((letter) => letter.codePointAt(0)))
  if (typeof value !== 'object' || value === null) return Number(value ?? 0)
  let sum = 0
  let weight = 1
  for (const member of isTyped(value) ? value : Object.values(value))
    sum += digest(member) * (weight += 0.618)
  return sum + weight
}

/** What a detected state length is not known to hold for. */
export interface Doubt {
  what: string
  /** The call may need more of the past than a replay rebuilds. */
  reachesBack?: boolean
}

/** Why no seam after this call is safe. A constant counts only in the first. */
export function untested(
  { tested, constants }: Plan,
  args: readonly unknown[],
  size: number,
  isFirst: boolean,
): Doubt | undefined {
  if (!tested) return
  const { multiple, shortest, lengths, pins, reachBack } = tested
  let doubt: Doubt | undefined
  if (size % multiple || size < shortest) doubt = { what: `frames of ${size} samples` }
  for (let i = 0; lengths && i < args.length; i++) {
    const most = lengths[i] ?? 0
    if (most < 0 || longestRun(args[i]) <= most) continue
    doubt = {
      what: `an argument ${i + 1} longer than ${most}`,
      reachesBack: doubt?.reachesBack || reachBack.includes(i),
    }
  }
  for (const [i, low, high] of pins) {
    const value = !isFirst && constants.includes(i) ? NaN : digest(args[i])
    if (!(value < low || value > high)) continue
    doubt = {
      what: `this value of argument ${i + 1}`,
      reachesBack: doubt?.reachesBack || reachBack.includes(i),
    }
  }
  return doubt
}

export function refusal({ what }: Doubt): UnfoldError {
  return new UnfoldError(
    'BAD_ARGUMENT',
    `The state is unknown for ${what}. Begin a new stream with it, or cover it in args.`,
  )
}

/** The plan for a stream that is in doubt from its first call. */
export function withEndlessState<T extends Plan>(plan: T): T {
  return { ...plan, state: Infinity, tested: undefined }
}
