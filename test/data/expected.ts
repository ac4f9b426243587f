import type { DataRecord } from '../../src/data/value.ts'
import { matrix } from './helpers.ts'

const flags = { data: Uint8Array.of(1, 0, 1, 1), shape: [2, 2] }

/** The inputs of fixtures/make.m and fixtures/make.py, by variable. */
export const EXPECTED: DataRecord = {
  m: matrix([1, 2, 3], [4, 5, 6]),
  special: matrix([NaN, Infinity, -Infinity, -0, 0.1, 2 ** -1022 / 4]),
  z: { ...matrix([1, 3], [0, 5.5]), imag: Float64Array.of(2, 0, -4, 0) },
  word: 'é日本😀',
  rows: ['ab', 'cd', 'ef'],
  sp: matrix([1, 0, 0], [0, 0, 2.5]),
  spz: { ...matrix([0, 0], [2, 0]), imag: Float64Array.of(0, 1, 0, 0) },
  none: { data: new Float64Array(), shape: [0, 3] },
  cube: { data: Float64Array.of(1, 7, 3, 9, 5, 11, 2, 8, 4, 10, 6, 12), shape: [2, 3, 2] },
  f32: { data: Float32Array.of(0.1, 2, 3, 4), shape: [2, 2] },
  i8: { data: Int8Array.of(-128, 1, 2, 127), shape: [2, 2] },
  u8: { data: Uint8Array.of(255), shape: [1, 1] },
  i16: { data: Int16Array.of(-32768, 32767), shape: [1, 2] },
  u16: { data: Uint16Array.of(0, 65535), shape: [1, 2] },
  i32: { data: Int32Array.of(-(2 ** 31), 2 ** 31 - 1), shape: [1, 2] },
  u32: { data: Uint32Array.of(0, 2 ** 32 - 1), shape: [1, 2] },
  i64: { data: BigInt64Array.of(-(2n ** 63n), 2n ** 63n - 1n), shape: [1, 2] },
  u64: { data: BigUint64Array.of(2n ** 64n - 1n), shape: [1, 1] },
  flags,
  yes: { data: Uint8Array.of(1), shape: [1, 1] },
  spb: flags,
  blank: '',
  tricky: 'a\n# name: b\n# type: scalar\n',
  accents: ['éa', 'xyz'],
  pages: ['ac', 'eg', 'bd', 'fh'],
  cells: [matrix([1]), 'two', [matrix([3])], { data: new Float64Array(), shape: [0, 0] }],
  s: { gain: matrix([2]), inner: { label: 'hé' } },
  grid: ['a', 'b', 'c', 'd'].map((id, i) => ({ k: matrix([i + 1]), id })),
  nobody: [],
  diagonal: matrix([2, 0, 0], [0, 2, 0]),
  permutation: matrix([0, 0, 1], [1, 0, 0], [0, 1, 0]),
  shared: matrix([7]),
}

const BASIC = ['m', 'special', 'z', 'none']
const RICH = [...BASIC, 'cube', 'f32', 'i8', 'i64', 'u64', 'flags', 'blank', 'cells', 's', 'grid', 'sp']
const SCIPY = [...RICH, 'spz', 'spb', 'rows', 'word']

/** The variables that each fixture was given. */
export const CONTENTS: Record<string, string[]> = {
  'octave-v4.mat': [...BASIC, 'word', 'rows', 'sp', 'spz'],
  'octave-v6.mat': Object.keys(EXPECTED),
  'octave-v7.mat': Object.keys(EXPECTED),
  'octave-text.mat': Object.keys(EXPECTED),
  'scipy-v4.mat': [...BASIC, 'rows', 'sp', 'spz'],
  'scipy-v6.mat': SCIPY,
  'scipy-v7.mat': SCIPY,
  'big-endian-v4.mat': ['m', 'z'],
  'big-endian-v7.mat': ['m', 'z', 'f32', 'i64', 'rows'],
  'v73.mat': [...RICH, 'i16'],
}

export function contentsOf(file: string): DataRecord {
  return Object.fromEntries(CONTENTS[file].map((name) => [name, EXPECTED[name]]))
}
