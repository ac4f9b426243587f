const MIB = 2 ** 20

/** What one `load()` may cost. The sizes keep the generated code under V8's longest string. */
export const LIMITS = {
  fileBytes: 256 * MIB,
  /** Bounds the selected data in memory and, separately, what is decompressed to get it. */
  expandedBytes: 256 * MIB,
  /** Matrices, strings, cells and structs, which cost far more than their bytes in the file. */
  values: 1_000_000,
  depth: 64,
  dimensions: 32,
  /** Lines of text above a table's numbers. */
  headerLines: 100,
  hdf5Seconds: 30,
} as const

export function formatBytes(bytes: number): string {
  return `${Math.ceil(bytes / MIB).toLocaleString('en-US')} MiB`
}
