import { UnfoldError } from '../errors.ts'
import type { Plan } from '../plan.ts'
import type { Program } from '../program.ts'
import { isRun, sampleCount } from '../values/samples.ts'
import { copyArguments, isTyped, mapMembers, measureArguments } from '../values/values.ts'

/** What the examples' factory returns: the module's `args`, and the test for `constant()`. */
interface ExampleModule {
  args: unknown
  /** From the annotations, or the reason why they are not enough. */
  madeUp: (() => unknown[]) | string
  isConstant(value: unknown): boolean
}

export interface Examples {
  /** A copy of the arguments for a frame. */
  at(frame: number): unknown[]
  /** Whether `args` is a function, which gives each frame its own. */
  varies: boolean
  /** There is no `args`, so they come from the annotations. */
  areMadeUp: boolean
  constants: number[]
  /** By argument, its length in samples, or -1. */
  lengths: number[]
}

const unbox = (value: unknown): unknown =>
  value instanceof Object && !isTyped(value) ? value.valueOf() : value

export async function loadExamples(program: Program): Promise<Examples> {
  const { args: given, madeUp, isConstant } = (await program.create()) as unknown as ExampleModule
  if (given === undefined && typeof madeUp === 'string') throw new UnfoldError('BAD_KERNEL', madeUp)
  const args = given === undefined ? madeUp : given
  const raw = (frame: number): unknown[] => {
    const list: unknown = typeof args === 'function' ? args(frame) : args
    if (Array.isArray(list)) return list
    const shape = 'an array with one example for each parameter, or a function that returns one'
    throw new UnfoldError('BAD_KERNEL', `args must be ${shape}: export const args = [randn(1024)]`)
  }
  const first = raw(0)
  const constants = [...first.keys()].filter((i) => isConstant(first[i]))
  const at = (frame: number): unknown[] => {
    const list = (frame ? raw(frame) : first).map((value, i) =>
      unbox(constants.includes(i) ? first[i] : value),
    )
    measureArguments(list)
    return copyArguments(list, constants)
  }
  return {
    at,
    varies: typeof args === 'function',
    areMadeUp: given === undefined,
    constants,
    lengths: at(0).map(sampleCount),
  }
}

/**
 * The same samples, starting at another one: a different frame that is still valid input. With `repeatsEnd`, its
 * end comes twice and its start not at all, so that sums and peaks change too.
 */
function rotate(value: unknown, by: number, repeatsEnd: boolean): unknown {
  if (typeof value !== 'object' || value === null) return value
  if (!isRun(value)) return mapMembers(value, (channel) => rotate(channel, by, repeatsEnd))
  const { length } = value
  const at = by % (length || 1)
  return (value as unknown[]).map(
    (_, i) => value[i + at < length ? i + at : repeatsEnd ? i : i + at - length],
  )
}

/** The same call, with its signals rotated. */
export function rotateSignals(
  args: unknown[],
  { marked, signal }: Plan,
  by: number,
  repeatsEnd = false,
): unknown[] {
  const signals = marked.length ? marked : [signal]
  return args.map((value, position) => (signals.includes(position) ? rotate(value, by, repeatsEnd) : value))
}
