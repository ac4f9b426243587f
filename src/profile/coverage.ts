import { span } from '../compile/ast.ts'
import type { Counts, Coverage } from './count.ts'
import type { Layout } from './layout.ts'
import type { KernelFunction } from './outline.ts'
import type { SourceLine } from './types.ts'

export const keyOf = ({ file, line }: SourceLine): string => `${file}:${line}`

/** By offset, whether the code there ran. */
function paint(coverage: Coverage, length: number): Uint8Array {
  const ran = new Uint8Array(length)
  const outerFirst = coverage.toSorted(
    ([a], [b]) => a.startOffset - b.startOffset || b.endOffset - a.endOffset,
  )
  for (const { startOffset, endOffset, count } of outerFirst.flat())
    ran.fill(count && 1, startOffset, endOffset)
  return ran
}

/** The lines that are in the bundle, and of which nothing ran, in loading or in a frame. */
export function linesNeverRun({ text, tokens }: Layout, counts: Counts): SourceLine[] {
  const runs = [counts.loading, counts.running].map((each) => paint(each, text.source.length))
  const lines = new Map(tokens.map(({ place }) => [keyOf(place), place]))
  for (const { offset, place } of tokens) if (runs.some((ran) => ran[offset])) lines.delete(keyOf(place))
  return [...lines.values()].sort((a, b) => a.file.localeCompare(b.file, 'en') || a.line - b.line)
}

/** In frames; loading is left out. */
export function callsOf({ node }: KernelFunction, { running }: Counts): number {
  const [start, end] = span(node)
  // A method's range begins at its name, and `a => b => c` ends two functions at once.
  const own = running.findLast(([whole]) => whole.endOffset === end && whole.startOffset <= start)
  return own?.[0].count ?? 0
}
