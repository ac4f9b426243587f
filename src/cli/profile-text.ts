import { stripVTControlCharacters } from 'node:util'
import type { Analysis } from '../build/analysis.ts'
import { compilerLines, describeLoop } from '../build/summary.ts'
import { relativeTo } from '../paths.ts'
import { profileAdvice } from '../profile/advice.ts'
import {
  callsPerFrame,
  compiledNote,
  headline,
  lineRanges,
  ONE_FIGURE,
  percent,
  perFrame,
  rangesOf,
  rangeText,
  selfAndTotal,
} from '../profile/format.ts'
import { ACTIVITIES, type SourceLine, type Profile } from '../profile/types.ts'

const MOST_ROWS = 12
const CODE_WIDTH = 72

/** The first `figures` columns are set to the right. */
function table(figures: number, head: string[], rows: string[][]): string {
  const all = [head, ...rows.slice(0, MOST_ROWS)]
  const widths = head.map((_, i) => Math.max(...all.map((row) => row[i].length)))
  const lines = all.map((row) =>
    row.map((cell, i) => (i < figures ? cell.padStart(widths[i]) : cell.padEnd(widths[i]))).join('  '),
  )
  if (rows.length > MOST_ROWS) lines.push(`and ${rows.length - MOST_ROWS} more: see --json or --html`)
  return lines.map((line) => `  ${line}`.trimEnd()).join('\n')
}

function codeAt({ kernel: { map } }: Analysis, root: string, { file, line }: SourceLine): string {
  const source = map.sourcesContent[map.sources.findIndex((each) => relativeTo(root, each) === file)]
  const code = (source?.split(/\r\n?|\n/)[line - 1] ?? '').trim()
  return code.length > CODE_WIDTH ? `${code.slice(0, CODE_WIDTH - 1)}…` : code
}

export function profileAsText(profile: Profile, analysis: Analysis, root: string): string {
  const lines = profile.lines.map((each) => [
    percent(each.share),
    perFrame(each.share, profile),
    rangesOf(each).map(rangeText).join(', '),
    `${each.ranges ? `(${ONE_FIGURE}) ` : ''}${codeAt(analysis, root, each)}`,
  ])
  const functions = profile.functions.map((each) => [
    ...selfAndTotal(each),
    callsPerFrame(each, profile),
    each.name,
    each.file ? `${each.file}:${each.line}` : '',
  ])
  const lanes = profile.lanes.map((each) => [
    `${each.lane}`,
    `${each.frames}`,
    ...ACTIVITIES.map((activity) => percent(each[activity])),
    each.lane ? '' : 'the calling thread',
  ])
  const loops = [
    ...compilerLines(analysis.native).map((line) => `${line[0].toUpperCase()}${line.slice(1)}.`),
    ...analysis.native.loops.map((loop) => `The loop at ${loop.at} ${describeLoop(loop)}.`),
  ]
  const unused = lineRanges(profile.neverRan).map(rangeText)
  const more = unused.length > MOST_ROWS ? `, and ${unused.length - MOST_ROWS} more` : ''
  const text = [
    `${analysis.plan.name}: ${headline(profile)}`,
    table(2, ['time', 'a frame', 'line', ''], lines),
    table(3, ['self', 'total', 'calls a frame', 'function', ''], functions),
    compiledNote(profile) ?? [],
    table(6, ['lane', 'frames', ...ACTIVITIES, ''], lanes),
    ...(loops.length ? [loops.join('\n')] : []),
    unused.length ? `Never ran: ${unused.slice(0, MOST_ROWS).join(', ')}${more}` : 'Every line ran.',
    ...profileAdvice(profile),
  ]
  // It quotes the kernel's source.
  return stripVTControlCharacters(text.flat().join('\n\n'))
}

export function profileAsJson(profile: Profile, analysis: Analysis, root: string): string {
  const about = { name: analysis.plan.name, file: relativeTo(root, analysis.file) }
  return JSON.stringify(
    {
      ...about,
      ...profile,
      loops: analysis.native.loops,
      compiled: analysis.native.compiled,
      advice: profileAdvice(profile),
    },
    undefined,
    2,
  )
}
