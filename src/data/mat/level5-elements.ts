import { type ArrayType, fromBytes } from '../matrix.ts'
import type { Place } from '../place.ts'
import type { NumericArray } from '../value.ts'

export const TAG_BYTES = 8
export const MI_MATRIX = 14
export const MI_COMPRESSED = 15
export const MI_UTF8 = 16

/** Element types that hold numbers or characters. */
const STORAGE: Readonly<Record<number, ArrayType | undefined>> = {
  1: Int8Array,
  2: Uint8Array,
  3: Int16Array,
  4: Uint16Array,
  5: Int32Array,
  6: Uint32Array,
  7: Float32Array,
  9: Float64Array,
  12: BigInt64Array,
  13: BigUint64Array,
  16: Uint8Array,
  17: Uint16Array,
  18: Uint32Array,
}

export interface Element {
  type: number
  bytes: Buffer
}

/** Reads a run of level 5 data elements, each a tag (type and size) and its bytes. */
export class Elements {
  private readonly bytes: Buffer
  readonly littleEndian: boolean
  private at = 0

  constructor(bytes: Buffer, littleEndian: boolean) {
    this.bytes = bytes
    this.littleEndian = littleEndian
  }

  get done(): boolean {
    return this.at >= this.bytes.length
  }

  /** The next element's type and size, without needing its bytes to be there. */
  peek(place: Place): { type: number; size: number; small: boolean } {
    if (this.at + TAG_BYTES > this.bytes.length) throw place.damaged('the data is cut short')
    const first = this.word(this.at)
    // Up to four bytes fit in the tag itself, with their count in the upper half of the first word.
    if (first > 0xffff) return { type: first & 0xffff, size: first >>> 16, small: true }
    return { type: first, size: this.word(this.at + 4), small: false }
  }

  next(place: Place): Element {
    const { type, size, small } = this.peek(place)
    if (small && size > 4) throw place.damaged('a data element has an invalid tag')
    const start = this.at + (small ? 4 : TAG_BYTES)
    if (start + size > this.bytes.length) throw place.damaged('the data is cut short')
    const padded = type === MI_COMPRESSED ? size : Math.ceil(size / 8) * 8
    this.at = start + (small ? 4 : padded)
    return { type, bytes: this.bytes.subarray(start, start + size) }
  }

  numbers(place: Place, { type, bytes } = this.next(place)): NumericArray {
    const Stored = STORAGE[type]
    if (!Stored || bytes.length % Stored.BYTES_PER_ELEMENT !== 0) {
      throw place.damaged(`an element of type ${type} and ${bytes.length} bytes stands where numbers belong`)
    }
    return fromBytes(bytes, Stored, this.littleEndian)
  }

  private word(at: number): number {
    return this.littleEndian ? this.bytes.readUInt32LE(at) : this.bytes.readUInt32BE(at)
  }
}
