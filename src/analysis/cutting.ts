import { Random } from '../kernel/random.ts'
import { difference } from '../runtime/values/compare.ts'
import { cut, cutMarked, sampleCount } from '../runtime/values/samples.ts'
import { clone } from '../runtime/values/values.ts'
import type { Conditions, Prober } from './prober.ts'
import type { Sizes } from './seam.ts'
import type { Signals } from './signals.ts'

const FRAMES = 12
/** Subsets of more inputs than this are too many to try. */
const MOST_INPUTS = 4

/**
 * The frame sizes that a state length might hold for, from any size at all to only the examples'. A kernel
 * with a hop or a phase needs multiples of it; one that keeps the end of its input needs it long enough.
 */
export function sizeRanges(frameSize: number): Sizes[] {
  const ranges: Sizes[] = []
  for (let multiple = 1; multiple < frameSize; multiple++) {
    if (frameSize % multiple) continue
    ranges.push({ multiple, shortest: 0 })
    if (multiple < frameSize / 4) ranges.push({ multiple, shortest: Math.ceil(frameSize / 4) })
  }
  return ranges
}

/** The sets of inputs that might be cut together, the largest first: an input left whole by mistake is replayed out of step. */
export function markings({ carriers, examples, frameSize, signal }: Signals): number[][] {
  const inputs = signal < 0 ? [] : carriers.filter((i) => sampleCount(examples[0][i]) === frameSize)
  if (inputs.length > MOST_INPUTS) return [inputs]
  const subsets = Array.from({ length: 2 ** inputs.length - 1 }, (_, n) =>
    inputs.filter((_, bit) => (n + 1) & (1 << bit)),
  )
  return subsets.sort((a, b) => b.length - a.length)
}

/**
 * Whether giving the kernel a frame in two pieces yields the same `output`, in two pieces; or only the same
 * `state`, which is all that a replay needs, and which shows in the next whole frame.
 */
export async function canCut(
  prober: Prober,
  marked: number[],
  { sizes, tolerance, varies }: Conditions,
  same: 'output' | 'state' = 'output',
): Promise<boolean> {
  const { subject, signals } = prober
  const { frameSize } = signals
  const least = Math.max(1, Math.ceil(sizes.shortest / sizes.multiple))
  const choices = frameSize / sizes.multiple - 2 * least + 1
  const [whole, pieces] = [await subject.create(), await subject.create()]
  const [, passage] = prober.seam(whole, pieces, [0, 0], { sizes, tolerance, varies })
  const random = new Random(4)
  try {
    for (let frame = 0; frame < FRAMES; frame++) {
      const args = signals.frame(
        passage(frame % 4 === 3 ? 'bursts' : 'noise'),
        frameSize,
        frame * frameSize,
        random,
      )
      // The shortest piece is the likeliest to break, so it is always tried.
      const at = sizes.multiple * (least + (frame === 1 ? 0 : random.below(choices)))
      const expected = clone(whole(...signals.copy(args)))
      if (same === 'state' && frame % 2 === 0) {
        if (difference(expected, pieces(...signals.copy(args)), tolerance)) return false
        continue
      }
      const head = clone(pieces(...signals.copy(cutMarked(args, marked, 0, at))))
      const tail = pieces(...signals.copy(cutMarked(args, marked, at)))
      if (same === 'state') continue
      const joint = sampleCount(head)
      if (joint < 0 || difference([cut(expected, 0, joint), cut(expected, joint)], [head, tail], tolerance))
        return false
    }
    return true
  } catch {
    return false // The kernel refuses pieces.
  }
}
