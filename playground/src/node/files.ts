import { randomUUID } from 'node:crypto'
import { existsSync, readFileSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { UsageError } from './usage-error.ts'

const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file. Check the path',
  ENOTDIR: 'part of its path is not a folder. Check the path',
  EISDIR: 'it is a folder. Name a WAV file',
  EACCES: 'permission is denied. Change its permissions, or choose another place',
  ENOSPC: 'the disk is full. Free some space, or choose another place',
  ERR_FS_FILE_TOO_LARGE: 'it is over 2 GiB. Split it into shorter files',
}

function explain(error: unknown, verb: string, path: string): UsageError {
  const { code = '', message } = error as NodeJS.ErrnoException
  return new UsageError(
    `Cannot ${verb} ${resolve(path)}: ${REASONS[code] ?? `${message}. Try another path`}.`,
  )
}

export function readInput(path: string): Buffer {
  try {
    return readFileSync(path)
  } catch (error) {
    throw explain(error, 'read', path)
  }
}

/** Refuses a hopeless output before the work, not after. */
export function checkOutput(path: string, input: string): void {
  const refusal = (reason: string): UsageError => new UsageError(`Cannot write ${resolve(path)}: ${reason}.`)
  if (!existsSync(dirname(path))) throw refusal('its folder does not exist. Create the folder first')
  if (!existsSync(path)) return
  // By identity, as links and letter case give one file many names.
  const [target, source] = [path, input].map((each) => statSync(each, { bigint: true }))
  if (target.dev === source.dev && target.ino === source.ino) {
    throw refusal('it is the input, which would be lost. Choose another name for the output')
  }
  if (!target.isFile()) throw refusal('it is a folder or a device. Name a file, such as out.wav')
}

/** The file appears whole or not at all. */
export function writeOutput(path: string, bytes: Buffer): void {
  const target = existsSync(path) ? realpathSync(path) : path
  const partial = join(dirname(target), `.${randomUUID()}.partial`)
  try {
    writeFileSync(partial, bytes)
    renameSync(partial, target)
  } catch (error) {
    if (existsSync(partial)) rmSync(partial)
    throw explain(error, 'write', path)
  }
}
