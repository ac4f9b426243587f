import { encodedMappings, TraceMap, traceSegment, type SourceMapSegment } from '@jridgewell/trace-mapping'
import type MagicString from 'magic-string'
import type { ProgramText } from '../runtime/program.ts'
import type { SourceMap } from './bundle/bundle.ts'
import { lineTable } from './bundle/line-table.ts'

/** What differs in a factory that was edited. */
export type Remapped = Pick<ProgramText, 'source' | 'files' | 'lines'> & { mappings: string }

/** `edited` is of the factory in parentheses, and `map` leads from the factory to the user's files. */
export function remap(edited: MagicString, map: SourceMap, root: string): Remapped {
  const original = new TraceMap(map)
  const lines = edited.generateDecodedMap({ hires: 'boundary' }).mappings.map((segments) =>
    segments.flatMap(([column, , line, from]) => {
      const found = traceSegment(original, line!, from!)
      return found && found.length > 1 ? [[column, ...found.slice(1, 4)]] : []
    }),
  )
  const mappings = encodedMappings(new TraceMap({ ...map, mappings: lines as SourceMapSegment[][] }))
  return { source: edited.toString().slice(1, -1), mappings, ...lineTable({ ...map, mappings }, root) }
}
