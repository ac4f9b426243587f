import type { FunctionTime, LineRange, LineTime, SourceLine, Profile } from './types.ts'

export const percent = (share: number): string => `${(100 * share).toFixed(1)}%`

export function duration(microseconds: number): string {
  const [amount, unit] = microseconds < 999.5 ? [microseconds, 'µs'] : [microseconds / 1000, 'ms']
  return `${+amount.toPrecision(3)} ${unit}`
}

/** What a share of the kernel's time comes to in each frame. */
export function perFrame(share: number, { kernelMilliseconds, frames }: Profile): string {
  return duration((1000 * share * kernelMilliseconds) / frames)
}

export function callsPerFrame({ calls }: FunctionTime, { countedFrames }: Profile): string {
  if (calls === null) return ''
  const each = calls / countedFrames
  return `${each < 100 ? +each.toPrecision(3) : Math.round(each)}`
}

/** Joins neighbouring lines. */
export function lineRanges(places: SourceLine[]): LineRange[] {
  const ranges: LineRange[] = []
  for (const { file, line } of places) {
    const open = ranges.at(-1)
    if (open?.file === file && open.last === line - 1) open.last = line
    else ranges.push({ file, line, last: line })
  }
  return ranges
}

export function rangeText({ file, line, last }: LineRange): string {
  return `${file}:${line}${last > line ? `-${last}` : ''}`
}

/** All the lines that a figure is of. */
export const rangesOf = ({ file, line, ranges }: Omit<LineTime, 'share'>): LineRange[] =>
  ranges ?? [{ file, line, last: line }]

export const selfAndTotal = ({ self, total, timed }: FunctionTime): string[] =>
  [self, total].map((share) => (timed ? percent(share) : '–'))

export const ONE_FIGURE = 'one figure'

/** How to read the figures of compiled code, if there are any. */
export function compiledNote({ lines, functions }: Profile): string | undefined {
  if (!lines.some(({ ranges }) => ranges)) return
  const dash = functions.some(({ timed }) => !timed) ? ' A function with – was not timed apart.' : ''
  return `Compiled code has ${ONE_FIGURE} for a loop or a function and what it calls, less the loops that have their own. Other lines ran as JavaScript.${dash} With --native false, each line is timed, as JavaScript.`
}

export function headline({ frames, milliseconds, lanes, ticks }: Profile): string {
  const on = lanes.length === 1 ? 'one lane' : `${lanes.length} lanes`
  return `${frames} frames in ${Math.round(milliseconds)} ms on ${on}, with ${ticks} ticks in the kernel`
}
