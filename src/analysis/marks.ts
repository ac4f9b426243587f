import type { KernelOptions } from '../options/resolve.ts'
import { UnfoldError } from '../runtime/errors.ts'
import type { Examples } from '../runtime/analyzer/examples.ts'

type Shape = Pick<Examples, 'lengths' | 'constants'>

const freeArrays = ({ lengths, constants }: Shape): number[] =>
  [...lengths.keys()].filter((i) => lengths[i] > 0 && !constants.includes(i))

/** The inputs that the option `frames` marks, checked against the examples. */
export function markedBy(frames: KernelOptions['frames'], shape: Shape): number[] | 'auto' {
  if (frames === 'auto' || frames === false) return frames || []
  const arrays = freeArrays(shape)
  const marked = frames === true ? arrays : [...frames.keys()].filter((i) => frames[i])
  const written = `frames=${frames === true ? frames : frames.map(Number)}`
  const same = shape.lengths.map((length, i) => +(arrays.includes(i) && length === shape.lengths[arrays[0]]))
  const remedy = arrays.length ? `Try frames=${same}, or frames=auto.` : 'Use frames=false.'
  const refuse = (why: string): never => {
    throw new UnfoldError('BAD_OPTION', `${written} ${why}. ${remedy}`)
  }
  if (frames === true && !arrays.length) refuse('needs an input that is an array')
  for (const i of marked) {
    if (i >= shape.lengths.length)
      refuse(`marks input ${i + 1}, but the examples have ${shape.lengths.length}`)
    if (!arrays.includes(i)) refuse(`marks input ${i + 1}, which is a constant() or not an array`)
  }
  const lengths = marked.map((i) => shape.lengths[i])
  if (new Set(lengths).size > 1)
    refuse(`marks inputs of ${lengths.join(', ')} samples, but they must be equally long`)
  return marked
}

/** The argument whose length is the frame size. */
export function signalOf(marked: number[] | 'auto', shape: Shape): number {
  return (marked === 'auto' ? undefined : marked[0]) ?? freeArrays(shape)[0] ?? -1
}
