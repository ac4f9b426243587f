import { randomUUID } from 'node:crypto'
import { runInNewContext } from 'node:vm'
import { isUnfoldError, messageOf } from '../../runtime/errors.ts'
import { LIMITS } from '../limits.ts'
import type { Place } from '../place.ts'
import { quote } from '../quote.ts'
import type { DataValue } from '../value.ts'
import type { Hdf5 } from './v73-datasets.ts'
import { Version73 } from './v73-values.ts'
import type { Variable } from './variables.ts'

/** Opens a version 7.3 file, which is HDF5, for as long as `use` runs. */
export async function withVersion73(
  bytes: Buffer,
  place: Place,
  use: (variables: Variable[]) => DataValue,
): Promise<DataValue> {
  const hdf5 = await importHdf5(place)
  const module = await hdf5.ready
  // The library gets a copy in its own memory, so links inside the file cannot reach the disk.
  const name = `/${randomUUID()}.mat`
  module.FS.writeFile(name, bytes)
  // By default it prints its errors and returns whatever was in the buffer.
  module.activate_throwing_error_handler()

  function read(): DataValue {
    const file = new hdf5.File(name, 'r')
    try {
      return use(new Version73(hdf5, file).variables(place))
    } finally {
      file.close()
    }
  }

  try {
    // A damaged file can send the library into a loop, and only a script's timeout interrupts one.
    return runInNewContext('read()', { read }, { timeout: LIMITS.hdf5Seconds * 1000 }) as DataValue
  } catch (error) {
    if (isUnfoldError(error)) throw error
    if ((error as NodeJS.ErrnoException | undefined)?.code === 'ERR_SCRIPT_EXECUTION_TIMEOUT') {
      throw place.limit(`reading took more than ${LIMITS.hdf5Seconds} s.`, 'Save it again with -v7.')
    }
    const message = messageOf(error)
    throw place.damaged(`the HDF5 data is invalid: ${quote(/\(\): (.+)/.exec(message)?.[1] ?? message)}`)
  } finally {
    module.deactivate_throwing_error_handler()
    module.FS.unlink(name)
  }
}

async function importHdf5(place: Place): Promise<Hdf5> {
  try {
    return await import('h5wasm')
  } catch (error) {
    const missing = (error as NodeJS.ErrnoException).code === 'ERR_MODULE_NOT_FOUND'
    const why = missing ? 'is not installed' : `failed to load (${messageOf(error)})`
    throw place.error(
      `a version 7.3 MAT-file needs the optional package h5wasm, which ${why}.`,
      'Run `npm install --save-dev h5wasm`, or save the file again with -v7.',
    )
  }
}
