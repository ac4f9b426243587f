import type { Exposure, Named } from '../../compile/state/index.ts'
import { messageOf } from '../../runtime/errors.ts'
import type { Bench } from '../bench.ts'
import { readExamples, runExamples } from '../examples.ts'
import { Subject, type Beat } from '../subject.ts'
import type { ExamineJob } from '../types.ts'
import { proveEffects, type Effects } from './effects.ts'
import { largestHeap, MOST_HEAP_MB, type Heap } from './heap.ts'
import { whyTooLarge } from './size.ts'

export interface Rewritten extends Effects {
  bench: Bench
  heap?: Heap
  /** Why the bench has the kernel as it is written, with no state to be seen. */
  obstacle?: Named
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
  let effects: Effects
  let subject: Subject
  try {
    effects = await proveEffects(exposure, constants, planted, beat)
    subject = new Subject(exposure.program(), beat)
    await runExamples(subject, await readExamples(examples), advice)
  } catch (error) {
    // As when it makes code from a function's text.
    const [cause] = messageOf(error).split('\n')
    return unseen({ name: `all of it, as the rewriting that shows it fails: ${cause}` })
  }
  if (!exposure.proofs.proof) return unseen(effects.leak!)
  const bench = benchFor(subject)
  const excess = await whyTooLarge(bench)
  if (excess) return unseen(excess)
  const heap = await largestHeap(bench)
  return heap && heap.megabytes > MOST_HEAP_MB
    ? unseen({ ...heap, name: `${heap.name}, whose ${heap.megabytes} MB are too much to compare` })
    : { bench, heap, ...effects }
}
