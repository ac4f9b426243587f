import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { afterAll } from 'vitest'
import { type DataFile, readDataFile } from '../../src/data/index.ts'
import type { Matrix } from '../../src/data/value.ts'

export const scratch = mkdtempSync(join(tmpdir(), 'unfold-data-'))
afterAll(() => rmSync(scratch, { recursive: true }))

export function fixture(name: string): string {
  return fileURLToPath(new URL(`fixtures/${name}`, import.meta.url))
}

export function read(name: string, content: string | Uint8Array, ...names: string[]): Promise<DataFile> {
  writeFileSync(join(scratch, name), content)
  return readDataFile(join(scratch, name), names)
}

export function matrix(...rows: number[][]): Matrix {
  return { data: Float64Array.from(rows.flat()), shape: [rows.length, rows[0].length] }
}

/** `CODE message` of the error that `reading` ends in. */
export function refusal(reading: Promise<unknown>): Promise<string> {
  return reading.then(
    () => 'no error',
    (error: Error & { code?: string }) => `${error.code} ${error.message}`,
  )
}
