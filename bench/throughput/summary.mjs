// What several cases come to together.
import { analyze, median, printTable } from '../tools.mjs'

const geometricMean = (values) => Math.exp(values.reduce((sum, v) => sum + Math.log(v), 0) / values.length)

/** The results of a family's cases, if several ran with `st`. */
function family(results, name) {
  const members = results.filter(({ id, st }) => id.startsWith(`${name}-`) && st)
  return members.length > 1 ? members : []
}

export function printMeans(results, name) {
  const speedups = family(results, name).map(({ st }) => st)
  if (!speedups.length) return
  const [mean, middle, least] = [geometricMean(speedups), median(speedups), Math.min(...speedups)].map((v) =>
    v.toFixed(2),
  )
  console.log(
    `\nst on ${speedups.length} ${name} cases: geometric mean ${mean}×, median ${middle}×, minimum ${least}×`,
  )
}

export function printPackages(results) {
  const rows = family(results, 'package').map(({ id, kernel, plainMicros, st }) => {
    // A given state skips detection.
    const { share, reasons } = analyze(kernel, ['-t', 1, '--state', 0, '--analyze', 'off']).compiled
    const [costliest] = reasons
    return [
      id.replace('package-', ''),
      +plainMicros.toPrecision(3),
      st.toFixed(2),
      (100 * share).toFixed(0),
      costliest
        ? `${costliest.code} at ${costliest.at.split('node_modules/').at(-1)}: ${costliest.text}`
        : '',
    ]
  })
  if (rows.length)
    printTable('Packages', ['package', 'plain, µs', 'speed-up of st', '% compiled', 'costliest reason'], rows)
  printMeans(results, 'package')
}
