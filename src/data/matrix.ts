import { endianness } from 'node:os'
import type { DataValue, Matrix, NumericArray } from './value.ts'

export interface ArrayType {
  new (length: number): NumericArray
  readonly BYTES_PER_ELEMENT: number
  readonly name: string
}

/** A struct may have fields called `data` and `shape`, but no field is ever a bare typed array. */
export function isMatrix(value: DataValue): value is Matrix<NumericArray> {
  return typeof value === 'object' && 'data' in value && ArrayBuffer.isView(value.data)
}

export function typeOf(array: NumericArray): ArrayType {
  return array.constructor as ArrayType
}

export function holdsBigInts(array: NumericArray): array is BigInt64Array | BigUint64Array {
  return array instanceof BigInt64Array || array instanceof BigUint64Array
}

export function bytesOf(array: NumericArray): Buffer {
  return Buffer.from(array.buffer, array.byteOffset, array.byteLength)
}

/** Copies whole elements out of `bytes`, which need not be aligned. */
export function fromBytes(bytes: Uint8Array, Type: ArrayType, littleEndian: boolean): NumericArray {
  const size = Type.BYTES_PER_ELEMENT
  const array = new Type(bytes.length / size)
  const copy = bytesOf(array)
  copy.set(bytes)
  if (littleEndian !== (endianness() === 'LE')) {
    if (size === 2) copy.swap16()
    if (size === 4) copy.swap32()
    if (size === 8) copy.swap64()
  }
  return array
}
