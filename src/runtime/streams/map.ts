import { UnfoldError } from '../errors.ts'
import { nextTask, now, webStreams } from '../platform.ts'
import { Stream, type Blocks, type Engine } from './stream.ts'
import { clone, measure } from '../values/values.ts'

/** The longest that outputs are handed on without the event loop turning. */
const SLICE_MS = 4
/** The streams that wait for their next slice. They share that time, or a thousand would take seconds. */
let queued = 0

export type Frames = Iterable<unknown> | AsyncIterable<unknown>

/** The arguments after the first, as they are now: the caller may change them while the stream runs. */
export function copyRest(rest: unknown[]): unknown[] {
  rest.forEach((value, i) => measure(value, i + 1))
  return clone(rest)
}

export interface Bulk extends Blocks {
  /** Gets each output in place of `yield`, which costs more than a small frame does. */
  add(output: unknown): void
}

/** Runs a fresh stream over `frames`, reading ahead only as far as its window. */
export async function* mapFrames(
  engine: Engine,
  frames: Frames,
  argumentsFor: (frame: unknown) => unknown[],
  bulk?: Bulk,
): AsyncGenerator<unknown, void, undefined> {
  const isAsync = Symbol.asyncIterator in Object(frames)
  if (!isAsync && !(Symbol.iterator in Object(frames))) {
    throw new UnfoldError('BAD_ARGUMENT', 'map() takes an iterable or async iterable of frames.')
  }
  const { program } = engine
  await program.prepare()
  const source = isAsync
    ? (frames as AsyncIterable<unknown>)[Symbol.asyncIterator]()
    : (frames as Iterable<unknown>)[Symbol.iterator]()
  const stream = new Stream(engine, false, bulk)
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
    else if (!ended) stream.push(argumentsFor(value))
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

  try {
    for (let turned = now(); !ended || stream.owed;) {
      while (!program.canCreateNow) await refill()
      // Two frames in for each one out fill the window, and a slow source still holds back no output.
      if (hasRoom()) pull()
      if (hasRoom()) pull()
      if (stream.canTake()) {
        if (bulk) bulk.add(stream.take())
        else yield stream.take()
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
      if (now() - turned > SLICE_MS / (1 + queued)) {
        queued++
        await nextTask()
        queued--
        turned = now()
      }
    }
    // Only now, so that every frame before the fault has had its output.
    if (failure) throw failure.error
  } finally {
    ended = true
    stream.close()
    if (!exhausted) {
      const closing = Promise.resolve(source.return?.())
      // A source that is stuck in next() would keep its return() waiting too.
      if (pulling) closing.catch(() => {})
      else await closing
    }
  }
}

/** A TransformStream whose outputs come as they finish, and whose error waits for the outputs before it. */
export function transformStream(engine: Engine, rest: unknown[]): TransformStream {
  const { ReadableStream, TransformStream } = webStreams()
  if (!TransformStream || !ReadableStream)
    throw new UnfoldError('LIMIT', 'stream() needs TransformStream, which this runtime lacks. Use map().')
  const inlet = new TransformStream({
    transform(frame: unknown, controller) {
      // The writer may reuse its buffer as soon as write() resolves.
      measure(frame, 0)
      controller.enqueue(clone(frame))
    },
  })
  const reader = inlet.readable.getReader()
  const frames = { [Symbol.asyncIterator]: () => ({ next: () => reader.read() }) } as AsyncIterable<unknown>
  const outputs = mapFrames(engine, frames, (frame) => [frame, ...rest])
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
