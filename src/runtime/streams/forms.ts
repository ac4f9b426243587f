// `map`, `stream` and `process`, with the options of `mt.with`.
import { UnfoldError } from '../errors.ts'
import { sampleCount, channelsOf } from '../values/samples.ts'
import { measure } from '../values/values.ts'
import { warnOfProperties } from './arguments.ts'
import { blocksAhead } from './blocks.ts'
import { framesOf } from './framer.ts'
import { copyRest, mapFrames, transformStream, type Frames, type Job } from './map.ts'
import { badOption, type Options } from './options.ts'
import { bytesOf, Decoder, encode } from './pcm.ts'
import { processSignal } from './process.ts'
import { Reporter } from './progress.ts'
import type { Engine } from './stream.ts'

export interface Forms {
  map(frames: Frames, ...rest: unknown[]): AsyncGenerator<unknown, void, undefined>
  stream(...rest: unknown[]): TransformStream
  process(signal: unknown, ...rest: unknown[]): Promise<unknown>
}

/** What the examples show of a kernel. */
export interface Shapes {
  /** An output of zeros. */
  zeros: () => unknown
  /** The first argument, with no samples. */
  emptyFrame?: () => unknown
}

export function createForms(engine: Engine, shapes: Shapes, options: Options = {}): Forms {
  const { signal, onProgress, input, output, readAhead, args } = options
  const { settings } = engine
  const example = shapes.emptyFrame?.()
  // A kernel of single numbers has no samples to gather.
  const isCut = !!(options.frameSize ?? input ?? (readAhead && settings.signal === 0))
  if (isCut && example !== undefined && sampleCount(example) < 0)
    throw badOption(
      `${input ? 'input' : 'frameSize'} needs a kernel whose first argument is an array of samples, or channels of them.`,
    )
  const size = options.frameSize ?? (settings.signal < 0 && !input ? 1 : settings.frameSize)
  const createDecoder = (): Decoder | undefined =>
    input && new Decoder(input.format, input.channels ?? 1, example, badOption)
  const unit = createDecoder()?.unit

  /** `further` gives the arguments after the first, for a frame's number. */
  function jobFor(further: (index: number) => unknown[], total?: number): Job {
    const decoder = createDecoder()
    const reporter = new Reporter(onProgress, total)
    return {
      signal,
      reporter,
      argumentsFor(given, index) {
        const frame = decoder ? decoder.decode(given as Uint8Array) : given
        const rest: unknown = args ? args(index) : further(index)
        if (Array.isArray(rest)) return [frame, ...rest]
        throw new UnfoldError(
          'BAD_ARGUMENT',
          `args(${index}) gave no array. Return the further arguments in one.`,
          { frame: index },
        )
      },
      convert: output && ((value, index) => encode(output.format, value, index)),
    }
  }

  /** At most, going by the examples. */
  function frameWords(): number {
    const channels = input?.channels ?? channelsOf(example, true)?.length ?? 1
    return Math.max(
      8 + channels * size,
      measure(shapes.zeros()) * Math.max(1, size / (settings.frameSize || size)),
    )
  }

  /** Before they are copied, which loses the properties that the first call warns of. */
  function checkRest(rest: unknown[]): unknown[] {
    if (args && rest.length)
      throw new UnfoldError('BAD_ARGUMENT', 'the option args gives the further arguments, so pass none here.')
    if (!engine.hasRun) warnOfProperties(settings.name, [undefined, ...rest])
    return rest
  }

  function checkFirst(first: unknown): unknown {
    if (input) return bytesOf(first)
    if (!engine.hasRun) warnOfProperties(settings.name, [first])
    return first
  }

  function map(chunks: Frames, fixed: unknown[]): AsyncGenerator<unknown, void, undefined> {
    const job = jobFor(() => fixed, !isCut && Array.isArray(chunks) ? chunks.length : undefined)
    const blocks = readAhead
      ? blocksAhead(settings, Math.floor(readAhead / size), size, frameWords())
      : undefined
    return mapFrames(engine, isCut ? framesOf(chunks, size, unit) : chunks, { ...job, blocks })
  }

  return {
    map: (chunks, ...rest) => map(chunks, copyRest(checkRest(rest))),
    stream(...rest) {
      const fixed = copyRest(checkRest(rest))
      return transformStream((chunks) => map(chunks, fixed), checkFirst, signal)
    },
    process: async (whole, ...rest) =>
      processSignal(engine, shapes.zeros, checkFirst(whole), checkRest(rest), {
        size,
        unit,
        isCut,
        isSerial: !!args,
        takesList: Array.isArray(example),
        jobFor,
      }),
  }
}
