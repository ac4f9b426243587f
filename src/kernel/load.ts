import type { DataValue, Matrix } from '../data/value.ts'
import { UnfoldError } from '../runtime/errors.ts'

type Variables = Record<string, DataValue>
type LastSegment<Path extends string> = Path extends `${string}/${infer Rest}` ? LastSegment<Rest> : Path

/** A text table unless the file has no extension or `.mat`, or a flag says otherwise. */
type Loaded<File extends string, Names extends string[]> = '-ascii' extends Names[number]
  ? Matrix
  : '-mat' extends Names[number]
    ? Variables
    : Lowercase<LastSegment<File>> extends `${string}.mat`
      ? Variables
      : LastSegment<File> extends `${string}.${string}`
        ? Matrix
        : Variables

/** The data in a MAT-file or text table, put here at build time. Arguments must be literals. */
export function load<File extends string, Names extends string[]>(
  file: File,
  ...names: Names
): Loaded<File, Names>
/** The variables of a MAT-file, as you name them: `load<{ b: Matrix }>('filters.mat')`. */
export function load<Value extends object>(file: string, ...names: string[]): Value
export function load(file: string): never {
  throw new UnfoldError(
    'BAD_DATA_FILE',
    `load(${JSON.stringify(file)}) is replaced by its data at build time, but this module did not go through the plugin. Add unplugin-unfold to the bundler or test runner.`,
  )
}
