import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import wavefile from 'wavefile'
import { chart } from '../chart.mjs'
import { buildPeer, PEERS } from '../peers/index.mjs'
import { analyze, bundle, inOwnProcess, median, OUT, printTable, ROOT, spread } from '../tools.mjs'
import { casesMatching, POOLS } from './cases.mjs'
import { installPackages } from './packages.mjs'
import { printMeans, printPackages } from './summary.mjs'

const url = async (path) => pathToFileURL(await path).href

async function prepare(each, ms) {
  if (each.usesPackages) installPackages()
  // Some packages require Node's own modules.
  const platform = each.usesPackages ? 'node' : undefined
  // A bundle is in strict mode, where a sloppy package throws, so Node imports that kernel as it is.
  const plain = await url(
    each.isSloppy ? join(ROOT, each.kernel) : bundle(`${each.id}-plain`, each.kernel, platform),
  )
  const unfolded = await url(
    bundle(
      each.id,
      `${each.kernel}?unfold&threads=2&frameSize=${each.size}&analyze=off${each.query}`,
      platform,
    ),
  )
  const taps = each.hasTaps && (await url(bundle('taps', 'playground/src/kernels/taps.ts')))
  const { repetition, latency } = (await import(unfolded)).mt.info
  return { ...each, plain, unfolded, taps, repetition, latency, ms }
}

export async function measure(job, contenders, rounds, time) {
  const names = ['plain', ...(job.hasNoCeiling ? [] : ['ceiling']), ...contenders]
  const runs = Object.fromEntries(names.map((name) => [name, []]))
  for (let round = 0; round < rounds; round++) {
    // Every other round runs backwards, so that a drift favours nobody.
    for (const contender of round % 2 ? names.toReversed() : names) {
      const run = await time({ ...job, contender, plainMicros: runs.plain[0]?.micros })
      runs[contender].push(run)
      // A peer that cannot be exact has checked itself.
      if (PEERS[contender]?.TOLERANCE) continue
      const isWhole = job.frames && contender !== 'ceiling' && contender !== 'readAhead'
      if (run.digest !== runs.plain[0].digest || (isWhole && run.all !== runs.plain[0].all)) {
        throw new Error(`${contender} gave wrong outputs on ${job.id}.`)
      }
    }
  }
  return runs
}

export function report(job, runs) {
  const against = (base, name) => runs[name].map((run, round) => runs[base][round].micros / run.micros)
  const micros = (name) => median(runs[name].map((run) => run.micros))
  const rows = Object.keys(runs).map((name) => [
    name,
    +micros(name).toPrecision(3),
    spread(against('plain', name)),
    runs.ceiling
      ? spread(
          against('ceiling', name).map((share) => 100 * share),
          0,
        )
      : '',
  ])
  printTable(
    `${job.title} (latency ${job.latency} frames)`,
    ['contender', 'µs a frame', 'speed-up', '% of ceiling'],
    rows,
  )
  const [best] = POOLS.filter((name) => runs[name]).sort((a, b) => micros(a) - micros(b))
  if (best && runs.mt) console.log(`mt against the best pool, ${best}: ${spread(against(best, 'mt'))}×`)
  for (const [name, { TOLERANCE }] of Object.entries(PEERS).filter(([name]) => runs[name] && runs.st)) {
    const match = TOLERANCE
      ? `off by ${runs[name][0].error.toPrecision(2)}, of ${TOLERANCE.toExponential()} allowed`
      : 'exact'
    console.log(`st against ${name} (${match}): ${spread(against(name, 'st'))}×`)
  }
  for (const name of ['mt', 'map', 'process', 'readAhead'].filter((name) => runs[name] && runs.st))
    console.log(
      `${name} against st: ${spread(against('st', name))}×, ${(micros(name) - micros('st')).toFixed(1)} µs a frame more`,
    )
  if (runs['warm st'])
    console.log(`warm process against warm st: ${spread(against('warm st', 'warm process'))}×`)
  if (runs['mt-4']) console.log(`4 threads against 2: ${spread(against('mt', 'mt-4'))}×`)
  if (job.id === 'cheap')
    console.log(`mt adds ${spread(runs.mt.map((run, i) => run.micros - runs.plain[i].micros))} µs a call`)
  if (job.frames && runs.process)
    console.log(
      `event loop delay, 99th percentile: ${spread(
        runs.process.map((run) => run.delay),
        1,
      )} ms`,
    )
  if (job.frames && runs.process)
    console.log(
      `frames by lane: ${runs.process[0].stats.framesByLane}; repairs: ${runs.process[0].stats.repairs}`,
    )
  if (runs['one lane']) console.log(`against one lane: ${spread(against('one lane', 'process'))}×`)
  const speedup = (name) => name && runs[name] && median(against('plain', name))
  return {
    ...job,
    plainMicros: micros('plain'),
    st: speedup('st'),
    ceiling: speedup('ceiling'),
    unfold: speedup('mt') ?? speedup('process'),
    pool: speedup(best),
  }
}

/** What the cost model makes of the same case on two cores. */
function predicted({ kernel, size, query, repetition }) {
  const flags = [...new URLSearchParams(query)].flatMap(([key, value]) => [
    `--${key}`,
    key === 'repetition' ? repetition : value,
  ])
  return analyze(kernel, ['-t', 2, '--frame-size', size, ...flags]).projections.map(
    ({ cores, speedup, callerBound }) => `${cores}: ${speedup.toFixed(2)}${callerBound ? '*' : ''}`,
  )
}

/** A WAV file's first channel as a file of doubles, which each contender reads quickly. */
function decode(path) {
  const samples = [new wavefile.WaveFile(readFileSync(path)).getSamples()].flat()[0]
  const peak = samples.reduce((most, v) => Math.max(most, Math.abs(v)), 0)
  writeFileSync(
    join(OUT, 'recording.f64'),
    samples.map((v) => v / peak),
  )
  return join(OUT, 'recording.f64')
}

export async function throughput({ rounds, ms, cases, only, chartFile, wav }) {
  const recording = wav && decode(wav)
  const results = []
  for (const each of casesMatching(cases)) {
    const job = { ...(await prepare(each, ms)), recording, folder: OUT }
    const contenders = []
    for (const name of job.contenders)
      if ((only?.includes(name) ?? true) && (await buildPeer(name, job))) contenders.push(name)
    const time = (given) => inOwnProcess('throughput/contender.mjs', given)
    results.push(report(job, await measure(job, contenders, rounds, time)))
    if (!only && !job.frames && !job.native && job.contenders.length > 1)
      console.log(`projected by cores (* the caller is the limit): ${predicted(job).join(', ')}`)
  }
  printMeans(results, 'everyday')
  printPackages(results)
  // The chart is of threads alone.
  if (chartFile)
    writeFileSync(
      chartFile,
      chart(results.filter(({ native, title }) => !native && !title.startsWith('Too cheap'))),
    )
}
