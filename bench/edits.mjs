// How long a dev server takes to serve a saved edit.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import unfold from 'unplugin-unfold/vite'
import { createServer } from 'vite'
import { casesMatching } from './throughput/cases.mjs'
import { OUT, printTable, ROOT, spread } from './tools.mjs'

const QUERIES = { mt: 'unfold=mt&threads=2', 'workers=false': 'unfold=audio&workers=false' }

/** Requests a module and all that it imports from the project, as a page would. */
async function load(environment, url, seen = new Set()) {
  if (seen.has(url) || !url.includes('unfold=')) return
  seen.add(url)
  await environment.transformRequest(url)
  const { importedModules } = await environment.moduleGraph.getModuleByUrl(url)
  await Promise.all([...importedModules].map((each) => load(environment, each.url, seen)))
}

export async function edits({ rounds, cases }) {
  const root = join(OUT, 'edits')
  mkdirSync(root, { recursive: true })
  const rows = []
  for (const { id, kernel, channels } of casesMatching(cases ?? ['everyday-.*'])) {
    const source = readFileSync(join(ROOT, kernel), 'utf8')
    const row = [id]
    for (const query of Object.values(QUERIES).slice(0, channels === 2 ? 2 : 1)) {
      const plugins = [unfold({ verbose: false, dts: false, cacheDir: false })]
      const server = { middlewareMode: true, ws: false, watch: null }
      const vite = await createServer({ root, configFile: false, logLevel: 'silent', plugins, server })
      const times = []
      for (let round = 0; round <= rounds; round++) {
        // A statement that no bundler drops, so that each edition is new.
        writeFileSync(
          join(root, 'kernel.ts'),
          `${source}\nif (Math.abs(${round}) < 0) throw new Error(Date())\n`,
        )
        vite.environments.client.moduleGraph.invalidateAll()
        const start = performance.now()
        await load(vite.environments.client, `/kernel.ts?${query}`)
        times.push((performance.now() - start) / 1000)
        // The analysis in the background is then under way.
        await sleep(1500)
      }
      await vite.close()
      row.push(times[0].toFixed(1), spread(times.slice(1)))
    }
    rows.push([...row, '', ''].slice(0, 5))
  }
  const columns = Object.keys(QUERIES).flatMap((name) => [`${name}: first load, s`, 'an edit, s'])
  printTable('A dev server', ['kernel', ...columns], rows)
}
