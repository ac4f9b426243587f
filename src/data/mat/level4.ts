import { type ArrayType, fromBytes } from '../matrix.ts'
import type { Place } from '../place.ts'
import { showName } from '../quote.ts'
import type { DataValue, NumericArray } from '../value.ts'
import { countOf, reserveMatrix, toMatrix } from './arrays.ts'
import { decodeName, reserveChars, toText } from './chars.ts'
import { setEntry, zeros } from './sparse.ts'
import type { Variable } from './variables.ts'

const HEADER_BYTES = 20
const STORAGE: readonly ArrayType[] = [
  Float64Array,
  Float32Array,
  Int32Array,
  Int16Array,
  Uint16Array,
  Uint8Array,
]
const TEXT = 1
const SPARSE = 2

/** The first word's decimal digits: number format, 0, storage type, kind of matrix. */
interface Format {
  littleEndian: boolean
  machine: number
  Stored: ArrayType
  kind: number
}

function formatAt(bytes: Buffer, at: number): Format | undefined {
  for (const littleEndian of [true, false]) {
    const code = littleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at)
    const machine = Math.floor(code / 1000)
    const Stored = STORAGE[Math.floor((code % 1000) / 10)]
    const kind = code % 10
    if (machine <= 4 && Stored && kind <= SPARSE) return { littleEndian, machine, Stored, kind }
  }
  return undefined
}

/** Level 4 has no signature, but later levels begin with text, which is never a valid first word. */
export function isLevel4(bytes: Buffer): boolean {
  return bytes.length >= 4 && formatAt(bytes, 0) !== undefined
}

export function listLevel4(bytes: Buffer, file: Place): Variable[] {
  const variables: Variable[] = []
  for (let at = 0; at < bytes.length;) {
    file.reserveValues(1)
    const format = at + HEADER_BYTES <= bytes.length ? formatAt(bytes, at) : undefined
    const invalid = `the variable header at byte ${at} is cut short or invalid`
    if (!format) throw file.damaged(invalid)
    const { littleEndian, machine, Stored } = format
    if (machine > 1) throw file.error('the numbers are in a VAX or Cray format.', 'Save it again with -v7.')
    const header = fromBytes(bytes.subarray(at, at + HEADER_BYTES), Uint32Array, littleEndian) as Uint32Array
    const [, rows, columns, complex, nameBytes] = header
    const start = at + HEADER_BYTES + nameBytes
    if (complex > 1 || nameBytes < 2 || bytes[start - 1] !== 0) throw file.damaged(invalid)

    const name = decodeName(bytes.subarray(at + HEADER_BYTES, start), file)
    const size = rows * columns * Stored.BYTES_PER_ELEMENT
    at = start + size * (1 + complex)
    if (at > bytes.length) throw file.at(`variable ${showName(name)}`).damaged('the data is cut short')
    const parts = [bytes.subarray(start, start + size)]
    if (complex) parts.push(bytes.subarray(start + size, at))
    variables.push({ name, read: (place) => readValue(format, [rows, columns], parts, place) })
  }
  return variables
}

function readValue(format: Format, shape: number[], parts: Buffer[], place: Place): DataValue {
  const numbers = (part: Buffer): NumericArray => fromBytes(part, format.Stored, format.littleEndian)
  if (format.kind === SPARSE) return readSparse(shape, parts.map(numbers), place)
  if (format.kind === TEXT) {
    reserveChars(shape, place)
    const codes = numbers(parts[0]) as Float64Array
    // Octave and SciPy write the bytes of encoded text; MATLAB may write wider characters.
    const isBytes = codes.every((code) => code === (code & 0xff))
    return toText(shape, isBytes ? new Uint8Array(codes) : codes, place)
  }
  reserveMatrix(shape, Float64Array, parts.length > 1, place)
  return toMatrix(shape, Float64Array, parts.map(numbers), place)
}

/** Stored as rows of `row, column, real[, imaginary]`, counted from 1; the last row gives the size. */
function readSparse(stored: number[], [table, ...extra]: NumericArray[], place: Place): DataValue {
  const [length, width] = stored
  if (countOf(stored, place) === 0 || width < 3 || width > 4 || extra.length > 0) {
    throw place.damaged('the sparse matrix is not a list of entries')
  }
  const cell = (row: number, column: number): number => Number(table[column * length + row])
  const matrix = zeros([cell(length - 1, 0), cell(length - 1, 1)], Float64Array, width === 4, place)
  for (let i = 0; i < length - 1; i++) {
    setEntry(matrix, [cell(i, 0) - 1, cell(i, 1) - 1], [cell(i, 2), width === 4 ? cell(i, 3) : 0], place)
  }
  return matrix
}
