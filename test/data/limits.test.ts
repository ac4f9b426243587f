import { truncateSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { readDataFile } from '../../src/data/index.ts'
import { fixture, matrix, read, refusal, scratch } from './helpers.ts'
import * as mat from './level5-writer.ts'

const one = mat.array('one', mat.DOUBLE, [1, 1], mat.doubles(1))
const BILLION = 1e9

function nested(depth: number): Buffer {
  return depth === 0 ? one : mat.array('x', mat.CELL, [1, 1], nested(depth - 1))
}

/** A compressed variable whose tag states `size`. */
function stating(size: number, variable: Buffer): Buffer {
  return mat.compress(Buffer.concat([mat.words(14, size), variable.subarray(8)]))
}

test('a file over the limit is refused by its size', async () => {
  const path = join(scratch, 'large.txt')
  writeFileSync(path, '')
  truncateSync(path, 2 ** 28 + 1)
  expect(await refusal(readDataFile(path, []))).toMatch(/^LIMIT .*257 MiB, and the limit is 256 MiB/)
})

test.each([
  ['a matrix', /expands/, mat.array('x', mat.DOUBLE, [BILLION, BILLION], mat.doubles())],
  [
    'a sparse matrix',
    /expands/,
    mat.array('x', mat.SPARSE, [BILLION, 1], mat.integers(), mat.integers(0, 0), mat.doubles()),
  ],
  ['a cell array', /more than 1,000,000/, mat.array('x', mat.CELL, [BILLION, 1])],
  [
    'structs without fields',
    /more than 1,000,000/,
    mat.array('x', mat.STRUCT, [BILLION, 1], mat.integers(1), mat.text('')),
  ],
  ['empty strings', /more than 1,000,000/, mat.array('x', mat.CHAR, [BILLION, 0], mat.text(''))],
  ['dimensions', /32 dimensions/, mat.array('x', mat.DOUBLE, new Array(33).fill(1), mat.doubles(1))],
  ['nesting', /more than 64 deep/, nested(65)],
  ['compression', /decompresses/, stating(BILLION, nested(1))],
])('%s: refused, unless not selected', async (_, message, variable) => {
  const file = mat.matFile(variable, one)
  const refused = await refusal(read('a.mat', file))
  expect(refused).toMatch(/^LIMIT .*a\.mat, variable x/)
  expect(refused).toMatch(message)
  expect((await read('a.mat', file, 'one')).value).toEqual({ one: matrix([1]) })
})

test('nesting up to the limit is read', async () => {
  const { value } = await read('a.mat', mat.matFile(nested(64)))
  expect(Object.values(value).flat(64)).toEqual([matrix([1])])
})

test('decompression stops at the stated size', async () => {
  const bomb = stating(64, mat.array('x', mat.DOUBLE, [1, 1], mat.element(9, Buffer.alloc(2 ** 20))))
  expect(await refusal(read('a.mat', mat.matFile(bomb)))).toMatch(/longer than stated/)
})

test.each([
  'double_range\n# base, limit, increment\n0 1e15 1',
  'diagonal matrix\n# rows: 100000\n# columns: 100000\n1',
  'matrix\n# rows: 100000\n# columns: 100000\n1',
])("Octave's text cannot state its way past the limit: %j", async (block) => {
  expect(await refusal(read('a.mat', `# name: x\n# type: ${block}\n`))).toMatch(
    /^LIMIT .*variable x.*expands/,
  )
})

test('version 7.3: a huge dataset, and a cell that contains itself', async () => {
  expect(await refusal(readDataFile(fixture('v73-odd.mat'), ['huge']))).toMatch(/^LIMIT .*expands/)
  expect(await refusal(readDataFile(fixture('v73-odd.mat'), ['loop']))).toMatch(/^LIMIT .*64 deep/)
})
