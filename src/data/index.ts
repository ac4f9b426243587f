import { readFile, stat } from 'node:fs/promises'
import { isUnfoldError, messageOf } from '../runtime/errors.ts'
import { formatBytes, LIMITS } from './limits.ts'
import { readAsMat, readAsTable } from './formats.ts'
import { Place } from './place.ts'
import { dataPath, parseRequest } from './request.ts'
import type { DataValue } from './value.ts'

export { dataToJson, describeData } from './describe.ts'
export { embed } from './embed.ts'
export { dataPath }

export interface DataFile {
  /** The file that was read. */
  path: string
  value: DataValue
  /** What the reader skipped or assumed, for the user to see. */
  notes: string[]
}

/** Does the work of `load(file, ...names)`. `file` is absolute. */
export async function readDataFile(file: string, names: readonly string[]): Promise<DataFile> {
  const path = dataPath(file, names)
  const place = Place.file(path)
  const { format, patterns } = parseRequest(path, names, place)
  const bytes = await readBytes(path, place)
  const value = format === 'mat' ? await readAsMat(bytes, path, patterns, place) : readAsTable(bytes, place)
  return { path, value, notes: place.notes }
}

async function readBytes(path: string, place: Place): Promise<Buffer> {
  try {
    const stats = await stat(path)
    // A pipe or a device has no size to check, and may never end.
    if (!stats.isFile()) throw place.error('this is not a regular file.', 'Name a MAT-file or a text table.')
    if (stats.size > LIMITS.fileBytes) {
      throw place.limit(
        `the file is ${formatBytes(stats.size)}, and the limit is ${formatBytes(LIMITS.fileBytes)}.`,
        'Save what the code needs to a smaller file, or read it at run time.',
      )
    }
    return await readFile(path)
  } catch (error) {
    if (isUnfoldError(error)) throw error
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') {
      throw place.error(`the file cannot be read (${messageOf(error)}).`, 'Check its path and permissions.')
    }
    throw place.error(
      'there is no such file.',
      'A path in load() is relative to the module that calls it, and no extension means .mat.',
    )
  }
}
