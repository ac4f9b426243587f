// The container of a WAV file: RIFF, its big-endian twin RIFX, and RF64 or BW64, which have 64-bit sizes.
import { UsageError } from './usage-error.ts'

export const REMEDY = 'Export it as a PCM WAV file, for example with "ffmpeg -i <file> in.wav".'
/** A program that writes to a pipe cannot go back to fill in the size. It puts 0, or about 2 or 4 GiB. */
const isPlaceholder = (size: number): boolean =>
  [2 ** 31, 2 ** 32].some((top) => Math.abs(size - top) <= 2 ** 16)
const LONGEST_TRAILER = 2 ** 16

export interface Chunk {
  id: string
  /** Of its content. */
  start: number
  size: number
}

export class Riff {
  readonly isBigEndian: boolean
  readonly chunks: Chunk[] = []
  /** The header did not give the length of the samples. */
  isOpenEnded = false
  /** The bytes at the end that belong to no chunk. */
  readonly leftover: number

  constructor(
    readonly bytes: Buffer,
    private readonly name: string,
  ) {
    if (!/^(RIFF|RIFX|RF64|BW64).{4}WAVE/s.test(bytes.toString('latin1', 0, 12)))
      throw new UsageError(`${name} is not a WAV file. ${REMEDY}`)
    this.isBigEndian = bytes.toString('latin1', 0, 4) === 'RIFX'
    let end = 12
    for (let chunk = this.#chunkAt(end); chunk; chunk = this.#chunkAt(end)) {
      if (chunk.id === 'data') chunk.size = this.#sizeOfData(chunk)
      if (chunk.start + chunk.size > bytes.length) break
      this.chunks.push(chunk)
      end = this.#after(chunk)
    }
    this.leftover = Math.max(0, bytes.length - end)
  }

  find(id: string): Chunk | undefined {
    return this.chunks.find((chunk) => chunk.id === id)
  }

  content({ start, size }: Chunk): Buffer {
    return this.bytes.subarray(start, start + size)
  }

  unsigned(at: number, width: number): number {
    return this.isBigEndian ? this.bytes.readUIntBE(at, width) : this.bytes.readUIntLE(at, width)
  }

  /** A whole file of these chunks, in this one's byte order and with true sizes. */
  assemble(chunks: [id: string, content: Buffer][]): Buffer {
    const framed = ([id, content]: [string, Buffer]): Buffer => {
      const head = Buffer.from(`${id}....`, 'latin1')
      head[this.isBigEndian ? 'writeUInt32BE' : 'writeUInt32LE'](content.length, 4)
      return Buffer.concat([head, content, Buffer.alloc(content.length % 2)])
    }
    return framed([
      this.isBigEndian ? 'RIFX' : 'RIFF',
      Buffer.concat([Buffer.from('WAVE'), ...chunks.map(framed)]),
    ])
  }

  #chunkAt(at: number): Chunk | undefined {
    const id = this.bytes.toString('latin1', at, at + 4)
    if (at + 8 > this.bytes.length || !/^[ -~]{4}$/.test(id)) return
    return { id, start: at + 8, size: this.unsigned(at + 4, 4) }
  }

  /** A chunk of odd size is followed by a zero, which some programs leave out. */
  #after({ start, size }: Chunk): number {
    const end = start + size
    const isPadded = size % 2 && (!this.bytes[end] || (this.#chunkAt(end + 1) && !this.#fits(end)))
    return end + (isPadded ? 1 : 0)
  }

  #fits(at: number): boolean {
    const chunk = this.#chunkAt(at)
    return !!chunk && chunk.start + chunk.size <= this.bytes.length
  }

  #isAllChunks(from: number): boolean {
    let at = from
    while (this.#fits(at)) at = this.#after(this.#chunkAt(at)!)
    return at >= this.bytes.length
  }

  #sizeOfData({ start, size: stated }: Chunk): number {
    const { bytes } = this
    const large = this.find('ds64')
    const isLarge = stated === 2 ** 32 - 1 && large && large.size >= 16
    const size = isLarge ? Number(bytes.readBigUInt64LE(large.start + 8)) : stated
    const present = bytes.length - start
    if (size ? size <= present : this.#isAllChunks(start)) return size
    if (size && !isPlaceholder(size) && size < 2 ** 63) {
      throw new UsageError(
        `${this.name} is truncated: it has ${present} of its ${size} bytes of samples. Copy or export it again.`,
      )
    }
    this.isOpenEnded = true
    // Tags may follow even so.
    const tags = bytes.indexOf('LIST', Math.max(start, bytes.length - LONGEST_TRAILER))
    return tags >= 0 && this.#isAllChunks(tags) ? tags - start : present
  }
}
