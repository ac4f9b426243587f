import { blocksFor, partsFor } from './blocks.ts'
import { UnfoldError } from '../errors.ts'
import { warnOnce } from '../log.ts'
import { copyRest, mapFrames, type Job } from './map.ts'
import { canGain, type Plan } from '../plan.ts'
import { hasThreads } from '../platform.ts'
import { tornSample } from './pcm.ts'
import { channelsOf, cut, sampleCount } from '../values/samples.ts'
import type { Engine } from './stream.ts'
import { clone, measure } from '../values/values.ts'
import { Joiner } from './joiner.ts'
import { Parts } from './parts.ts'

/** Of the calls that run at once. With only one, a short call would wait for the end of a long one. */
const LANES_PER_CORE = 2

function cannotCut(signal: unknown): UnfoldError {
  measure(signal, 0)
  const lengths = channelsOf(signal)?.map(({ length }) => length)
  const message =
    new Set(lengths).size > 1
      ? `process() got channels of ${lengths!.slice(0, 8).join(', ')} samples. Make them equally long.`
      : 'process() cuts a first argument that is an array, or equally long channels. Use map().'
  return new UnfoldError('BAD_ARGUMENT', message)
}

/** Seams verify a detected mark for a replay, but nothing can tell whether the caller means a signal or a table. */
function warnOfCut({ name, marked }: Plan, position: number, count: number): void {
  const marks = Array.from({ length: count }, (_, i) => +marked.includes(i))
  warnOnce(
    name,
    `cut ${position}`,
    `argument ${position + 1} is cut into frames with the signal, as the examples suggest. If that is meant, say frames=${marks}. If each frame needs all of it, mark it as constant().`,
  )
}

interface Cutting {
  /** Of a frame, in samples. */
  size: number
  /** Of a signal of bytes: those of one sample. */
  unit?: number
  /** An option has set the size, so the signal is samples whatever the examples are. */
  isCut: boolean
  /** The frames' arguments must be asked for once each, and in order. */
  isSerial: boolean
  /** The examples' first argument is a plain array. */
  takesList: boolean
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
  { size, unit = 1, isCut: isSized, isSerial, takesList, jobFor }: Cutting,
): Promise<unknown> {
  const { settings } = engine
  const { marked } = settings
  // Where the examples' first argument is a scalar, each element of the signal is a frame.
  const isScalar = settings.signal < 0 && !isSized
  const length = isScalar ? ((signal as unknown[] | undefined)?.length ?? -1) : sampleCount(signal) / unit
  if (length < 0 || settings.signal > 0) throw cannotCut(signal)
  if (isScalar && takesList && length && !Array.isArray((signal as unknown[])[0]))
    throw new UnfoldError(
      'BAD_ARGUMENT',
      'process() cannot cut a list of objects into frames. Pass a list of frames, or use map().',
    )
  if (!Number.isInteger(length)) throw tornSample(sampleCount(signal) % unit, unit)
  const isCut = rest.map((value, i) => {
    const own = sampleCount(value)
    const isAsLong = own === length
    const isConstant = settings.constants.includes(i + 1)
    if (!isAsLong && !isConstant && !isScalar && own > size && (marked.includes(i + 1) || 2 * own > length))
      warnOnce(
        settings.name,
        'uncut',
        `argument ${i + 2} has ${own} samples and the signal ${length}, so each frame gets all of it. Make them equally long to have it cut, or mark it as constant().`,
      )
    if (marked.includes(i + 1)) {
      if (isAsLong && length > size && settings.areMarksDetected) warnOfCut(settings, i + 1, rest.length + 1)
      return isAsLong
    }
    const isListAsLong = !isScalar && Array.isArray(value) && value.length === length
    if (!(isAsLong || isListAsLong) || length <= size || isConstant) return false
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
      index,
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
  // The option args may fill its arrays anew for another call, while this one waits for its turn.
  const firstCopy = first.map((value, i) => (settings.constants.includes(i) ? value : clone(value)))
  const frameWords = Math.max(words, measure(zeros()))
  const blocks = blocksFor(settings, count, size, frameWords)
  const parts = isSerial ? undefined : partsFor(blocks.settings, count, size, frameWords)
  const byIndex: Job = { ...job, argumentsFor: (_, index) => (index ? argumentsAt(index) : [...firstCopy]) }
  const run = async (): Promise<unknown> => {
    const joiner = new Joiner(count, size, length)
    const indexes = Array.prototype.keys.call({ length: count })
    const threaded = parts && engine.threading.load(settings.name)
    await (threaded
      ? new Parts({ engine, job: byIndex, joiner, count, size, ...parts }, parts.replay, threaded).run()
      : mapFrames(engine, indexes, { ...byIndex, blocks, joiner }).next())
    return joiner.result()
  }
  // In workerd a request may be cancelled in its turn, and would keep those of other requests waiting.
  if (!hasThreads()) return run()
  const { threads } = settings
  const lanes = canGain(blocks.settings, threads, blocks.block, size) ? threads : 1
  const turn = engine.pool.crew.inTurn(lanes, LANES_PER_CORE * Math.max(engine.cores, threads), run)
  return unlessAborted(turn, job.signal)
}
