import { deflateSync } from 'node:zlib'

/** Packs level 5 files that no program would write. */
export const [CELL, STRUCT, CHAR, SPARSE, DOUBLE, INT8, OPAQUE] = [1, 2, 4, 5, 6, 8, 17]

export function words(...values: number[]): Buffer {
  return Buffer.from(Uint32Array.from(values).buffer)
}

export function element(type: number, bytes: Buffer): Buffer {
  return Buffer.concat([words(type, bytes.length), bytes, Buffer.alloc(-bytes.length & 7)])
}

export function text(value: string): Buffer {
  return element(1, Buffer.from(value))
}

export function integers(...values: number[]): Buffer {
  return element(5, words(...values))
}

export function doubles(...values: number[]): Buffer {
  return element(9, Buffer.from(Float64Array.from(values).buffer))
}

export function array(name: string, flags: number, shape: number[], ...parts: Buffer[]): Buffer {
  const size = flags === OPAQUE ? [] : [integers(...shape)]
  return element(14, Buffer.concat([element(6, words(flags, 0)), ...size, text(name), ...parts]))
}

export function compress(variable: Buffer): Buffer {
  const bytes = deflateSync(variable)
  return Buffer.concat([words(15, bytes.length), bytes])
}

export function matFile(...variables: Buffer[]): Buffer {
  return Buffer.concat([Buffer.from(`${'MATLAB 5.0 MAT-file'.padEnd(124)}\0\x01IM`), ...variables])
}
