import { CODECS, type Codec } from './codecs.ts'
import { REMEDY, Riff } from './riff.ts'
import { UsageError } from './usage-error.ts'

const PCM = 1
const FLOAT = 3
const EXTENSIBLE = 0xfffe

interface Format {
  tag: number
  channels: number
  sampleRate: number
  blockAlign: number
  bits: number
  /** Fewer than `bits` where the low ones are padding. */
  validBits: number
}

function formatOf(riff: Riff, name: string): Format {
  const chunk = riff.find('fmt ')
  if (!chunk || chunk.size < 16 || !riff.find('data'))
    throw new UsageError(
      `${name} is truncated or damaged: its header is incomplete. Copy or export it again.`,
    )
  const field = (at: number, width = 2): number =>
    at + width > chunk.size ? 0 : riff.unsigned(chunk.start + at, width)
  const isExtensible = field(0) === EXTENSIBLE
  const format: Format = {
    // Big-endian files disagree on which half of the subformat's first word holds the tag.
    tag: isExtensible ? field(24) || field(26) : field(0),
    channels: field(2),
    sampleRate: field(4, 4),
    blockAlign: field(12),
    bits: field(14),
    validBits: Math.min((isExtensible && field(18)) || Infinity, field(14)),
  }
  const { tag, channels, sampleRate, blockAlign, bits } = format
  const width = Math.ceil(bits / 8)
  const widths = tag === FLOAT ? [4, 8] : tag === PCM ? [1, 2, 3, 4] : []
  if (!widths.includes(width) && CODECS[tag]?.bits !== bits)
    throw new UsageError(
      `${name} holds compressed or unusual samples (format ${tag}, ${bits} bits). ${REMEDY}`,
    )
  if (
    !channels ||
    !sampleRate ||
    !(CODECS[tag]?.fits(blockAlign, channels) ?? blockAlign === channels * width)
  )
    throw new UsageError(`${name} is damaged: its header contradicts itself. Export it again.`)
  return format
}

/** The same file with other content in some chunks. What told the old length is left out. */
function replacing(riff: Riff, contents: Record<string, Buffer | undefined>): Buffer {
  const kept = riff.chunks.filter(({ id }) => id !== 'fact' && id !== 'ds64')
  return riff.assemble(kept.map((chunk) => [chunk.id, contents[chunk.id] ?? riff.content(chunk)]))
}

function samplesOf(riff: Riff, { blockAlign }: Format): Buffer {
  const data = riff.content(riff.find('data')!)
  // With no length to go by, the zero that pads an odd number of bytes would be a click at full scale.
  const isPadded = riff.isOpenEnded && blockAlign === 1 && data.length % 2 === 0 && data.at(-1) === 0
  return isPadded ? data.subarray(0, -1) : data
}

/** With true sizes, and whole samples only. */
function closed(riff: Riff, format: Format): Buffer {
  const data = samplesOf(riff, format)
  return replacing(riff, { data: data.subarray(0, data.length - (data.length % format.blockAlign)) })
}

/** As 16-bit PCM. Compressing the filtered samples again would add noise of its own. */
function expanded(riff: Riff, format: Format, codec: Codec): Buffer {
  const { channels, sampleRate, blockAlign } = format
  const samples = codec.decode(samplesOf(riff, format), blockAlign, channels)
  const fact = riff.find('fact')
  const whole = Math.floor(samples.length / channels)
  // The last block is filled up. A count that ends before that block is a placeholder.
  const stated = fact && fact.size >= 4 && !riff.isOpenEnded ? riff.unsigned(fact.start, 4) : whole
  const length = stated < whole && whole - stated < (8 * blockAlign) / codec.bits / channels ? stated : whole
  const data = Buffer.alloc(2 * length * channels)
  for (let n = 0; n < length * channels; n++)
    data[riff.isBigEndian ? 'writeInt16BE' : 'writeInt16LE'](samples[n], 2 * n)
  const fmt = Buffer.alloc(16)
  const fields = [
    [PCM, 2],
    [channels, 2],
    [sampleRate, 4],
    [2 * channels * sampleRate, 4],
    [2 * channels, 2],
    [16, 2],
  ]
  fields.reduce(
    (at, [value, width]) =>
      fmt[riff.isBigEndian ? 'writeUIntBE' : 'writeUIntLE'](value % 256 ** width, at, width),
    0,
  )
  return replacing(riff, { 'fmt ': fmt, data })
}

