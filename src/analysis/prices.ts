// What a kernel's calls cost, in nominal microseconds. They are counted, not timed, so that a build decides the same on a
// busy machine as on an idle one. The prices were fitted to the benchmark's kernels under Node 20 on x86-64.
import type { Exposure } from '../compile/state/index.ts'
import type { Kernel } from '../runtime/program.ts'
import { BYTES, type Snapshot } from '../runtime/state/snapshot.ts'
import { isTyped, measure } from '../runtime/values/values.ts'
import { watching } from './native/runs.ts'
import { Work } from './native/work.ts'
import type { Signals } from './signals.ts'
import { Subject, type Beat } from './subject.ts'

const PER_NODE = 0.00012
/** For a word of input: what the built-ins that it goes through may take, which are not counted. */
const PER_WORD = 0.0002
/** The same for a kernel that names one which may take long. */
const PER_UNSEEN_WORD = 0.1
const UNSEEN = /\b(WebAssembly|sort|toSorted)\b/
const PER_COPIED_WORD = 0.0002
const PER_COPIED_VALUE = 0.05
const PER_SNAPSHOT = 0.5
const PER_STATE_WORD = 0.003
const PER_STATE_BYTE = 0.0001
/** In an analysis many instances share their code, so V8 inlines few of its calls. */
const PER_ENTRY = 0.02
const PER_CHARACTER = 0.002

/** In nodes of the source. The first frame may set the kernel up, and some kernels gather several before they work. */
const ENOUGH_WORK = 3e6
const MOST_WORK = 1e9
const MOST_FRAMES = 16

export interface Prices {
  /** Of the plain function on a frame of the examples. */
  call: number
  /** The same in an analysis. */
  trial: number
  /** Of a fresh instance. */
  instance: number
}

export async function priceKernel(exposure: Exposure, signals: Signals, beat: Beat): Promise<Prices> {
  const work = new Work(exposure.module)
  let nodes = 0
  let entries = 0
  const watcher = {
    enter: () => ++entries,
    exit: (_: number, value: unknown) => value,
    run(block: number) {
      if ((nodes += work.weightOf(block)) > MOST_WORK) throw new RangeError('enough')
    },
  }
  const { statement, data } = watching(exposure.module, exposure.text, watcher)
  const counts: number[] = []
  try {
    const subject = new Subject({ ...exposure.program([statement, ...work.insertions]), data }, beat)
    const kernel: Kernel = await subject.create()
    counts.push(nodes)
    for (let frame = 0; frame < 2 || (frame < MOST_FRAMES && nodes - counts[1] < ENOUGH_WORK); frame++) {
      subject.call(kernel, structuredClone(signals.examples[frame % signals.examples.length]))
      counts.push(nodes)
    }
  } catch {
    // What has been counted so far stands.
    counts.push(nodes)
  }
  const [loading, first = loading] = counts
  const perFrame = counts.length > 2 ? (nodes - first) / (counts.length - 2) : first - loading
  const { source } = exposure.text
  const perWord = UNSEEN.test(source) ? PER_UNSEEN_WORD : PER_WORD
  const words = measure(signals.examples[0].filter((_, i) => !signals.constants.includes(i)))
  const call = PER_NODE * perFrame + perWord * words
  return {
    call,
    trial: call + (PER_ENTRY * perFrame * entries) / (nodes || 1),
    instance: PER_NODE * loading + PER_CHARACTER * source.length,
  }
}

export function priceCopy(value: unknown): number {
  if (isTyped(value)) return PER_COPIED_VALUE + (PER_COPIED_WORD * value.byteLength) / 8
  if (typeof value !== 'object' || !value) return PER_COPIED_VALUE / 10
  return Object.values(value).reduce((sum: number, each) => sum + priceCopy(each), PER_COPIED_VALUE)
}

export const priceSnapshot = (snapshot: Snapshot): number =>
  PER_SNAPSHOT +
  PER_STATE_WORD * snapshot[BYTES] +
  8 * PER_STATE_BYTE * Math.max(0, snapshot.length - snapshot[BYTES])
