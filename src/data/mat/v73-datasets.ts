import type { Dataset, Metadata } from 'h5wasm'
import { type ArrayType, fromBytes } from '../matrix.ts'
import type { Place } from '../place.ts'
import type { NumericArray } from '../value.ts'
import { CLASSES } from './arrays.ts'

export type Hdf5 = typeof import('h5wasm')

const INTEGER = 0
const FLOAT = 1

/** HDF5 is row-major, so MATLAB stores its column-major data under the reversed size. */
export function shapeOf(dataset: Dataset): number[] {
  const shape = (dataset.shape ?? [0, 0]).toReversed()
  while (shape.length < 2) shape.push(1)
  return shape
}

/** A dataset's numbers: the real part, then the imaginary part if it has one. */
export function readParts(hdf5: Hdf5, dataset: Dataset, place: Place): NumericArray[] {
  const { metadata } = dataset
  const members = metadata.compound_type?.members
  if (!members) {
    const Stored = storage(metadata, place)
    return [fromBytes(readBytes(hdf5, dataset, place), Stored, true)]
  }

  const [real, imag] = ['real', 'imag'].map((part) => members.find(({ name }) => name === part))
  if (!real || !imag || members.length !== 2) throw place.unsupported('an HDF5 compound that is not complex')
  const Stored = storage(real, place)
  if (Stored !== storage(imag, place) || metadata.size !== 2 * real.size) {
    throw place.damaged('the real and imaginary parts differ in type')
  }
  const pairs = fromBytes(readBytes(hdf5, dataset, place), Stored, true)
  return [real, imag].map(({ offset }) => {
    const part = new Stored(pairs.length / 2)
    for (let i = 0; i < part.length; i++) part[i] = pairs[2 * i + (offset === 0 ? 0 : 1)]
    return part
  })
}

function storage({ type, size, signed }: Metadata, place: Place): ArrayType {
  const integer = `${signed ? '' : 'u'}int${size * 8}`
  const float = size === 8 ? 'double' : size === 4 ? 'single' : ''
  const Stored = CLASSES.get(type === INTEGER ? integer : type === FLOAT ? float : '')
  if (!Stored) throw place.damaged('the array does not hold numbers')
  return Stored
}

/** Little-endian bytes. The library's own `value` would make an object for every complex number. */
function readBytes({ Module }: Hdf5, dataset: Dataset, place: Place): Uint8Array {
  const size = dataset.metadata.size * shapeOf(dataset).reduce((count, length) => count * length, 1)
  place.reserveInflated(size)
  if (size === 0) return new Uint8Array()
  const pointer = Module._malloc(size)
  if (pointer === 0) throw place.limit('the HDF5 library is out of memory.')
  try {
    Module.get_dataset_data(dataset.file_id, dataset.path, null, null, null, BigInt(pointer))
    return Module.HEAPU8.slice(pointer, pointer + size)
  } finally {
    Module._free(pointer)
  }
}
