import { transfer, wrap } from 'comlink'
import cascade from '../../playground/src/kernels/cascade.ts?unfold&threads=2&analyze=off&native=false'
import native from '../../playground/src/kernels/cascade.ts?unfold&threads=2&repetition=5&analyze=off'
import dct from '../../playground/src/kernels/dct-peak.ts?unfold&threads=2&analyze=off&native=false'
import small from '../kernels/small.ts?unfold&threads=2&frameSize=128&analyze=off&native=false'
import { timePipeline } from '../throughput/pipeline.mjs'
import { makeFrames, timeCalls } from '../throughput/work.mjs'
import { play } from './audio.mjs'
import { loadEveryday } from './everyday.mjs'
import { reverbs } from './reverbs.mjs'
import { PLAIN } from './kernels.mjs'

const UNFOLDED = { dct, 'native-5': native, 'cascade-1': cascade, 'small-1': small }

async function twoWorkers(job) {
  const workers = [0, 1].map(() =>
    wrap(new Worker(new URL('./worker.mjs', import.meta.url), { type: 'module' })),
  )
  await Promise.all(workers.map((worker) => worker.open(job)))
  return workers
}

const CONTENDERS = {
  async plain(job) {
    const [kernel, rest] = PLAIN[job.id] ?? [await loadEveryday(job.kernel, false), []]
    return timeCalls(kernel, makeFrames(job), rest, job.ms)
  },
  st: async (job) => timeCalls(await loadEveryday(job.kernel, true), makeFrames(job), [], job.ms),
  async ceiling(job) {
    const [a, b] = await Promise.all((await twoWorkers(job)).map((worker) => worker.alone()))
    return { micros: 1 / (1 / a.micros + 1 / b.micros), digest: a.digest }
  },
  async mt(job) {
    const mt = UNFOLDED[job.id]
    await mt.start()
    return timeCalls(mt, makeFrames(job), PLAIN[job.id][1], job.ms, mt.latency)
  },
  async Comlink(job) {
    const workers = await twoWorkers(job)
    let turn = 0
    return timePipeline(
      (block) => workers[turn++ % 2].run(transfer(block, [block.buffer])),
      makeFrames(job),
      job,
    )
  },
}

window.bench = { play, reverbs, ...CONTENDERS }
