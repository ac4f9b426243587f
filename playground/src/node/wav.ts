import { WaveFile } from 'wavefile'
import { UsageError } from './usage-error.ts'

const PCM = 1
const FLOAT = 3
const EXTENSIBLE = 0xfffe
/** What RF64 files, and programs that write to a pipe, give as the data's size. */
const UNKNOWN_SIZE = 0xffffffff
const REMEDY = 'Export it as a PCM WAV file, for example with "ffmpeg -i <file> in.wav".'

/** The parts of a WaveFile that are used here, which its own types leave as `object`. */
interface Header {
  container: string
  fmt: {
    audioFormat: number
    numChannels: number
    sampleRate: number
    blockAlign: number
    bitsPerSample: number
    validBitsPerSample: number
    subformat: number[]
  }
  ds64: { dataSizeHigh: number; dataSizeLow: number }
  signature: { subChunks: { chunkId: string; chunkSize: number; chunkData?: { start: number } }[] }
}

function readHeader(bytes: Buffer, name: string): Header {
  if (!/^(RIFF|RIFX|RF64).{4}WAVE/s.test(bytes.toString('latin1', 0, 12))) {
    throw new UsageError(`${name} is not a WAV file. ${REMEDY}`)
  }
  try {
    const wave = new WaveFile()
    wave.fromBuffer(bytes, false)
    return wave as unknown as Header
  } catch {
    throw new UsageError(
      `${name} is truncated or damaged: its header is incomplete. Copy or export it again.`,
    )
  }
}

/**
 * A WAV file whose samples are replaced in place, so that its format and metadata stay as they are.
 * wavefile reads only the header: it would take extensible floats for integers, and padding for a sample.
 */
export class Wav {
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
    const { container, fmt, ds64, signature } = readHeader(bytes, name)
    const format = fmt.audioFormat === EXTENSIBLE ? fmt.subformat[0] : fmt.audioFormat
    this.#width = Math.ceil(fmt.bitsPerSample / 8)
    this.#isFloat = format === FLOAT
    this.#isBigEndian = container === 'RIFX'
    if (!(this.#isFloat ? [4, 8] : format === PCM ? [1, 2, 3, 4] : []).includes(this.#width)) {
      throw new UsageError(
        `${name} holds compressed or unusual samples (format ${format}, ${fmt.bitsPerSample} bits). ${REMEDY}`,
      )
    }
    if (!fmt.numChannels || !fmt.sampleRate || fmt.blockAlign !== fmt.numChannels * this.#width) {
      throw new UsageError(`${name} is damaged: its header contradicts itself. Export it again.`)
    }

    const { chunkSize, chunkData } = signature.subChunks.find(({ chunkId }) => chunkId === 'data')!
    const present = bytes.length - chunkData!.start
    const size =
      chunkSize === UNKNOWN_SIZE ? ds64.dataSizeHigh * 2 ** 32 + ds64.dataSizeLow || present : chunkSize
    if (size > present) {
      throw new UsageError(
        `${name} is truncated: it has ${present} of its ${size} bytes of samples. Copy or export it again.`,
      )
    }
    const bits = Math.min(fmt.validBitsPerSample || Infinity, fmt.bitsPerSample)
    this.#data = bytes.subarray(chunkData!.start, chunkData!.start + size)
    this.#step = 2 ** (8 * this.#width - bits)
    this.channels = fmt.numChannels
    this.sampleRate = fmt.sampleRate
    this.length = Math.floor(size / fmt.blockAlign)
    this.depth = `${bits}-bit ${this.#isFloat ? 'float' : 'integer'}`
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
