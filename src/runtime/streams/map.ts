import { UnfoldError } from '../errors.ts'
import { nextTask, webStreams } from '../platform.ts'
import type { Joiner } from './joiner.ts'
import type { Reporter } from './progress.ts'
import { Slices } from './slices.ts'
import { Stream, type Blocks, type Engine } from './stream.ts'
import { refillingAll } from '../values/allocate.ts'
import { clone, measure } from '../values/values.ts'

export type Frames = Iterable<unknown> | AsyncIterable<unknown>

/** The arguments after the first, as they are now: the caller may change them while the stream runs. */
export function copyRest(rest: unknown[]): unknown[] {
  rest.forEach((value, i) => measure(value, i + 1))
  return clone(rest)
}

/** What one run does beside computing frames. */
export interface Job {
  argumentsFor(frame: unknown, index: number): unknown[]
  /** Is applied to each output. */
  convert?(output: unknown, index: number): unknown
  /** Gets each output in place of `yield`, which costs more than a small frame does. */
  joiner?: Joiner
  blocks?: Blocks
  reporter: Reporter
  signal?: AbortSignal
}

export function iteratorOf(frames: Frames): [Iterator<unknown> | AsyncIterator<unknown>, isAsync: boolean] {
  if (Symbol.asyncIterator in Object(frames))
    return [(frames as AsyncIterable<unknown>)[Symbol.asyncIterator](), true]
  if (Symbol.iterator in Object(frames)) return [(frames as Iterable<unknown>)[Symbol.iterator](), false]
  throw new UnfoldError('BAD_ARGUMENT', 'map() takes an iterable or async iterable of frames.')
}

/** Runs a fresh stream over `frames`, reading ahead only as far as its window. */
export async function* mapFrames(
  engine: Engine,
  frames: Frames,
  job: Job,
): AsyncGenerator<unknown, void, undefined> {
  const { program } = engine
  const { argumentsFor, convert, joiner, blocks, reporter, signal } = job
  await program.prepare()
  const [source, isAsync] = iteratorOf(frames)
  const stream = new Stream(engine, false, blocks && { ...blocks, hasWaited: !!joiner })
  // An output that is done with before the next is taken can have the same arrays.
  const lend = joiner || convert ? refillingAll() : undefined
  let exhausted = false
  let ended = false
  let failure: { error: unknown } | undefined
  let pulling = false
  let waiting = false
  let wake: (() => void) | undefined

  const fail = (error: unknown): void => {
    failure = { error }
    ended = true
  }
  const accept = ({ done, value }: IteratorResult<unknown>): void => {
    if (done) ended = exhausted = true
    else if (!ended) {
      const args = argumentsFor(value, stream.counts.frames)
      // The caller's code may have aborted meanwhile.
      if (!ended) stream.push(args)
    }
  }
  // The caller may need an instance of an async kernel, and other streams may have taken those that were ready.
  const refill = (): Promise<void> => program.prepare().then(nextTask)
  const acceptWhenReady = (result: IteratorResult<unknown>): void | Promise<void> =>
    program.canCreateNow ? accept(result) : refill().then(() => acceptWhenReady(result))
  const hasRoom = (): boolean => !ended && !pulling && stream.owed <= stream.window
  const pull = (): void => {
    try {
      const next = source.next()
      if (!isAsync) return accept(next as IteratorResult<unknown>)
      pulling = true
      void Promise.resolve(next)
        .then(acceptWhenReady)
        .catch(fail)
        .then(() => {
          pulling = false
          wake?.()
        })
    } catch (error) {
      fail(error)
    }
  }

  let closing: Promise<unknown> | undefined
  const close = (): Promise<unknown> => {
    ended = true
    signal?.removeEventListener('abort', abort)
    if (!closing) stream.close()
    return (closing ??= (async () => exhausted || source.return?.())())
  }
  // At once, also while the reader is away and this function waits in `yield`.
  const abort = (): void => {
    close().catch(() => {})
    wake?.()
  }
  signal?.addEventListener('abort', abort)

  try {
    for (const slices = new Slices(); ;) {
      while (!program.canCreateNow) await refill()
      if (signal?.aborted) throw signal.reason
      if (ended && !stream.owed) break
      // Two frames in for each one out fill the window, and a slow source still holds back no output.
      if (hasRoom()) pull()
      if (hasRoom()) pull()
      if (closing) continue
      if (stream.canTake()) {
        const index = reporter.frames
        const taken = stream.take(lend?.())
        const output = convert ? convert(taken, index) : taken
        reporter.count()
        if (joiner) joiner.put(index, output)
        else yield output
      } else if (!hasRoom() && (pulling || stream.owed)) {
        if (stream.owed && !waiting) {
          waiting = true
          void stream.wait().then(() => {
            waiting = false
            wake?.()
          })
        }
        await new Promise<void>((resolve) => (wake = resolve))
      }
      if (slices.isOver) await slices.next()
    }
    // Only now, so that every frame before the fault has had its output.
    if (failure) throw failure.error
    reporter.report()
  } finally {
    // A source that is stuck in next() would keep its return() waiting too.
    if (pulling || signal?.aborted) close().catch(() => {})
    else await close()
  }
}

/** A TransformStream whose outputs come as they finish, and whose error waits for the outputs before it. */
export function transformStream(
  map: (chunks: Frames) => AsyncGenerator<unknown, void, undefined>,
  admit: (chunk: unknown) => unknown,
  signal?: AbortSignal,
): TransformStream {
  const { ReadableStream, TransformStream } = webStreams()
  if (!TransformStream || !ReadableStream)
    throw new UnfoldError('LIMIT', 'stream() needs TransformStream, which this runtime lacks. Use map().')
  const inlet = new TransformStream({
    transform(chunk: unknown, controller) {
      const frame = admit(chunk)
      // The writer may reuse its buffer as soon as write() resolves.
      measure(frame, 0)
      controller.enqueue(clone(frame))
    },
  })
  const reader = inlet.readable.getReader()
  // An abort fails the writable side even while nothing reads.
  const source = { next: () => reader.read(), return: () => signal?.aborted && reader.cancel(signal.reason) }
  const outputs = map({ [Symbol.asyncIterator]: () => source } as unknown as Frames)
  let cancelled = false
  const readable = new ReadableStream({
    async pull(controller) {
      try {
        const { done, value } = await outputs.next()
        if (cancelled) return
        if (done) controller.close()
        else controller.enqueue(value)
      } catch (error) {
        controller.error(error)
        // Fails the writable side too. It rejects if that is where the error came from.
        await reader.cancel(error).catch(() => {})
      }
    },
    async cancel(reason) {
      cancelled = true
      await Promise.all([reader.cancel(reason), outputs.return()])
    },
  })
  return Object.defineProperty(inlet, 'readable', { value: readable })
}
