// Runs reverbs.mjs for each contender, and counts the garbage collections of the audio thread meanwhile.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { build, homeIn, TOLERANCE } from '../peers/faust.mjs'
import { bundle, OUT, printTable, spread } from '../tools.mjs'

const CONTENDERS = ['plain', 'Faust', 'unfold']

async function readSources() {
  await build({ folder: OUT, port: 'reverb' })
  const module = readFileSync(await bundle('reverb-plain', 'playground/src/kernels/freeverb.ts'), 'utf8')
  return {
    plain: module.slice(module.indexOf('var Comb'), module.indexOf('const args')),
    library: readFileSync(join(homeIn(OUT), 'dist/esm/index.js'), 'utf8'),
    wasm: [...readFileSync(join(OUT, 'reverb-faust.wasm'))],
    json: readFileSync(join(OUT, 'reverb-faust.json'), 'utf8'),
  }
}

function collectionsIn({ traceEvents }) {
  const warm = traceEvents.find(({ args }) => args?.data?.message === 'warm')
  const threads = traceEvents.filter(
    ({ name, args }) => name === 'thread_name' && /AudioWorklet/.test(args.name),
  )
  if (!threads.length) throw new Error('The trace has no audio thread.')
  return traceEvents.filter(
    ({ name, tid, ts }) =>
      /^M(in|aj)orGC$/.test(name) && ts > warm.ts && threads.some((each) => each.tid === tid),
  ).length
}

export async function countReverbs(chromium, rounds, render) {
  const sources = await readSources()
  const runs = Object.fromEntries(CONTENDERS.map((name) => [name, []]))
  for (let round = 0; round < rounds; round++)
    for (const contender of CONTENDERS) runs[contender].push(await render({ contender, sources }))
  const rows = []
  for (const contender of CONTENDERS) {
    const error = Math.max(...runs[contender][0].last.map((v, n) => Math.abs(v - runs.plain[0].last[n])))
    if (!(error <= (contender === 'Faust' ? 100 * TOLERANCE : 0)))
      throw new Error(`${contender} is off by ${error}.`)
    // Apart, as tracing takes time.
    await chromium.startTracing(undefined, { categories: ['devtools.timeline', 'v8'] })
    await render({ contender, sources })
    rows.push([
      contender,
      spread(
        runs[contender].map(({ count }) => count),
        0,
      ),
      spread(runs[contender].map(({ count }, round) => count / runs.plain[round].count)),
      collectionsIn(JSON.parse(await chromium.stopTracing())),
    ])
  }
  printTable(
    'Reverbs in real time',
    ['node', 'count', 'against plain', 'collections in 8 s of 16 nodes'],
    rows,
  )
}
