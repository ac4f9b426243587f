import { shortName } from '../paths.ts'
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
import { ACTIVITIES, type Profile } from '../profile/types.ts'
import type { Entry } from './entry.ts'
import { markup, note, table, type Content, type Html } from './html.ts'
import { legend } from './plot.ts'

const MOST_LINES = 6
const MOST_FUNCTIONS = 25
const MOST_RANGES = 20
const CODE_WIDTH = 100

function lanes(profile: Profile): Html {
  const rows = profile.lanes.map((lane) => [
    lane.lane || '0 (caller)',
    markup`<div class="stack">${ACTIVITIES.map((each) => markup`<i class="${each}" style="width:${percent(lane[each])}"></i>`)}</div>`,
    ...ACTIVITIES.map((each) => percent(lane[each])),
    lane.frames,
  ])
  const head = ['Lane', '', '>Kernel', '>Replay', '>Copying', '>Waiting', '>Frames']
  return markup`<div class="lanes">${table(head, rows)}${legend(ACTIVITIES.map((each) => [each, each]))}</div>`
}

function lines(entry: Entry, profile: Profile): Html {
  const rows = profile.lines
    .slice(0, MOST_LINES)
    .map((each) => [
      percent(each.share),
      perFrame(each.share, profile),
      rangesOf(each).map((range, i) => [
        i > 0 && ', ',
        entry.link(range, rangeText({ ...range, file: range.file.replace(/.*\//, '') })),
      ]),
      markup`${each.ranges && `(${ONE_FIGURE}) `}<code>${entry.lineAt(each).trim().slice(0, CODE_WIDTH)}</code>`,
    ])
  return table(['>Time', '>A frame', 'Line', ''], rows)
}

function functions(entry: Entry, profile: Profile): Content {
  const rows = profile.functions.slice(0, MOST_FUNCTIONS).map((each) => {
    const { name, file, line } = each
    const where = file !== null && line !== null && entry.link({ file, line })
    return [...selfAndTotal(each), callsPerFrame(each, profile), markup`<code>${name}</code>`, where]
  })
  const more = profile.functions.length - rows.length
  return [
    table(['>Self', '>Total', '>Calls a frame', 'Function', ''], rows),
    more > 0 && note(`And ${more} with less time.`),
  ]
}

function neverRan(entry: Entry, profile: Profile): Html {
  const ranges = lineRanges(profile.neverRan)
  if (!ranges.length) return note('Every line in the bundle ran.')
  const links = ranges
    .slice(0, MOST_RANGES)
    .map((each, i) => [i > 0 && ', ', entry.link(each, rangeText({ ...each, file: shortName(each.file) }))])
  const more = ranges.length > MOST_RANGES && `, and ${ranges.length - MOST_RANGES} more`
  return markup`<p>Never ran: ${links}${more}. The examples do not reach this code, so state in it may have been missed.</p>`
}

/** Where does the time go? */
export function time(entry: Entry): Html {
  const { profile, error } = entry.profiled ?? {}
  const howToRead = profile && compiledNote(profile)
  const body = profile
    ? [
        note(`${headline(profile)}.`),
        lines(entry, profile),
        functions(entry, profile),
        howToRead && note(howToRead),
        lanes(profile),
        neverRan(entry, profile),
      ]
    : note(
        error
          ? ['There is no profile: ', entry.message(error)]
          : 'The kernel is being profiled. Reload in a moment.',
      )
  return markup`<div class="time"><h3>Where the time goes</h3>${body}</div>`
}
