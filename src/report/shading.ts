import { shortName } from '../paths.ts'
import { ONE_FIGURE, percent, rangesOf, rangeText } from '../profile/format.ts'
import type { LineTime } from '../profile/types.ts'
import type { Entry } from './entry.ts'

/** Less rounds to nothing. */
export const LEAST_SHARE = 0.0005

type Anchor = string | undefined

export interface Shading {
  /** Each figure once, at its first line. */
  shares: Map<Anchor, number>
  shades: Map<Anchor, { share: number; label: string }>
  /** What is said below a line. */
  remarks: [anchor: Anchor, text: string][]
}

/** Where ranges overlap, the shortest shades a line. */
export function shadingOf(entry: Entry, lines: LineTime[]): Shading {
  const shading: Shading = { shares: new Map(), shades: new Map(), remarks: [] }
  const { shares, shades, remarks } = shading
  for (const each of lines) shares.set(entry.anchor(each), (shares.get(entry.anchor(each)) ?? 0) + each.share)
  const shown = lines.filter(({ share }) => share >= LEAST_SHARE)
  const spans = shown.flatMap((each) => rangesOf(each).map((range) => ({ ...range, of: each })))
  // Compiled code may give way to JavaScript for a while, whose few ticks must not hide its figure.
  const order = ({ line, last, of }: (typeof spans)[number]): number => (of.ranges ? last - line : Infinity)
  for (const { file, line, last, of } of spans.sort(
    (a, b) => order(a) - order(b) || b.of.share - a.of.share,
  )) {
    for (let at = line; at <= last; at++) {
      const anchor = entry.anchor({ file, line: at })
      const isFirst = anchor === entry.anchor(of)
      const isTaken = shades.has(anchor) && (of.ranges || shades.get(anchor)!.share >= of.share)
      if (!isTaken) shades.set(anchor, { share: of.share, label: isFirst ? percent(of.share) : '┊' })
    }
  }
  for (const each of shown) {
    const where = each.ranges?.map((range) => rangeText({ ...range, file: shortName(range.file) })).join(', ')
    if (where)
      remarks.push([
        entry.anchor(each),
        `${percent(each.share)} is ${ONE_FIGURE} for ${where} and what it calls.`,
      ])
  }
  return shading
}
