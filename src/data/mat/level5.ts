import { constants, inflateSync, type ZlibOptions } from 'node:zlib'
import { messageOf } from '../../runtime/errors.ts'
import type { Place } from '../place.ts'
import { readArray, readHeader } from './level5-array.ts'
import { Elements, MI_COMPRESSED, MI_MATRIX, TAG_BYTES } from './level5-elements.ts'
import type { Variable } from './variables.ts'

const HEADER_BYTES = 128
/** Compressed bytes that nearly always reach past a variable's name, and the most that are tried. */
const FIRST_PEEK = 256
const LAST_PEEK = 16_384

export function listLevel5(bytes: Buffer, littleEndian: boolean, file: Place): Variable[] {
  const variables: Variable[] = []
  const elements = new Elements(bytes.subarray(HEADER_BYTES), littleEndian)
  for (let number = 1; !elements.done; number++) {
    const place = file.at(`variable number ${number}`)
    place.reserveValues(1)
    const { type, bytes: body } = elements.next(place)
    if (type !== MI_MATRIX && type !== MI_COMPRESSED) throw place.damaged(`its type is ${type}, not an array`)
    const variable = (type === MI_MATRIX ? plain : compressed)(body, littleEndian, place)
    // The nameless array is MATLAB's private store for objects and function handles.
    if (variable.name !== '') variables.push(variable)
  }
  return variables
}

function plain(body: Buffer, littleEndian: boolean, place: Place): Variable {
  const { name } = readHeader(new Elements(body, littleEndian), place)
  return { name, read: (at) => readArray(new Elements(body, littleEndian), at) }
}

function compressed(body: Buffer, littleEndian: boolean, place: Place): Variable {
  const { name, size } = peek(body, littleEndian, place)
  return {
    name,
    read(at) {
      at.reserveInflated(size)
      // The stated size, with its tag and padding, caps the output, so understating it gains nothing.
      const array = inflate(body, { maxOutputLength: size + 2 * TAG_BYTES }, at)
      return readArray(new Elements(array.subarray(TAG_BYTES, TAG_BYTES + size), littleEndian), at)
    },
  }
}

/** Decompresses only enough to learn a variable's name and size. */
function peek(body: Buffer, littleEndian: boolean, place: Place): { name: string; size: number } {
  for (let length = FIRST_PEEK; ; length *= 4) {
    const start = inflate(body.subarray(0, length), { finishFlush: constants.Z_SYNC_FLUSH }, place)
    try {
      const { type, size } = new Elements(start, littleEndian).peek(place)
      if (type !== MI_MATRIX) throw place.damaged(`its type is ${type}, not an array`)
      return { name: readHeader(new Elements(start.subarray(TAG_BYTES), littleEndian), place).name, size }
    } catch (error) {
      if (length >= Math.min(body.length, LAST_PEEK)) throw error
    }
  }
}

function inflate(bytes: Buffer, options: ZlibOptions, place: Place): Buffer {
  try {
    return inflateSync(bytes, options)
  } catch (error) {
    const tooLong = (error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE'
    throw place.damaged(
      `the compressed data is ${tooLong ? 'longer than stated' : `invalid (${messageOf(error)})`}`,
    )
  }
}
