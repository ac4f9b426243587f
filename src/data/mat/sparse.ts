import type { ArrayType } from '../matrix.ts'
import type { Place } from '../place.ts'
import type { Matrix, NumericArray } from '../value.ts'
import { convert, reserveMatrix } from './arrays.ts'

/** A matrix of zeros, for `setEntry` to fill. */
export function zeros(
  shape: number[],
  Type: ArrayType,
  complex: boolean,
  place: Place,
): Matrix<NumericArray> {
  if (shape.length !== 2) throw place.damaged(`a sparse matrix has ${shape.length} dimensions`)
  const count = reserveMatrix(shape, Type, complex, place)
  return complex ? { data: new Type(count), shape, imag: new Type(count) } : { data: new Type(count), shape }
}

/** `row` and `column` count from 0. */
export function setEntry(
  { data, shape, imag }: Matrix<NumericArray>,
  [row, column]: readonly [number, number],
  [real, imaginary]: readonly (number | bigint)[],
  place: Place,
): void {
  if (!isIndex(row, shape[0]) || !isIndex(column, shape[1])) {
    throw place.damaged(`entry (${row + 1}, ${column + 1}) is outside the ${shape.join('×')} matrix`)
  }
  const at = row * shape[1] + column
  // Repeated entries add up, as in MATLAB's sparse(i, j, v).
  data[at] = data[at] ? Number(data[at]) + Number(real) : real
  if (imag) imag[at] = imag[at] ? Number(imag[at]) + Number(imaginary) : imaginary
}

function isIndex(index: number, size: number): boolean {
  return Number.isInteger(index) && index >= 0 && index < size
}

/** Expands compressed columns: column `c` holds the entries from `starts[c]` up to `starts[c + 1]`. */
export function expandColumns(
  shape: number[],
  Type: ArrayType,
  { rows, starts, parts }: { rows: NumericArray; starts: NumericArray; parts: NumericArray[] },
  place: Place,
): Matrix<NumericArray> {
  const matrix = zeros(shape, Type, parts.length > 1, place)
  const values = parts.map((part) => convert(part, Type, place))
  const stored = Math.min(rows.length, ...values.map((part) => part.length))
  const broken = "the sparse matrix's column index does not match its entries"
  if (starts.length !== shape[1] + 1 || Number(starts[0]) !== 0) throw place.damaged(broken)
  for (let column = 0; column < shape[1]; column++) {
    const start = Number(starts[column])
    const end = Number(starts[column + 1])
    if (!Number.isInteger(end) || end < start || end > stored) throw place.damaged(broken)
    for (let i = start; i < end; i++) {
      const entry = values.map((part) => part[i])
      setEntry(matrix, [Number(rows[i]), column], entry, place)
    }
  }
  return matrix
}
