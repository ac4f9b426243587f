import { UnfoldError } from '../errors.ts'
import { rotateSignals, type Examples } from './examples.ts'
import type { Plan } from '../plan.ts'
import { cut, sampleCount } from '../values/samples.ts'
import { isTyped, measure } from '../values/values.ts'

/** Frames made from the examples when the analyzer is given no inputs. */
const EXAMPLE_FRAMES = 29

function refuse(position: number, message: string): never {
  throw new UnfoldError('BAD_ARGUMENT', `analyzer: input ${position + 1} ${message}.`)
}

function split(input: unknown, position: number, examples: Examples): unknown[] {
  const size = examples.lengths[position]
  if (examples.constants.includes(position)) return [input]
  if (size <= 0) {
    const isList =
      size < 0 && (isTyped(input) || Array.isArray(input)) && !Array.isArray(examples.at(0)[position])
    if (!isList) return [input]
    return input.length ? Array.from(input as ArrayLike<unknown>) : refuse(position, 'is empty')
  }
  const length = sampleCount(input)
  if (length <= 0 || length % size) {
    const has = length < 0 ? 'is not an array or channels' : `has ${length} samples`
    refuse(position, `${has}. Lay whole frames end to end: a multiple of ${size}, the example's length`)
  }
  return Array.from({ length: length / size }, (_, i) => cut(input, i * size, (i + 1) * size))
}

/** The calls that the analyzer makes, in rotation. They share memory, so a kernel must be given copies. */
export function analyzerFrames(inputs: unknown[], examples: Examples, plan: Plan): unknown[][] {
  const first = examples.at(0)
  if (inputs.length > first.length) refuse(first.length, `is one too many: the examples have ${first.length}`)
  if (!inputs.length) {
    return Array.from({ length: EXAMPLE_FRAMES }, (_, i) => {
      if (examples.varies) return examples.at(i)
      // One example, repeated, would hide a state that is too short. Whole groups of 8 keep interleaving.
      const by = i * (plan.frameSize >= 64 ? 40 : 1)
      return rotateSignals(first, plan, by, i % 2 === 1)
    })
  }
  const columns = first.map((example, position) => {
    const frames = inputs[position] === undefined ? [example] : split(inputs[position], position, examples)
    measure(frames[0], position)
    return frames
  })
  const count = Math.max(...columns.map((column) => column.length))
  return Array.from({ length: count }, (_, i) => columns.map((column) => column[i % column.length]))
}
