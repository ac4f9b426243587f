// Interleaved samples as bytes, in the formats that FFmpeg has these names for.
import { allocatePooled } from '../values/allocate.ts'
import { UnfoldError } from '../errors.ts'
import type { SampleFormat } from '../types.ts'
import { channelsOf, isRun } from '../values/samples.ts'
import { allocateOwn, isTyped, kindOf, mapMembers, type Typed } from '../values/values.ts'

type Samples = Typed | number[]

interface Format {
  bytes: number
  /** Of integers: the least, and one above the greatest. */
  range?: [number, number]
  get(view: DataView, at: number): number
  set(view: DataView, at: number, value: number): void
}

const signed = (bits: number): [number, number] => [-(2 ** (bits - 1)), 2 ** (bits - 1)]

export const FORMATS: Record<SampleFormat, Format> = {
  u8: {
    bytes: 1,
    range: [0, 256],
    get: (view, at) => view.getUint8(at),
    set: (view, at, value) => view.setUint8(at, value),
  },
  s16le: {
    bytes: 2,
    range: signed(16),
    get: (view, at) => view.getInt16(at, true),
    set: (view, at, value) => view.setInt16(at, value, true),
  },
  s24le: {
    bytes: 3,
    range: signed(24),
    get: (view, at) => view.getUint16(at, true) | (view.getInt8(at + 2) << 16),
    set(view, at, value) {
      view.setUint16(at, value, true)
      view.setInt8(at + 2, value >> 16)
    },
  },
  s32le: {
    bytes: 4,
    range: signed(32),
    get: (view, at) => view.getInt32(at, true),
    set: (view, at, value) => view.setInt32(at, value, true),
  },
  f32le: {
    bytes: 4,
    get: (view, at) => view.getFloat32(at, true),
    set: (view, at, value) => view.setFloat32(at, value, true),
  },
  f64le: {
    bytes: 8,
    get: (view, at) => view.getFloat64(at, true),
    set: (view, at, value) => view.setFloat64(at, value, true),
  },
}

/** Adding and subtracting it rounds to the nearest whole number, and halves to the even one, as FFmpeg does. */
const ROUNDING = 1.5 * 2 ** 52

const typeOf = (samples: Samples): string => (isTyped(samples) ? samples[Symbol.toStringTag] : 'Array')
const holdsFloats = (samples: Samples): boolean => /^(Float|Array)/.test(typeOf(samples))
const viewOf = ({ buffer, byteOffset, byteLength }: Uint8Array): DataView =>
  new DataView(buffer, byteOffset, byteLength)

/** What silence and full scale are in a format, for an array's samples. Integers keep their values. */
const scaleOf = ({ range }: Format, samples: Samples): [zero: number, scale: number] =>
  range && holdsFloats(samples) ? [(range[0] + range[1]) / 2, (range[1] - range[0]) / 2] : [0, 1]

/** Turns bytes into frames of the examples' type and nesting. */
export class Decoder {
  /** Of one sample of every channel. */
  readonly unit: number
  readonly #format: Format
  readonly #shape: object

  /** `example` is the examples' first argument, with no samples. `refuse` makes an error. */
  constructor(name: SampleFormat, channels: number, example: unknown, refuse: (message: string) => Error) {
    const format = (this.#format = FORMATS[name])
    const arrays = channelsOf(example, true)
    if (!arrays)
      throw refuse('input needs a kernel whose first argument is an array of samples, or channels of them.')
    const isList = Array.isArray(example) && !isRun(example)
    if (!isList && arrays.length !== channels)
      throw refuse(
        `input.channels is ${channels}, but the kernel takes ${arrays.length}. Use that, or give it a list of channels.`,
      )
    const holds = (samples: Samples): boolean =>
      holdsFloats(samples) ||
      (!!format.range &&
        !typeOf(samples).startsWith('Big') &&
        [format.range[0], format.range[1] - 1].every(
          (end) => allocateOwn(kindOf(samples as Typed), 1).fill(end)[0] === end,
        ))
    const narrow = arrays.find((each) => !holds(each))
    if (narrow) throw refuse(`the kernel's ${typeOf(narrow)} cannot hold ${name}. Use a format that fits it.`)
    this.#shape = isList
      ? Array.from({ length: channels }, (_, c) => arrays[c] ?? arrays[0])
      : (example as object)
    this.unit = channels * format.bytes
  }

  decode(bytes: Uint8Array): unknown {
    const [{ unit }, format, view] = [this, this.#format, viewOf(bytes)]
    const length = bytes.length / unit
    const like = (samples: unknown): Samples =>
      isTyped(samples) ? allocatePooled(kindOf(samples), length) : new Array<number>(length).fill(0)
    const frame = isRun(this.#shape) ? like(this.#shape) : mapMembers(this.#shape, like)
    channelsOf(frame, true)!.forEach((samples, channel) => {
      const [zero, scale] = scaleOf(format, samples)
      const gain = 1 / scale
      for (let n = 0, at = channel * format.bytes; n < length; n++, at += unit)
        samples[n] = (format.get(view, at) - zero) * gain
    })
    return frame
  }
}

/** An output as interleaved bytes. `frame` is its number, for an error. */
export function encode(name: SampleFormat, output: unknown, frame: number): Uint8Array {
  const format = FORMATS[name]
  const channels = channelsOf(output, true)
  const length = channels?.[0].length
  const isNumeric = (samples: Samples): boolean =>
    isTyped(samples)
      ? !typeOf(samples).startsWith('Big')
      : !samples.includes(undefined!) && samples.every((each) => typeof each === 'number')
  if (!channels?.every((each) => each.length === length && isNumeric(each))) {
    const message = `frame ${frame} gives neither samples nor equally long channels, so it cannot be ${name}. Leave out the option output.`
    throw new UnfoldError('BAD_OPTION', message, { frame })
  }
  const unit = channels.length * format.bytes
  const bytes = new Uint8Array(length! * unit)
  const view = viewOf(bytes)
  channels.forEach((samples, channel) => {
    const [zero, scale] = scaleOf(format, samples)
    const [least, end] = format.range ?? [0, 0]
    for (let n = 0, at = channel * format.bytes; n < samples.length; n++, at += unit) {
      // NaN becomes silence.
      const value = end
        ? Math.min(end - 1, Math.max(least, (samples[n] * scale || 0) + zero)) + ROUNDING - ROUNDING
        : samples[n]
      format.set(view, at, value)
    }
  })
  return bytes
}

export function bytesOf(chunk: unknown): Uint8Array {
  const tag = (chunk as Uint8Array | undefined)?.[Symbol.toStringTag] as string | undefined
  if (tag === 'Uint8Array') return chunk as Uint8Array
  if (tag?.endsWith('ArrayBuffer')) return new Uint8Array(chunk as ArrayBuffer)
  throw new UnfoldError(
    'BAD_ARGUMENT',
    `the option input takes bytes, not ${tag ?? typeof chunk}. Pass a Uint8Array or an ArrayBuffer.`,
  )
}

export const tornSample = (count: number, unit: number): UnfoldError =>
  new UnfoldError(
    'BAD_ARGUMENT',
    `the input ends ${count} of ${unit} bytes into a sample. It was cut short, or has another format or number of channels.`,
  )
