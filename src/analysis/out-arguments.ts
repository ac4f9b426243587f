// A kernel works on copies, so a result that it leaves in an argument never reaches the caller.
import type { Bench } from './bench.ts'
import { difference } from '../runtime/values/compare.ts'
import { UnfoldError } from '../runtime/errors.ts'
import { isTyped, mapMembers, zerosLike } from '../runtime/values/values.ts'

const onCopy = (position: number): string =>
  `writes to argument ${position + 1}. It works on a copy, so the caller's stays as it was: return the result instead.`

function isWithin(part: unknown, whole: unknown): boolean {
  if (part === whole) return true
  if (ArrayBuffer.isView(whole)) return ArrayBuffer.isView(part) && part.buffer === whole.buffer
  return whole instanceof Object && Object.values(whole).some((member) => isWithin(part, member))
}

/** With no sample 0, so that writing one shows. */
function filled(value: unknown): unknown {
  if (isTyped(value)) return typeof value[0] === 'number' ? value.map((sample) => sample || 1) : value
  return value instanceof Object ? mapMembers(value, filled) : value
}

/** A kernel may give a result only now and then. */
async function returnsAnything(bench: Bench): Promise<boolean> {
  const { call } = await bench.create()
  const stream = bench.play(['bursts'], 6)
  const frames = Array.from({ length: Math.min(4096, 16 + bench.framesFor(2 ** 18)) })
  return bench.budget.attempt(() => frames.some(() => call(stream.next().value) !== undefined)) ?? true
}

/** Refuses a kernel whose only result is in its arguments, and warns of one that has a part of it there. */
export async function checkOutArguments(bench: Bench): Promise<string[]> {
  const { subject, signals } = bench
  const [example] = signals.examples
  const call = async (given: unknown[]): Promise<{ args: unknown[]; output: unknown } | undefined> => {
    const [kernel, args] = [await subject.create(), signals.copy(given)]
    try {
      return { args, output: subject.call(kernel, args) }
    } catch {
      return undefined // A made-up value that the kernel refuses is dropped.
    }
  }
  const warnings: string[] = []
  for (const [position, value] of example.entries()) {
    if (!(value instanceof Object) || signals.constants.includes(position)) continue
    const full = filled(value)
    const first = await call(example.with(position, full))
    if (!first || !difference(full, first.args[position]) || isWithin(first.args[position], first.output))
      continue
    if (first.output === undefined && !(await returnsAnything(bench)))
      throw new UnfoldError('BAD_KERNEL', `the kernel returns nothing, and ${onCopy(position)}`)
    // An input may be used as scratch space. What an output held before does not matter.
    const second = await call(example.with(position, zerosLike(value)))
    if (position > 0 && second && !difference(first, second)) warnings.push(`The kernel ${onCopy(position)}`)
  }
  return warnings
}
