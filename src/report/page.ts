import figureStyle from 'text:./figures.css'
import narrowStyle from 'text:./narrow.css'
import style from 'text:./style.css'
import { count } from '../analysis/describe.ts'
import { packageVersion } from '../build/cache.ts'
import { problemOf } from '../build/summary.ts'
import { withoutMachinePaths, type Entry } from './entry.ts'
import { errorPlot } from './error-plot.ts'
import { signatureAndOptions, state } from './facts.ts'
import { Html, markup, table, type Content } from './html.ts'
import { generatedModules } from './modules.ts'
import { source } from './source.ts'
import { speedPlot } from './speed-plot.ts'
import { time } from './time.ts'
import { badge, settingsOf, speedupOf, stateOf, statusOf, verdict } from './verdict.ts'

/** The page has no script and loads nothing, and the browser is told to hold it to that. */
const POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"

function section(entry: Entry): Html {
  const { analysis } = entry.outcome
  return markup`<section id="${entry.id}">
<header><h2>${entry.name}</h2>${badge(statusOf(entry))}<code class="note">${entry.file}</code></header>
${verdict(entry)}
${signatureAndOptions(entry)}
${analysis && [state(entry, analysis), markup`<div class="columns">${errorPlot(analysis, entry.profiled?.decay ?? [])}${speedPlot(analysis)}</div>`, time(entry)]}
${source(entry)}
${analysis && generatedModules(entry, analysis)}
</section>`
}

function overview(entries: Entry[]): Html {
  const rows = entries.map((entry): Content[] => {
    const { analysis } = entry.outcome
    const exported = entry.outcome.options.export
    const origin = exported === 'default' ? entry.file : `${exported} in ${entry.file}`
    const figures = analysis
      ? [stateOf(analysis), count(settingsOf(analysis).latency, 'frames'), speedupOf(analysis)]
      : ['–', '–', '–']
    return [
      markup`<a href="#${entry.id}">${entry.name}</a> <span class="note">${origin}</span>`,
      badge(statusOf(entry)),
      ...figures,
    ]
  })
  return markup`<nav>${table(['Kernel', 'Verdict', '>State length', '>Latency', '>Speed-up'], rows)}</nav>`
}

function summary(entries: Entry[], hasOtherFailures: boolean): string {
  const statuses = entries.map(statusOf)
  const wrong = statuses.filter((status) => status === 'failed' || status === 'mismatch').length
  const unchecked = statuses.filter((status) => status === 'unchecked').length
  const all = count(entries.length, 'kernels')
  if (wrong) return `${wrong} of ${all} ${wrong === 1 ? 'has' : 'have'} a problem`
  if (hasOtherFailures) return 'The build failed'
  if (!entries.length) return 'No kernel was analysed'
  if (unchecked) return `${unchecked} of ${all} ${unchecked === 1 ? 'was' : 'were'} not checked`
  return `${all} ${entries.length === 1 ? 'passes' : 'pass'}`
}

export function page(entries: Entry[], failures: string[], root: string): string {
  const told = entries.flatMap(
    ({ outcome: { analysis, error } }) => (analysis ? problemOf(analysis) : error) ?? [],
  )
  const others = [...new Set(failures)].filter((failure) => !told.some((each) => failure.includes(each)))
  const title = summary(entries, others.length > 0)
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${title} · unfold</title>
<style>${new Html(style + figureStyle + narrowStyle)}</style>
</head>
<body>
<header><p class="note">unplugin-unfold ${packageVersion()}</p><h1>${title}</h1></header>
${others.map((each) => markup`<div class="verdict failed"><pre class="problem">${withoutMachinePaths(each, root)}</pre></div>`)}
${entries.length > 1 && overview(entries)}
<main>${entries.map(section)}</main>
</body>
</html>
`.markup
}
