import { readFileSync } from 'node:fs'
import { gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { dataPath, readDataFile } from '../../src/data/index.ts'
import { CONTENTS, contentsOf, EXPECTED } from './expected.ts'
import { fixture, matrix, read, refusal, scratch } from './helpers.ts'
import * as mat from './level5-writer.ts'

const load = async (name: string, ...names: string[]) => (await readDataFile(fixture(name), names)).value
const packed = (...variables: Buffer[]) => read('packed.mat', mat.matFile(...variables))
const scalar = (name: string, value: number) => mat.array(name, mat.DOUBLE, [1, 1], mat.doubles(value))

test.each(Object.keys(CONTENTS))('%s gives what was saved', async (file) => {
  const { value, notes } = await readDataFile(fixture(file), [])
  expect(value).toStrictEqual(contentsOf(file))
  expect(notes).toEqual([])
})

test('a version 7.3 struct keeps the order of its fields', async () => {
  const { grid } = (await load('v73.mat', 'grid')) as { grid: Record<string, string>[] }
  expect(Object.keys(grid[0])).toEqual(['k', 'id'])
})

describe("Octave's text format", () => {
  test('ranges expand as they do in Octave', async () => {
    expect(await load('octave-ranges-text.mat')).toStrictEqual(await load('octave-ranges-v7.mat'))
  })

  test('survives a checkout with CRLF', async () => {
    const text = readFileSync(fixture('octave-text.mat'), 'utf8').replaceAll('\n', '\r\n')
    expect((await read('crlf.mat', text)).value).toStrictEqual(EXPECTED)
  })

  test('is a table only if it holds one matrix', async () => {
    expect(await load('octave-matrix.mat', '-ascii')).toStrictEqual(EXPECTED.m)
    expect(await refusal(load('octave-text.mat', '-ascii'))).toMatch(/Octave's text format.*'-mat'/)
  })
})

describe('arguments', () => {
  test.each([
    [['m', 'z'], 'm z'],
    [['i*'], 'i16 i32 i64 i8'],
    [['*8', 'm'], 'i8 m u8'],
    [['-regexp', '^sp.?$', '64'], 'i64 sp spb spz u64'],
    [['s', '-regexp', '^f\\d', '-mat'], 'f32 s'],
  ])('%j selects %s', async (names, selected) => {
    expect(
      Object.keys(await load('octave-v7', ...names))
        .sort()
        .join(' '),
    ).toBe(selected)
  })

  test.each([
    [['m', 'q'], /no variable matches "q"\. Choose from "m", "z"/],
    [['.'], /no variable matches "\."/],
    [['-regexp', '('], /Invalid regular expression/],
    [['-regexp'], /nothing follows '-regexp'/],
    [['-v7'], /"-v7" is not an option/],
    [['-mat', '-ascii'], /conflict/],
    [['-ascii', 'm'], /a text table has no variables/],
    [['-ascii'], /binary.*'-mat'/],
  ])('%j is refused', async (names, message) => {
    expect(await refusal(load('big-endian-v4.mat', ...names))).toMatch(message)
  })

  test('the extension picks the format unless an option does', async () => {
    expect(dataPath('/a.b/taps', [])).toBe('/a.b/taps.mat')
    expect(dataPath('/a/taps', ['-ascii'])).toBe('/a/taps')
    const bytes = mat.matFile(scalar('x', 1))
    expect((await read('a.MAT', bytes)).value).toEqual({ x: matrix([1]) })
    expect((await read('a.dat', bytes, '-mat')).value).toEqual({ x: matrix([1]) })
    expect(await refusal(read('a.dat', bytes))).toMatch(/is a MAT-file.*'-mat'/)
    expect((await read('a.mat', '1 2', '-ascii')).value).toEqual(matrix([1, 2]))
    expect(await refusal(read('a.mat', '1 2'))).toMatch(/not a MAT-file.*'-ascii'/)
  })
})

describe('what cannot be embedded', () => {
  test.each([
    [
      'scipy-object.mat',
      'thing',
      /variable thing: .*class "thing".*load\("scipy-object.mat", "before", "after"\)/,
    ],
    ['octave-handles.mat', 'handle', /variable handle: .*a function handle/],
    ['octave-handles.mat', 'holder', /variable holder\.callback: .*a function handle/],
    ['v73-odd.mat', 'handle', /variable handle: .*a function handle/],
    ['v73-odd.mat', 'link', /variable link: .*an HDF5 link/],
  ])('%s: %s is refused by name, and skipped if not selected', async (file, name, message) => {
    expect(await refusal(load(file, name))).toMatch(message)
    expect(await load(file, 'before')).toEqual({ before: matrix([1]) })
  })

  test('variables after it are found, and those it captured are not', async () => {
    expect(await load('octave-handles.mat', 'after')).toEqual({ after: matrix([2]) })
    expect(await refusal(load('octave-handles.mat', 'gain'))).toMatch(/no variable matches/)
  })

  test("MATLAB's string class is named", async () => {
    const label = mat.array('label', mat.OPAQUE, [], mat.text('MCOS'), mat.text('string'))
    expect(await refusal(packed(label))).toMatch(/variable label: .*class "string"/)
  })
})

describe('level 5 oddities', () => {
  test('an appended variable replaces the earlier one, and the nameless one is hidden', async () => {
    const { value, notes } = await packed(scalar('x', 1), scalar('x', 2), scalar('', 3))
    expect(value).toEqual({ x: matrix([2]) })
    expect(notes).toEqual([expect.stringContaining('more than once')])
  })

  test("MATLAB's sparse logical entries are bytes tagged as doubles", async () => {
    const parts = [mat.integers(1), mat.integers(0, 1), mat.element(9, Buffer.of(1))]
    const { value } = await packed(mat.array('b', mat.SPARSE | 0x200, [2, 1], ...parts))
    expect(value).toEqual({ b: { data: Uint8Array.of(0, 1), shape: [2, 1] } })
  })

  test('a variable called __proto__ is an own property', async () => {
    const { value } = await packed(scalar('__proto__', 1))
    expect(Object.entries(value)).toEqual([['__proto__', matrix([1])]])
  })

  test('text in a code page is noted', async () => {
    const { value, notes } = await packed(
      mat.array('t', mat.CHAR, [1, 2], mat.element(2, Buffer.of(0xb5, 0x73))),
    )
    expect(value).toEqual({ t: 'µs' })
    expect(notes).toEqual([expect.stringMatching(/variable t: .*Latin-1/)])
  })

  test.each([
    [/2×2 array holds 3 numbers/, mat.array('x', mat.DOUBLE, [2, 2], mat.doubles(1, 2, 3))],
    [/300 does not fit/, mat.array('x', mat.INT8, [1, 1], mat.doubles(300))],
    [/holds more than/, mat.array('x', mat.DOUBLE, [1, 1], mat.doubles(1), mat.doubles(2))],
    [/not the size/, mat.array('x', mat.DOUBLE, [-1, -1], mat.doubles(1))],
    [
      /outside the 1×1/,
      mat.array('x', mat.SPARSE, [1, 1], mat.integers(1), mat.integers(0, 1), mat.doubles(1)),
    ],
    [/same name/, mat.array('x', mat.STRUCT, [1, 1], mat.integers(1), mat.text('aa'))],
  ])('%s', async (message, variable) => {
    expect(await refusal(packed(variable))).toMatch(message)
  })
})

test('files of other kinds are named, with the remedy', async () => {
  expect(await refusal(load('octave-binary.mat'))).toMatch(/^BAD_DATA_FILE .*Octave's own binary.*-v7/)
  expect(await refusal(load('octave-hdf5.mat'))).toMatch(/plain HDF5.*-v7/)
  expect(await refusal(read('a.mat', gzipSync('1')))).toMatch(/gzip/)
  expect(await refusal(read('a.mat', ''))).toMatch(/empty/)
  expect(await refusal(load('absent'))).toMatch(/^BAD_DATA_FILE .*absent\.mat: there is no such file/)
  expect(await refusal(readDataFile(scratch, ['-ascii']))).toMatch(/not a regular file/)
})