/** A WAV file whose samples are replaced in place, so that its format and metadata stay as they are. */
export class Wav {
  /** The whole file. */
  readonly bytes: Buffer
  /** What was unusual, and what became of it. */
  readonly notes: string[] = []
  readonly channels: number
  readonly sampleRate: number
  /** Samples in each channel. */
  readonly length: number
  readonly depth: string
  readonly #data: Buffer
  readonly #width: number
  readonly #isFloat: boolean
  readonly #isBigEndian: boolean
  /** The least step of an integer sample: more than 1 where its low bits are padding. */
  readonly #step: number

  constructor(bytes: Buffer, name: string) {
    const given = new Riff(bytes, name)
    const original = formatOf(given, name)
    const codec = CODECS[original.tag]
    if (given.isOpenEnded) this.notes.push('Its header gives no length, so it is read to its end.')
    if (given.leftover)
      this.notes.push(`Its last ${given.leftover} bytes are not among the samples that its header counts.`)
    if (codec) this.notes.push(`Its samples are ${codec.name}, and are written as 16-bit PCM.`)
    this.bytes = codec
      ? expanded(given, original, codec)
      : given.isOpenEnded
        ? closed(given, original)
        : bytes

    const riff = new Riff(this.bytes, name)
    const { tag, channels, sampleRate, blockAlign, validBits } = formatOf(riff, name)
    this.#data = riff.content(riff.find('data')!)
    this.#width = blockAlign / channels
    this.#isFloat = tag === FLOAT
    this.#isBigEndian = riff.isBigEndian
    this.#step = 2 ** (8 * this.#width - validBits)
    this.channels = channels
    this.sampleRate = sampleRate
    this.length = Math.floor(this.#data.length / blockAlign)
    this.depth = `${validBits}-bit ${this.#isFloat ? 'float' : 'integer'}`
  }

  /** Full scale is ±1. */
  read(channel: number): Float64Array {
    const samples = new Float64Array(this.length)
    const scale = this.#isFloat ? 1 : 2 ** (8 * this.#width - 1)
    for (let n = 0; n < this.length; n++) samples[n] = this.#get(this.#offset(n, channel)) / scale
    return samples
  }

  /** Returns how many samples were clipped. Floats have room above full scale, so they never are. */
  write(channel: number, samples: Float64Array): number {
    const top = 2 ** (8 * this.#width - 1)
    let clipped = 0
    for (let n = 0; n < this.length; n++) {
      let value = samples[n]
      if (!this.#isFloat) {
        const rounded = Math.round((value * top) / this.#step) * this.#step
        value = Math.max(-top, Math.min(top - this.#step, rounded))
        if (value !== rounded) clipped++
      }
      this.#set(this.#offset(n, channel), value)
    }
    return clipped
  }

  #offset(sample: number, channel: number): number {
    return (sample * this.channels + channel) * this.#width
  }

  #get(at: number): number {
    const data = this.#data
    if (this.#width === 1) return data[at] - 128
    if (this.#width === 8) return this.#isBigEndian ? data.readDoubleBE(at) : data.readDoubleLE(at)
    if (this.#isFloat) return this.#isBigEndian ? data.readFloatBE(at) : data.readFloatLE(at)
    return this.#isBigEndian ? data.readIntBE(at, this.#width) : data.readIntLE(at, this.#width)
  }

  #set(at: number, value: number): void {
    const data = this.#data
    if (this.#width === 1) data[at] = value + 128
    else if (this.#width === 8) data[this.#isBigEndian ? 'writeDoubleBE' : 'writeDoubleLE'](value, at)
    else if (this.#isFloat) data[this.#isBigEndian ? 'writeFloatBE' : 'writeFloatLE'](value, at)
    else data[this.#isBigEndian ? 'writeIntBE' : 'writeIntLE'](value, at, this.#width)
  }
}
