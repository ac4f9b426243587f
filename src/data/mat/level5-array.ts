import { isUtf8 } from 'node:buffer'
import { LIMITS } from '../limits.ts'
import { bytesOf } from '../matrix.ts'
import type { Place } from '../place.ts'
import { quote } from '../quote.ts'
import type { DataValue, NumericArray } from '../value.ts'
import { CLASSES, reserveMatrix, toCells, toMatrix, toStructs } from './arrays.ts'
import { decodeName, reserveChars, toText } from './chars.ts'
import { Elements, MI_MATRIX, MI_UTF8 } from './level5-elements.ts'
import { expandColumns } from './sparse.ts'

/** Array classes, by their number from 1. */
const CLASS_NAMES = ['cell', 'struct', 'object', 'char', 'sparse', ...CLASSES.keys(), 'function', 'opaque']
const COMPLEX = 0x800
const LOGICAL = 0x200

interface Header {
  className: string
  complex: boolean
  logical: boolean
  shape: number[]
  name: string
}

export function readHeader(elements: Elements, place: Place): Header {
  const flags = elements.numbers(place)
  if (flags.length !== 2) throw place.damaged("the array's flags are invalid")
  const bits = Number(flags[0])
  const className = CLASS_NAMES[(bits & 0xff) - 1] ?? `number ${bits & 0xff}`
  // One size too many is enough for the limit to be noticed when the array is read.
  const sizes = className === 'opaque' ? [] : elements.numbers(place).subarray(0, LIMITS.dimensions + 1)
  return {
    className,
    complex: (bits & COMPLEX) !== 0,
    logical: (bits & LOGICAL) !== 0,
    shape: Array.from<number | bigint, number>(sizes, Number),
    name: decodeName(elements.next(place).bytes, place),
  }
}

/** Reads the contents of one array element. */
export function readArray(elements: Elements, place: Place): DataValue {
  // MATLAB writes a cell or field that was never assigned as an element with no contents.
  if (elements.done) return { data: new Float64Array(), shape: [0, 0] }
  const value = readContents(readHeader(elements, place), elements, place)
  if (!elements.done) throw place.damaged('the array holds more than its size and flags say')
  return value
}

function readContents(header: Header, elements: Elements, place: Place): DataValue {
  switch (header.className) {
    case 'cell':
      return toCells(header.shape, place, (at) => readChild(elements, at))
    case 'struct':
      return toStructs(header.shape, readFields(elements, place), place, (at) => readChild(elements, at))
    case 'char':
      return readChars(header.shape, elements, place)
    case 'sparse':
      return readSparse(header, elements.numbers(place), elements, place)
    case 'function':
      throw place.unsupported('a function handle')
    case 'opaque':
    case 'object':
      // An opaque value names its type system before its class.
      if (header.className === 'opaque') elements.next(place)
      throw place.unsupported(`an object of class ${quote(decodeName(elements.next(place).bytes, place))}`)
    default:
      return readNumeric(header, elements, place)
  }
}

function readChild(elements: Elements, place: Place): DataValue {
  const { type, bytes } = elements.next(place)
  if (type !== MI_MATRIX) throw place.damaged(`its type is ${type}, not an array`)
  return readArray(new Elements(bytes, elements.littleEndian), place)
}

function readNumeric(header: Header, elements: Elements, place: Place): DataValue {
  const { className, shape, complex, logical } = header
  const Class = CLASSES.get(className)
  if (!Class) throw place.unsupported(`an array of class ${className}`)
  const first = elements.numbers(place)
  // Octave gives a sparse logical matrix the class of a full one.
  if (logical && !elements.done) return readSparse(header, first, elements, place)
  const Type = logical ? Uint8Array : Class
  reserveMatrix(shape, Type, complex, place)
  return toMatrix(shape, Type, complex ? [first, elements.numbers(place)] : [first], place)
}

function readSparse(header: Header, rows: NumericArray, elements: Elements, place: Place): DataValue {
  const starts = elements.numbers(place)
  const real = elements.next(place)
  // MATLAB tags logical entries as doubles, yet writes one byte for each.
  const isBytes = header.logical && real.bytes.length === rows.length
  const parts = [isBytes ? new Uint8Array(real.bytes) : elements.numbers(place, real)]
  if (header.complex) parts.push(elements.numbers(place))
  const Type = header.logical ? Uint8Array : Float64Array
  return expandColumns(header.shape, Type, { rows, starts, parts }, place)
}

function readFields(elements: Elements, place: Place): string[] {
  const width = Number(elements.numbers(place)[0])
  const { bytes } = elements.next(place)
  if (bytes.length === 0) return []
  if (!Number.isInteger(width) || width < 1 || bytes.length % width !== 0) {
    throw place.damaged("the struct's field names are invalid")
  }
  const length = bytes.length / width
  if (length > LIMITS.values) place.reserveValues(length)
  return Array.from({ length }, (_, i) => decodeName(bytes.subarray(i * width, (i + 1) * width), place))
}

function readChars(shape: number[], elements: Elements, place: Place): DataValue {
  const count = reserveChars(shape, place)
  const element = elements.next(place)
  const { type, bytes } = element
  // The size counts bytes in Octave, UTF-16 units in MATLAB and code points in SciPy.
  if (type === MI_UTF8 && bytes.length > count && bytes.length <= 4 * count && isUtf8(bytes)) {
    return toText(shape, splitText(bytes.toString('utf8'), count), place)
  }
  const codes = elements.numbers(place, element)
  return toText(shape, codes instanceof Int8Array ? new Uint8Array(bytesOf(codes)) : codes, place)
}

/** UTF-16 units if there are `count` of them, otherwise code points. */
function splitText(text: string, count: number): Uint32Array {
  const codes = new Uint32Array(text.length)
  let length = 0
  for (let i = 0; i < text.length; i++) {
    const code = text.length === count ? text.charCodeAt(i) : (text.codePointAt(i) ?? 0)
    codes[length++] = code
    if (code > 0xffff) i++
  }
  return codes.subarray(0, length)
}
