import type { Exposure, Named } from '../../compile/state/index.ts'
import { messageOf } from '../../runtime/errors.ts'
import type { Bench } from '../bench.ts'
import { readExamples, runExamples } from '../examples.ts'
import { Subject, type Beat } from '../subject.ts'
import type { ExamineJob } from '../types.ts'
import { proveEffects } from './effects.ts'
import { largestHeap, MOST_HEAP_MB, type Heap } from './heap.ts'
import { whyTooLarge } from './size.ts'

export interface Rewritten {
  bench: Bench
  heap?: Heap
  /** Why the bench has the kernel as it is written, with no state to be seen. */
  obstacle?: Named
  /** State that a call may keep out of sight. */
  leak?: Named
}

/** A bench for the kernel with its state made visible, if that form runs and its state is not too large. */
export async function tryRewritten(
  { kernel, examples, advice }: ExamineJob,
  exposure: Exposure,
  beat: Beat,
  [constants, planted]: [number[], string[]],
  benchFor: (subject: Subject) => Bench,
): Promise<Rewritten> {
  const unseen = (obstacle: Named): Rewritten => ({
    bench: benchFor(new Subject({ ...kernel, visible: { globals: [] } }, beat)),
    obstacle,
  })
  try {
    await runExamples(new Subject(exposure.program(), beat), await readExamples(examples), advice)
  } catch (error) {
    // As when it makes code from a function's text.
    const [cause] = messageOf(error).split('\n')
    return unseen({ name: `all of it, as the rewriting that shows it fails: ${cause}` })
  }
  const leak = await proveEffects(exposure, constants, planted, beat)
  if (!exposure.proofs.proof) return unseen(leak!)
  const bench = benchFor(new Subject(exposure.program(), beat))
  const excess = await whyTooLarge(bench)
  if (excess) return unseen(excess)
  const heap = await largestHeap(bench)
  return heap && heap.megabytes > MOST_HEAP_MB
    ? unseen({ ...heap, name: `${heap.name}, whose ${heap.megabytes} MB are too much to compare` })
    : { bench, heap, leak }
}
