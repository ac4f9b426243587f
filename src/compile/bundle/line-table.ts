import { eachMapping, TraceMap } from '@jridgewell/trace-mapping'
import { distFile, relativeTo, shortName } from '../../paths.ts'
import type { ProgramText } from '../../runtime/program.ts'
import type { SourceMap } from './bundle.ts'

/** The little of a source map that stacks need at run time, with no path of this machine in it. */
export function lineTable(map: SourceMap, root: string): Pick<ProgramText, 'files' | 'lines'> {
  const own = distFile('.')
  const files: string[] = []
  const lines: number[] = []
  const names = new Map<string, number>()
  let last = { from: 0, file: -1, to: 0 }
  eachMapping(new TraceMap(map), ({ generatedLine: from, generatedColumn, source, originalLine: to }) => {
    if (source === null || source.startsWith(own)) return
    if (!names.has(source)) {
      names.set(source, files.push(shortName(relativeTo(root, source))) - 1)
    }
    const file = names.get(source)!
    if (from === last.from && file === last.file && to === last.to) return
    lines.push(from - last.from, from === last.from ? generatedColumn : 0, file, to - last.to)
    last = { from, file, to }
  })
  return { files, lines }
}
