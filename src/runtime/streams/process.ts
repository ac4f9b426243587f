import { blocksFor } from './blocks.ts'
import { UnfoldError } from '../errors.ts'
import { copyRest, mapFrames, type Job } from './map.ts'
import { canGain } from '../plan.ts'
import { hasThreads } from '../platform.ts'
import { tornSample } from './pcm.ts'
import { channelsOf, cut, sampleCount } from '../values/samples.ts'
import type { Engine } from './stream.ts'
import {
  allocateOwn,
  clone,
  isTyped,
  kindOf,
  mapMembers,
  measure,
  type Fields,
  type Typed,
} from '../values/values.ts'

/** Of the calls that run at once. With only one, a short call would wait for the end of a long one. */
const LANES_PER_CORE = 2

const keysOf = (output: unknown): string => (isTyped(output) ? '' : `${Object.keys(output as Fields)}`)

/** Joins outputs as they arrive, so that no long copy blocks the event loop at the end. */
class Joiner {
  #first: unknown
  #keys = ''
  #channels: Typed[] = []
  /** For each output, where it ends in each channel. */
  readonly #ends: number[][] = []
  /** The outputs, once one of them has turned out not to join. */
  #list: unknown[] | undefined

  /** Of the signal: its frames, the samples of a whole one, and those of all. */
  constructor(
    private readonly count: number,
    private readonly size: number,
    private readonly length: number,
  ) {}

  /** The output's arrays are filled anew for the next. */
  add(output: unknown): void {
    const pieces = this.#list ? undefined : channelsOf(output)
    if (pieces && !this.#ends.length) {
      this.#first = output
      this.#keys = keysOf(output)
      // A wrong guess costs a copy of the whole result, and most signals end in a short frame.
      const guess = ({ length }: Typed): number => (length === this.size ? this.length : length * this.count)
      this.#channels = pieces.map((piece) => allocateOwn(kindOf(piece), guess(piece)))
    }
    if (!pieces || !this.#fits(output, pieces)) {
      this.#list ??= this.#ends.map((_, i) =>
        this.#shape((all, c) => all.slice(this.#end(i - 1, c), this.#end(i, c))),
      )
      this.#list.push(clone(output))
      return
    }
    this.#ends.push(pieces.map((piece, c) => this.#append(piece, c)))
  }

  result(): unknown {
    return (
      this.#list ??
      this.#shape((all, c) => {
        const end = this.#end(this.#ends.length - 1, c)
        return end === all.length ? all : all.slice(0, end)
      })
    )
  }

  #append(piece: Typed, c: number): number {
    const start = this.#end(this.#ends.length - 1, c)
    const end = start + piece.length
    if (end > this.#channels[c].length) {
      const larger = allocateOwn(kindOf(piece), this.#ends.length + 1 < this.count ? 2 * end : end)
      larger.set(this.#channels[c])
      this.#channels[c] = larger
    }
    this.#channels[c].set(piece, start)
    return end
  }

  #end(output: number, channel: number): number {
    return output < 0 ? 0 : this.#ends[output][channel]
  }

  #fits(output: unknown, pieces: Typed[]): boolean {
    return (
      keysOf(output) === this.#keys && pieces.every((piece, c) => kindOf(piece) === kindOf(this.#channels[c]))
    )
  }

  #shape(pick: (all: Typed, channel: number) => Typed): unknown {
    if (isTyped(this.#first)) return pick(this.#channels[0], 0)
    let c = 0
    return mapMembers(this.#first as object, () => pick(this.#channels[c], c++))
  }
}

function cannotCut(signal: unknown): UnfoldError {
  measure(signal, 0)
  const lengths = channelsOf(signal)?.map(({ length }) => length)
  const message =
    new Set(lengths).size > 1
      ? `process() got channels of ${lengths!.slice(0, 8).join(', ')} samples. Make them equally long.`
      : 'process() cuts a first argument that is an array, or equally long channels. Use map().'
  return new UnfoldError('BAD_ARGUMENT', message)
}

interface Cutting {
  /** Of a frame, in samples. */
  size: number
  /** Of a signal of bytes: those of one sample. */
  unit?: number
  /** An option has set the size, so the signal is samples whatever the examples are. */
  isCut: boolean
  jobFor(further: (index: number) => unknown[], total: number): Job
}

/** Rejects as soon as the signal aborts, also while the work waits for its turn. */
function unlessAborted<T>(work: Promise<T>, signal?: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal!.reason)
    signal?.addEventListener('abort', abort)
    void work.then(resolve, reject).finally(() => signal?.removeEventListener('abort', abort))
  })
}

export async function processSignal(
  engine: Engine,
  zeros: () => unknown,
  signal: unknown,
  rest: unknown[],
  { size, unit = 1, isCut: isSized, jobFor }: Cutting,
): Promise<unknown> {
  const { settings } = engine
  const { marked } = settings
  // Where the examples' first argument is a scalar, each element of the signal is a frame.
  const isScalar = settings.signal < 0 && !isSized
  const length = isScalar ? ((signal as unknown[] | undefined)?.length ?? -1) : sampleCount(signal) / unit
  if (length < 0 || settings.signal > 0) throw cannotCut(signal)
  if (!Number.isInteger(length)) throw tornSample(sampleCount(signal) % unit, unit)
  const isCut = rest.map((value, i) => {
    const isAsLong = sampleCount(value) === length
    if (marked.includes(i + 1)) return isAsLong
    if (!isAsLong || length <= size || settings.constants.includes(i + 1)) return false
    throw new UnfoldError(
      'BAD_ARGUMENT',
      `argument ${i + 2} is as long as the signal. Mark it in frames to have it cut, or as constant() to pass it whole.`,
    )
  })
  const fixed = copyRest(rest.map((value, i) => (isCut[i] ? undefined : value)))
  const count = Math.ceil(length / size)
  const job = jobFor(
    (index) => fixed.map((value, i) => (isCut[i] ? cut(rest[i], index * size, (index + 1) * size) : value)),
    count,
  )
  const argumentsAt = (index: number): unknown[] =>
    job.argumentsFor(
      isScalar ? (signal as unknown[])[index] : cut(signal, index * size * unit, (index + 1) * size * unit),
    )
  if (job.signal?.aborted) throw job.signal.reason
  if (!count) {
    job.reporter.report()
    return job.convert ? new Uint8Array() : channelsOf(zeros()) ? cut(zeros(), 0, 0) : []
  }
  const first = argumentsAt(0)
  const words = first.reduce<number>(
    (sum, value, i) => (settings.constants.includes(i) ? sum : measure(value, i, sum)),
    8,
  )
  const blocks = blocksFor(settings, count, size, Math.max(words, measure(zeros())))
  const run = async (): Promise<unknown> => {
    const joiner = new Joiner(count, size, length)
    const indexes = Array.prototype.keys.call({ length: count })
    const argumentsFor = (index: unknown): unknown[] => (index ? argumentsAt(index as number) : first)
    await mapFrames(engine, indexes, {
      ...job,
      argumentsFor,
      blocks,
      add: (output) => joiner.add(output),
    }).next()
    return joiner.result()
  }
  // In workerd a request may be cancelled in its turn, and would keep those of other requests waiting.
  if (!hasThreads()) return run()
  const { threads } = settings
  const lanes = canGain(blocks.settings, threads, blocks.block, size) ? threads : 1
  const turn = engine.pool.crew.inTurn(lanes, LANES_PER_CORE * Math.max(engine.cores, threads), run)
  return unlessAborted(turn, job.signal)
}
