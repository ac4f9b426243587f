import { difference } from '../runtime/values/compare.ts'
import { cut, cutMarked, sampleCount } from '../runtime/values/samples.ts'
import { clone } from '../runtime/values/values.ts'
import type { Bench } from './bench.ts'
import { NOISE, type Signals } from './signals.ts'

const FRAMES = 4
/** Subsets of more inputs than this are too many to try. */
const MOST_INPUTS = 4

/** The sets of inputs that might be cut together, the largest first: an input left whole by mistake is replayed out of step. */
function markings({ carriers, examples, frameSize, signal }: Signals): number[][] {
  const inputs = signal < 0 ? [] : carriers.filter((i) => sampleCount(examples[0][i]) === frameSize)
  if (inputs.length > MOST_INPUTS) return [inputs]
  const subsets = Array.from({ length: 2 ** inputs.length - 1 }, (_, n) =>
    inputs.filter((_, bit) => (n + 1) & (1 << bit)),
  )
  return subsets.sort((a, b) => b.length - a.length)
}

/** Whether giving the kernel a frame in two pieces yields the same output, in two pieces. Undefined if that was not tested in time. */
export async function canCut(bench: Bench, marked: number[]): Promise<boolean | undefined> {
  const { frameSize } = bench.signals
  // The roundest place, as a kernel with a hop or with interleaved channels can be cut at no other.
  let parts = 2
  while (parts < frameSize && frameSize % parts) parts++
  const at = frameSize / parts
  for (const sound of frameSize > 1 ? [NOISE, ['example'] as const] : []) {
    const [whole, pieces] = [await bench.create(), await bench.create()]
    const isAlike = (args: unknown[]): boolean => {
      const expected = clone(whole.call(args))
      const head = clone(pieces.call(cutMarked(args, marked, 0, at)))
      const tail = pieces.call(cutMarked(args, marked, at))
      const joint = sampleCount(head)
      return (
        joint >= 0 &&
        !difference([cut(expected, 0, joint), cut(expected, joint)], [head, tail], bench.tolerance)
      )
    }
    const answer = bench.budget.attempt(() => bench.frames([...sound], FRAMES, 4).every(isAlike))
    if (answer !== undefined) return answer
  }
  return bench.budget.isUp ? undefined : false
}

/** The inputs that can be cut into samples, for `frames=auto`. */
export async function findMarks(bench: Bench): Promise<number[]> {
  for (const marked of markings(bench.signals)) if (await canCut(bench, marked)) return marked
  return []
}
