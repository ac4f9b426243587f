import { describeLoop } from '../build/summary.ts'
import { percent } from '../profile/format.ts'
import type { Entry, SourceFile } from './entry.ts'
import { markup, type Content, type Html } from './html.ts'
import { legend } from './plot.ts'
import { LEAST_SHARE, shadingOf, type Shading } from './shading.ts'

/** Of a longer file, only the lines around those of interest are shown. */
const LONG_FILE = 1000
const CONTEXT = 4
const LONG_LINE = 400

export function shortened(line: string): string {
  return line.length > LONG_LINE
    ? `${line.slice(0, LONG_LINE)}… (${line.length - LONG_LINE} more characters)`
    : line
}

interface Marks extends Shading {
  unrun: Set<string | undefined>
  hottest: number
}

function row(anchor: string, line: number, code: string, marks: Marks): Html {
  const { shades, unrun, hottest, remarks } = marks
  const shade = shades.get(anchor)
  const isTimed = !!shade && shade.share >= LEAST_SHARE && !unrun.has(anchor)
  // The root keeps a warm line visible beside a very hot one.
  const heat = isTimed && markup` style="--heat:${Math.sqrt(shade.share / hottest).toFixed(2)}"`
  const label = unrun.has(anchor) ? 'not run' : isTimed && shade.label
  const below = remarks.map(
    ([at, text]) =>
      at === anchor && markup`<div class="line loop"><span></span><span></span><em>${text}</em></div>`,
  )
  return markup`<div id="${anchor}" class="line${unrun.has(anchor) && ' unrun'}"${heat}><span>${label}</span><span>${line}</span><code>${shortened(code)}</code></div>${below}`
}

function listing(entry: Entry, { name, lines }: SourceFile, marks: Marks): Html {
  const anchors = lines.map((_, i) => entry.anchor({ file: name, line: i + 1 })!)
  const matters = anchors.map(
    (anchor) =>
      entry.linked.has(anchor) || marks.shares.has(anchor) || marks.remarks.some(([at]) => at === anchor),
  )
  const isShown = (i: number): boolean =>
    lines.length <= LONG_FILE || matters.slice(Math.max(0, i - CONTEXT), i + CONTEXT + 1).includes(true)
  const rows = lines.map((code, i): Content => {
    if (isShown(i)) return row(anchors[i], i + 1, code, marks)
    return (!i || isShown(i - 1)) && markup`<div class="line"><span></span><span>⋮</span></div>`
  })
  const share = anchors.reduce((sum, anchor) => sum + (marks.shares.get(anchor) ?? 0), 0)
  const isOpen = name === entry.files[0].name || matters.includes(true)
  return markup`<details class="file"${isOpen && markup` open`}><summary><code>${name}</code>${share > 0 && markup` <span class="note">${percent(share)} of the time</span>`}</summary>
<div class="scroll"><div class="listing">${rows}</div></div></details>`
}

function remarksOf(entry: Entry): Marks['remarks'] {
  const native = entry.outcome.analysis?.native
  const remarks = [
    ...(native?.loops ?? []).map((loop) => [loop.at, `This loop ${describeLoop(loop)}.`]),
    ...(native?.compiled.reasons ?? []).map(({ at, text, code }) => [at, `Not compiled: ${text} (${code}).`]),
  ]
  return remarks.map(([at, text]) => {
    const [, file, line] = /^(.*):(\d+)$/.exec(at) ?? []
    return [file && entry.anchor({ file, line: +line }), text]
  })
}

/** The source, shaded by time. Call it after all that links to it. */
export function source(entry: Entry): Content {
  const profile = entry.profiled?.profile
  const shading = shadingOf(entry, profile?.lines ?? [])
  const marks = {
    ...shading,
    unrun: new Set(profile?.neverRan.map((each) => entry.anchor(each))),
    remarks: [...shading.remarks, ...remarksOf(entry)],
    hottest: profile?.lines[0]?.share ?? 1,
  }
  const keys =
    profile &&
    legend([
      ['heat', "share of the kernel's time"],
      ['unrun', 'never ran'],
    ])
  return (
    entry.files.length > 0 &&
    markup`<h3>Source</h3>${keys}${entry.files.map((file) => listing(entry, file, marks))}`
  )
}
