import { count, unitOf } from '../analysis/describe.ts'
import type { StateParts } from '../analysis/types.ts'
import type { HazardKind } from '../compile/inspect/inspect.ts'
import type { Analysis } from '../build/analysis.ts'
import type { Entry } from './entry.ts'
import { definitions, markup, note, table, type Content, type Html } from './html.ts'
import { seamsLine } from '../build/summary.ts'
import { settingsOf, stateOf } from './verdict.ts'

const HAZARDS: Record<HazardKind, string> = {
  random: 'Each lane draws other numbers.',
  clock: 'Each lane reads another time.',
  io: 'It happens again in a replay, and out of order.',
  dom: 'A worker does not have it.',
  global: 'Each thread has its own globals.',
}

const PARTS: Record<keyof StateParts, string> = {
  predicted: 'predicted, then compared',
  clocks: 'a clock: advanced over the frames that a lane skips, then compared',
  compared: 'compared',
  constant: 'left out: no call can store to it',
}
const MOST_PARTS = 200

/** What becomes of each part of the state at a seam. */
function seams(entry: Entry, analysis: Analysis): Html {
  const { parts } = analysis.findings
  const verified = settingsOf(analysis).seams
  const rows = new Map<string, Content[]>()
  for (const role of parts && verified ? (Object.keys(PARTS) as (keyof StateParts)[]) : []) {
    for (const { name, at = '' } of parts![role]) {
      if (!rows.has(name + at))
        rows.set(name + at, [markup`<code>${name}</code>`, PARTS[role], entry.message(at)])
    }
  }
  const line = seamsLine(analysis).replace(/\.?$/, '.')
  const more = rows.size > MOST_PARTS && note(`And ${rows.size - MOST_PARTS} more.`)
  return markup`<h3>Seams</h3><p>${entry.message(line[0].toUpperCase() + line.slice(1))}</p>
${rows.size > 0 && table(['State', 'At a seam', 'Where'], [...rows.values()].slice(0, MOST_PARTS))}${more}`
}

function signature({ findings, plan }: Analysis): Html {
  const inputs = findings.inputs.map((input, i): [string, Content] => [
    `input ${i + 1}`,
    markup`<code>${input}</code>${plan.marked.includes(i) && ', cut into samples'}`,
  ])
  return markup`<div><h3>Signature</h3>${definitions([...inputs, ['output', markup`<code>${findings.output}</code>`]])}</div>`
}

export function signatureAndOptions({ outcome: { analysis, options } }: Entry): Html {
  const settings = Object.entries(options)
    .filter(([key]) => key !== 'verbose' && key !== 'name')
    .map(([key, value]) => markup`<li><code>${key}=<b>${String(value)}</b></code></li>`)
  return markup`<div class="columns">${analysis && signature(analysis)}
<div><h3>Options</h3><ul class="options">${settings}</ul></div></div>`
}

function reason(analysis: Analysis): string {
  const { findings, options, plan } = analysis
  if (findings.verdict === 'declared')
    return `It is given as ${stateOf(analysis)}, and was not tested. ${findings.explanation}`
  if (findings.verdict !== 'finite') return findings.explanation
  if (options.state !== 'auto')
    return `It is given as ${stateOf(analysis)}, and held at every seam that was tried.`
  if (!plan.state) return `No output depended on earlier frames, on the input that was tried.`
  const unit = unitOf(plan.marked)
  const failed = findings.attempts.filter(
    (each) => !each.sufficient && each.unit === unit && each.length < plan.state,
  )
  const longest = Math.max(...failed.map(({ length }) => length))
  const shorter = failed.length ? `, and one of ${count(longest, unit)} did not` : ''
  return `A replay of ${stateOf(analysis)} gave the right outputs at every seam that was tried${shorter}. ${findings.explanation}`
}

/** Why this state length, and where the state is kept. */
export function state(entry: Entry, analysis: Analysis): Html {
  const { variables, hazards } = analysis.kernel.inspection
  const held = variables.map(({ name, at, accumulates }) => [
    markup`<code>${name}</code>${accumulates && markup` <span class="note">accumulates</span>`}`,
    entry.message(at),
  ])
  const risks = hazards.map(({ kind, what, at }) => [
    markup`<code>${what}</code>${note(HAZARDS[kind])}`,
    entry.message(at),
  ])
  return markup`<h3>Why this state length</h3><p>${entry.message(reason(analysis))}</p>
<div class="columns">
<div>${held.length ? table(['State variable', 'Where'], held) : note('No state variable was found in the source.')}</div>
<div>${risks.length ? table(['Hazard', 'Where'], risks) : note('No hazards: no use of random numbers, the clock, I/O, the DOM or globals was found.')}</div>
</div>${seams(entry, analysis)}`
}
