import type { FunctionTime, SourceLine, Profile } from './types.ts'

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
export function lineRanges(places: SourceLine[]): (SourceLine & { last: number })[] {
  const ranges: (SourceLine & { last: number })[] = []
  for (const { file, line } of places) {
    const open = ranges.at(-1)
    if (open?.file === file && open.last === line - 1) open.last = line
    else ranges.push({ file, line, last: line })
  }
  return ranges
}

export function rangeText({ file, line, last }: SourceLine & { last: number }): string {
  return `${file}:${line}${last > line ? `-${last}` : ''}`
}

export function headline({ frames, milliseconds, lanes, ticks }: Profile): string {
  const on = lanes.length === 1 ? 'one lane' : `${lanes.length} lanes`
  return `${frames} frames in ${Math.round(milliseconds)} ms on ${on}, with ${ticks} ticks in the kernel`
}
