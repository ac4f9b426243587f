import { isMatrix } from './matrix.ts'
import { isLevel4, listLevel4 } from './mat/level4.ts'
import { listLevel5 } from './mat/level5.ts'
import { listOctave } from './mat/octave.ts'
import { isOctaveText } from './mat/octave-entries.ts'
import { withVersion73 } from './mat/v73.ts'
import { readVariables } from './mat/variables.ts'
import type { Place } from './place.ts'
import type { Pattern } from './request.ts'
import { decodeText } from './text/decode.ts'
import { readTable } from './text/table.ts'
import type { DataValue } from './value.ts'

const SAVE_V7 = "Save it again with save('-v7', 'name.mat')."
const EXPORT = 'Export the numbers as CSV or as a MAT-file.'

/** Files that people mistake for ours: how each begins, what it is, and what to do. */
const FOREIGN: readonly (readonly [magic: string, what: string, remedy: string])[] = [
  ['Octave-1-', "in Octave's own binary format", SAVE_V7],
  ['\x89HDF', "plain HDF5 (as from Octave's save -hdf5), not a MAT-file", SAVE_V7],
  ['\x1f\x8b', "compressed with gzip (as from Octave's save -zip)", 'Unpack it, or save it with -v7.'],
  ['PK\x03\x04', 'a ZIP archive, such as a workbook or an .npz file', EXPORT],
  ['\xd0\xcf\x11\xe0', 'an Office document', EXPORT],
  ['\x93NUMPY', 'a NumPy array', 'Save it with scipy.io.savemat or numpy.savetxt.'],
  ['version https://git-lfs', 'a Git LFS pointer, not the data', 'Run git lfs pull.'],
]

export async function readAsMat(
  bytes: Buffer,
  path: string,
  patterns: readonly Pattern[],
  place: Place,
): Promise<DataValue> {
  refuseForeign(bytes, place)
  if (isOctaveText(bytes)) return readVariables(listOctave(bytes, place), patterns, path, place)
  if (isLevel4(bytes)) return readVariables(listLevel4(bytes, place), patterns, path, place)
  const header = matHeader(bytes)
  if (header?.version === 1) {
    return readVariables(listLevel5(bytes, header.littleEndian, place), patterns, path, place)
  }
  if (header) return withVersion73(bytes, place, (found) => readVariables(found, patterns, path, place))
  if (bytes.length === 0) throw place.damaged('the file is empty')
  if (startsWith(bytes, 'MATLAB')) throw place.damaged('the MAT-file header is cut short or invalid')
  throw place.error(
    'this is not a MAT-file.',
    "Add '-ascii' if it is a text table, or save it again with -v7.",
  )
}

export function readAsTable(bytes: Buffer, place: Place): DataValue {
  refuseForeign(bytes, place)
  if (matHeader(bytes)) throw place.error('this is a MAT-file, not a text table.', "Add '-mat' to read it.")
  return isOctaveText(bytes) ? soleOctaveMatrix(bytes, place) : readTable(decodeText(bytes, place), place)
}

/** Octave's text looks like a table with comments, but read as one its variables would run together. */
function soleOctaveMatrix(bytes: Buffer, place: Place): DataValue {
  const remedy = "Add '-mat' to read its variables."
  const variables = listOctave(bytes, place)
  const value = variables.length === 1 ? variables[0].read(place.at('', () => remedy)) : ''
  if (isMatrix(value) && value.data instanceof Float64Array && value.shape.length === 2 && !value.imag) {
    return value
  }
  throw place.error("this is Octave's text format, and not just one real matrix of doubles.", remedy)
}

/** Version 1 is level 5 (`-v6`, `-v7`) and version 2 is `-v7.3`. */
function matHeader(bytes: Buffer): { version: 1 | 2; littleEndian: boolean } | undefined {
  const mark = bytes.toString('latin1', 126, 128)
  if (mark !== 'IM' && mark !== 'MI') return undefined
  const littleEndian = mark === 'IM'
  const version = (littleEndian ? bytes.readUInt16LE(124) : bytes.readUInt16BE(124)) / 256
  return version === 1 || version === 2 ? { version, littleEndian } : undefined
}

function refuseForeign(bytes: Buffer, place: Place): void {
  for (const [magic, what, remedy] of FOREIGN) {
    if (startsWith(bytes, magic)) throw place.error(`the file is ${what}.`, remedy)
  }
}

function startsWith(bytes: Buffer, magic: string): boolean {
  return bytes.toString('latin1', 0, magic.length) === magic
}
