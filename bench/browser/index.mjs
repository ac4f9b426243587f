import { join } from 'node:path'
import unfold from 'unplugin-unfold/vite'
import { build, preview } from 'vite'
import { executablePath, launch } from '../../test/support/chromium.mjs'
import { casesMatching } from '../throughput/cases.mjs'
import { measure, report } from '../throughput/index.mjs'
import { printMeans } from '../throughput/summary.mjs'
import { countReverbs } from './count-reverbs.mjs'
import { OUT, printTable, ROOT } from '../tools.mjs'

const config = (isolate) => ({
  root: join(ROOT, 'bench/browser'),
  configFile: false,
  logLevel: 'silent',
  plugins: [unfold({ isolate, verbose: false, dts: false, cacheDir: false })],
  build: { outDir: join(OUT, 'browser'), emptyOutDir: true },
  preview: { port: 0, host: '127.0.0.1' },
})

export async function browser({ rounds, ms, cases }) {
  if (!executablePath)
    return console.log('\nNo browser was found. Put chromium on PATH, or set UNFOLD_BROWSER.')
  await build(config(true))
  const [isolated, plain, chromium] = await Promise.all([
    preview(config(true)),
    preview(config(false)),
    launch(),
  ])

  /** Each page has a process of its own. */
  async function onFreshPage(server, name, job) {
    const page = await chromium.newPage()
    await page.goto(server.resolvedUrls.local[0])
    // Lets the browser finish ending one process and starting another.
    await page.waitForTimeout(1500)
    return page.evaluate(([name, job]) => window.bench[name](job), [name, job]).finally(() => page.close())
  }

  try {
    const results = []
    for (const each of casesMatching(cases).filter(({ id }) =>
      /^(everyday-.*|native-5|dct|cascade-1|small-1)$/.test(id),
    )) {
      const isEveryday = each.id.startsWith('everyday-')
      const job = {
        ...each,
        title: `Chromium ${chromium.version()}: ${each.title}`,
        repetition: each.id === 'native-5' ? 5 : 1,
        latency: each.id === 'native-5' ? 20 : 4,
        hasNoCeiling: each.native,
        ms,
      }
      const contenders = isEveryday ? ['st'] : each.native ? ['mt'] : ['mt', 'Comlink']
      const time = (given) => onFreshPage(isolated, given.contender, given)
      results.push(report(job, await measure(job, contenders, rounds, time)))
    }
    printMeans(results, 'everyday')
    if (!cases || cases.includes('reverbs'))
      await countReverbs(chromium, rounds, (job) => onFreshPage(plain, 'reverbs', job))
    if (cases && !cases.includes('audio')) return
    const rows = []
    for (const [name, server, seconds] of [
      ['in the worklet', plain, 5],
      ['on 2 threads', isolated, 30],
    ]) {
      const { load, pace, latency, underruns, frames } = await onFreshPage(server, 'play', {
        load: 1.3,
        seconds,
      })
      const late = `${underruns} of ${frames} (${((100 * underruns) / frames).toFixed(2)}%)`
      rows.push([
        name,
        seconds,
        (100 * load).toFixed(0),
        (100 * pace).toFixed(0),
        `${latency} (${(latency / 48).toFixed(0)} ms)`,
        pace < 0.97 ? 'falls behind' : late,
      ])
    }
    printTable(
      'Live audio at 48 kHz',
      ['kernel', 's', '% of a core', '% of real time', 'latency, samples', 'underruns'],
      rows,
    )
  } finally {
    await Promise.all([isolated.close(), plain.close(), chromium.close()])
  }
}
