import { LIMITS } from '../limits.ts'
import { type ArrayType, holdsBigInts, typeOf } from '../matrix.ts'
import type { Place } from '../place.ts'
import { showName } from '../quote.ts'
import type { DataRecord, DataValue, Matrix, NumericArray } from '../value.ts'

/** MATLAB's numeric classes. */
export const CLASSES: ReadonlyMap<string, ArrayType> = new Map<string, ArrayType>([
  ['double', Float64Array],
  ['single', Float32Array],
  ['int8', Int8Array],
  ['uint8', Uint8Array],
  ['int16', Int16Array],
  ['uint16', Uint16Array],
  ['int32', Int32Array],
  ['uint32', Uint32Array],
  ['int64', BigInt64Array],
  ['uint64', BigUint64Array],
])

/** The number of elements, once the shape is known to be sane. */
export function countOf(shape: readonly number[], place: Place): number {
  if (shape.length > LIMITS.dimensions) {
    throw place.limit(`the array has more than ${LIMITS.dimensions} dimensions.`, 'Reshape it.')
  }
  if (shape.length < 2 || !shape.every((size) => Number.isSafeInteger(size) && size >= 0)) {
    throw place.damaged(`[${shape.join(', ')}] is not the size of an array`)
  }
  return shape.includes(0) ? 0 : shape.reduce((count, size) => count * size, 1)
}

/** Charges a matrix to the limits and gives its number of elements. */
export function reserveMatrix(shape: number[], Type: ArrayType, complex: boolean, place: Place): number {
  const count = countOf(shape, place)
  place.reserve(count * Type.BYTES_PER_ELEMENT * (complex ? 2 : 1))
  return count
}

/** Copies column-major `source` into `target` in row-major order. */
export function reorder<T, A extends { [index: number]: T }>(
  source: ArrayLike<T>,
  target: A,
  shape: readonly number[],
): A {
  const sizes = shape.filter((size) => size !== 1)
  const strides = sizes.map((_, axis) => sizes.slice(0, axis).reduce((stride, size) => stride * size, 1))
  const index = sizes.map(() => 0)
  for (let to = 0, from = 0; to < source.length; to++) {
    target[to] = source[from]
    for (let axis = sizes.length - 1; axis >= 0; axis--) {
      from += strides[axis]
      if (++index[axis] < sizes[axis]) break
      from -= strides[axis] * sizes[axis]
      index[axis] = 0
    }
  }
  return target
}

export function rowMajor(data: NumericArray, shape: readonly number[]): NumericArray {
  if (data.length === 0 || shape.includes(data.length)) return data
  const target = new (typeOf(data))(data.length)
  reorder<number | bigint, NumericArray>(bitsOf(data), bitsOf(target), shape)
  return target
}

/** Floats are moved as integers, because passing through a JS number may change a NaN's bits. */
function bitsOf(data: NumericArray): NumericArray {
  if (data instanceof Float64Array) return new BigInt64Array(data.buffer, data.byteOffset, data.length)
  return data instanceof Float32Array ? new Int32Array(data.buffer, data.byteOffset, data.length) : data
}

/** Files store numbers in the smallest type that holds them; this widens them to their class. */
export function convert(stored: NumericArray, Type: ArrayType, place: Place): NumericArray {
  if (typeOf(stored) === Type) return stored
  const result = new Type(stored.length)
  const big = holdsBigInts(result)
  const rounds = result instanceof Float64Array || result instanceof Float32Array
  for (let i = 0; i < stored.length; i++) {
    const value = stored[i]
    const whole = typeof value === 'bigint' || Number.isInteger(value)
    if (whole || rounds) result[i] = big ? BigInt(value) : Number(value)
    if (!rounds && (!whole || BigInt(result[i]) !== BigInt(value))) {
      throw place.damaged(`${value} does not fit the array's class`)
    }
  }
  return result
}

/** A matrix from its column-major parts: the real one, then the imaginary one if any. */
export function toMatrix(
  shape: number[],
  Type: ArrayType,
  parts: readonly NumericArray[],
  place: Place,
): Matrix<NumericArray> {
  const count = countOf(shape, place)
  const [data, imag] = parts.map((part) => {
    if (part.length !== count) throw place.damaged(`a ${shape.join('×')} array holds ${part.length} numbers`)
    return rowMajor(convert(part, Type, place), shape)
  })
  return imag ? { data, shape, imag } : { data, shape }
}

/** A cell array, from a function that is called for each element in column-major order. */
export function toCells(
  shape: readonly number[],
  place: Place,
  read: (place: Place, index: number) => DataValue,
): DataValue[] {
  const count = countOf(shape, place)
  place.reserveValues(count)
  const cells = Array.from({ length: count }, (_, i) => read(place.inside(`{${i + 1}}`), i))
  return reorder(cells, new Array<DataValue>(count), shape)
}

/** A struct or struct array. `read` is called field by field for each element, in column-major order. */
export function toStructs(
  shape: readonly number[],
  fields: readonly string[],
  place: Place,
  read: (place: Place, index: number, field: number) => DataValue,
): DataRecord | DataRecord[] {
  const count = countOf(shape, place)
  place.reserveValues(count * (fields.length + 1))
  place.reserve(count * fields.reduce((length, name) => length + name.length, 0))
  if (new Set(fields).size < fields.length) {
    throw place.error('two fields of the struct have the same name.', 'Rename one and save it again.')
  }
  const steps = fields.map((name) => `.${showName(name)}`)
  const records = Array.from({ length: count }, (_, i): DataRecord => {
    const element = count === 1 ? '' : `(${i + 1})`
    return Object.fromEntries(fields.map((name, f) => [name, read(place.inside(element + steps[f]), i, f)]))
  })
  return count === 1 ? records[0] : reorder(records, new Array<DataRecord>(count), shape)
}
