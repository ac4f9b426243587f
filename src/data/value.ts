/** An array of numbers from a data file. `data` is row-major: the last index of `shape` varies fastest. */
export interface Matrix<T = Float64Array> {
  data: T
  shape: number[]
  /** The imaginary parts, if the array is complex. */
  imag?: T
}

export type NumericArray =
  | Float64Array
  | Float32Array
  | Int8Array
  | Uint8Array
  | Int16Array
  | Uint16Array
  | Int32Array
  | Uint32Array
  | BigInt64Array
  | BigUint64Array

/** The variables of a MAT-file, or the fields of a struct. */
export interface DataRecord {
  [name: string]: DataValue
}

/** Anything that `load()` can give. */
export type DataValue = Matrix<NumericArray> | string | DataValue[] | DataRecord
