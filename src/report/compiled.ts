import type { Analysis } from '../build/analysis.ts'
import { compiledLine } from '../build/summary.ts'
import { percent } from '../profile/format.ts'
import type { Entry } from './entry.ts'
import { markup, note, table, type Content } from './html.ts'

const MOST_REASONS = 50

/** How much is compiled, and what stands in the way of the rest. */
export function compiled(entry: Entry, { native, options }: Analysis): Content {
  if (!options.native) return false
  const { reasons } = native.compiled
  const line = compiledLine(native)
  const rows = reasons
    .slice(0, MOST_REASONS)
    .map(({ code, at, share, text }) => [
      markup`<code>${code}</code>${note(text)}`,
      entry.message(at),
      share ? percent(share) : 'did not run',
    ])
  const more = reasons.length > MOST_REASONS && note(`And ${reasons.length - MOST_REASONS} more.`)
  return markup`<h3>Compiled code</h3><p>${entry.message(`${line[0].toUpperCase()}${line.slice(1)}.`)}</p>
${rows.length > 0 && table(['Not compiled', 'Where', '>Share of the work'], rows)}${more}`
}
