// Cuts chunks of any length into frames of one length.
import { UnfoldError } from '../errors.ts'
import { cut, isRun, sampleCount } from '../values/samples.ts'
import {
  allocateOwn,
  clone,
  isTyped,
  kindOf,
  measure,
  setField,
  type Fields,
  type Typed,
} from '../values/values.ts'
import { iteratorOf, type Frames } from './map.ts'
import { bytesOf, tornSample } from './pcm.ts'

/** The same for two chunks that can be joined. */
function shapeOf(value: unknown): string {
  if (typeof value !== 'object' || !value) return typeof value
  if (isRun(value)) return isTyped(value) ? value[Symbol.toStringTag] : 'Array'
  return `{${Object.entries(value)
    .map(([key, each]) => `${key}: ${shapeOf(each)}`)
    .join(', ')}}`
}

/** Of what goes beside the channels, such as a sample rate, the last counts. */
function join(pieces: unknown[]): unknown {
  const last = pieces.at(-1)
  if (pieces.length === 1 || typeof last !== 'object' || !last) return last
  if (isTyped(last)) {
    const whole = allocateOwn(
      kindOf(last),
      pieces.reduce<number>((sum, each) => sum + sampleCount(each), 0),
    )
    pieces.reduce<number>((at, each) => (whole.set(each as Typed, at), at + sampleCount(each)), 0)
    return whole
  }
  if (isRun(last)) {
    // Not flat(), which would drop holes.
    const samples: unknown[] = []
    for (const piece of pieces as unknown[][]) {
      const start = samples.length
      piece.forEach((sample, n) => (samples[start + n] = sample))
      samples.length = start + piece.length
    }
    return samples
  }
  const joined = (Array.isArray(last) ? [] : {}) as Fields
  for (const key of Object.keys(last))
    setField(joined, key, join(pieces.map((each) => (each as Fields)[key])))
  return joined
}

class Framer {
  #chunk: unknown
  #length = 0
  #used = 0
  /** Of the frame that is being gathered. They are copies, as a source may use its buffer again. */
  #pieces: unknown[] = []
  #gathered = 0
  #hasEnded = false
  #failure: { error: unknown } | undefined

  /** With a `unit`, the chunks are bytes, and a sample is so many. */
  constructor(
    private readonly size: number,
    private readonly unit?: number,
  ) {}

  /** Undefined if it needs another chunk. */
  next(): IteratorResult<unknown> | undefined {
    const count = Math.min(this.size - this.#gathered, this.#length - this.#used)
    const piece = count ? cut(this.#chunk, this.#used, (this.#used += count)) : undefined
    if (count === this.size) return { value: piece }
    if (count) this.#pieces.push(clone(piece))
    if ((this.#gathered += count) < this.size && !this.#hasEnded) return
    const torn = this.#gathered % (this.unit ?? 1)
    const whole = this.#gathered - torn
    const value = whole && cut(join(this.#pieces), 0, whole)
    if (torn) this.#failure ??= { error: tornSample(torn, this.unit!) }
    this.#pieces = []
    this.#gathered = 0
    if (!whole && this.#failure) throw this.#failure.error
    return whole ? { value } : { done: true, value: undefined }
  }

  add({ done, value }: IteratorResult<unknown>): void {
    if (done) return void (this.#hasEnded = true)
    const chunk = this.unit ? bytesOf(value) : (measure(value, 0), value)
    const length = sampleCount(chunk)
    if (length < 0)
      throw new UnfoldError(
        'BAD_ARGUMENT',
        'a chunk is neither an array of samples nor equally long channels.',
      )
    if (length && this.#pieces.length && shapeOf(chunk) !== shapeOf(this.#pieces[0])) {
      const message = `a chunk of ${shapeOf(chunk)} cannot share a frame with one of ${shapeOf(this.#pieces[0])}. Keep to one type.`
      throw new UnfoldError('BAD_ARGUMENT', message)
    }
    this.#chunk = chunk
    this.#length = length
    this.#used = 0
  }

  /** What was gathered before a fault is still a frame. */
  fail(error: unknown): void {
    this.#failure = { error }
    this.#hasEnded = true
  }

  get isExhausted(): boolean {
    return this.#hasEnded && !this.#failure
  }
}

/**
 * Frames of `size` samples, or with a `unit` of so many bytes each. It is no generator, as the `return` of one would
 * wait for a source that is stuck.
 */
export function framesOf(chunks: Frames, size: number, unit?: number): AsyncIterable<unknown> {
  return {
    [Symbol.asyncIterator]() {
      const [source] = iteratorOf(chunks)
      const framer = new Framer(size * (unit ?? 1), unit)
      let isClosed = false
      return {
        async next() {
          for (;;) {
            const frame = isClosed ? { done: true as const, value: undefined } : framer.next()
            if (frame) return frame
            try {
              framer.add(await source.next())
            } catch (error) {
              framer.fail(error)
            }
          }
        },
        async return() {
          isClosed = true
          if (!framer.isExhausted) await source.return?.()
          return { done: true, value: undefined }
        },
      }
    },
  }
}
