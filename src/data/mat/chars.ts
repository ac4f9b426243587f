import { isUtf8 } from 'node:buffer'
import type { Place } from '../place.ts'
import type { NumericArray } from '../value.ts'
import { convert, countOf, rowMajor } from './arrays.ts'

/** The longest that a character becomes in generated code: `\uXXXX`. */
const BYTES_PER_CHAR = 6
const CHUNK = 8192

/** Charges a char array to the limits and gives its number of elements. */
export function reserveChars(shape: readonly number[], place: Place): number {
  const count = countOf(shape, place)
  place.reserve(count * BYTES_PER_CHAR)
  return count
}

/**
 * A string, or one per row, from column-major codes. A `Uint8Array` holds the bytes of encoded text;
 * any other type holds UTF-16 units or code points.
 */
export function toText(shape: readonly number[], codes: NumericArray, place: Place): string | string[] {
  if (codes.length !== countOf(shape, place)) {
    throw place.damaged(`a ${shape.join('×')} char array holds ${codes.length} characters`)
  }
  const [height, width, ...pages] = shape
  const rows = countOf([height, 1, ...pages], place)
  if (rows === 0) return ''
  if (rows > 1) place.reserveValues(rows)
  // Row-major order puts the characters of one row a page count apart.
  const ordered = rowMajor(codes, shape)
  const stride = rows / height
  const strings = Array.from({ length: rows }, (_, row) => {
    const start = Math.floor(row / stride) * width * stride + (row % stride)
    const span = ordered.subarray(start, start + width * stride)
    return decode(stride === 1 ? span : everyNth(span, stride, width), place)
  })
  return rows === 1 ? strings[0] : strings
}

function everyNth(codes: NumericArray, step: number, length: number): NumericArray {
  const picked = codes.slice(0, length)
  for (let i = 0; i < length; i++) picked[i] = codes[i * step]
  return picked
}

function decode(codes: NumericArray, place: Place): string {
  if (codes instanceof Uint8Array) return decodeBytes(codes, place)
  const points = convert(codes, Uint32Array, place) as Uint32Array
  if (points.some((point) => point > 0x10ffff)) throw place.damaged('a character is outside Unicode')
  let text = ''
  for (let i = 0; i < points.length; i += CHUNK)
    text += String.fromCodePoint(...points.subarray(i, i + CHUNK))
  return text
}

/** Eight-bit text names no encoding, but text that is valid UTF-8 is almost never anything else. */
export function decodeBytes(codes: Uint8Array, place: Place): string {
  const bytes = Buffer.from(codes.buffer, codes.byteOffset, codes.length)
  if (isUtf8(bytes)) return bytes.toString('utf8')
  place.note('text that is not UTF-8 was read as Latin-1.')
  return bytes.toString('latin1')
}

/** A name that ends at its first zero byte, if it has one. */
export function decodeName(bytes: Uint8Array, place: Place): string {
  const end = bytes.indexOf(0)
  return decodeBytes(end < 0 ? bytes : bytes.subarray(0, end), place)
}
