// Times one contender on one case, and prints the result.
import { once } from 'node:events'
import { monitorEventLoopDelay } from 'node:perf_hooks'
import { fileURLToPath } from 'node:url'
import { setEnvironmentData, Worker } from 'node:worker_threads'
import { PEERS } from '../peers/index.mjs'
import { timePipeline } from './pipeline.mjs'
import { sourceOf } from './source.mjs'
import {
  digestOf,
  makeFrames,
  makeSignal,
  Meter,
  READ_AHEAD,
  ROTATION,
  slice,
  timeCalls,
  timeOnce,
  timeSignal,
} from './work.mjs'

const CHUNK = 8192
const WARMING_RUNS = 2
const job = JSON.parse(process.argv[2])
const taps = job.taps && (await import(job.taps))
const examples = job.usesExamples && (await import(job.plain)).args
const scaled = (each) => (job.hasOtherTaps ? each.map((tap, k) => tap * (1 + Math.sin(k) / 8)) : each)
const rest = taps
  ? [taps.lowpass, taps.highpass].map(scaled)
  : examples
    ? examples.slice(1)
    : (job.rest ?? [])
setEnvironmentData('job', { ...job, rest })
const WORKER = new URL('./worker.mjs', import.meta.url)
const frames = examples
  ? Array.from({ length: ROTATION }, () => structuredClone(examples[0]))
  : makeFrames(job)
const pool = { filename: WORKER.href, minThreads: 2, maxThreads: 2, concurrentTasksPerWorker: 2 }

async function started(overrides) {
  const mt = (await import(job.unfolded)).mt.create(overrides)
  await mt.start()
  return mt
}

async function timeMt(overrides) {
  const mt = await started(overrides)
  return timeCalls(mt, frames, rest, job.ms, mt.latency)
}

/** The whole call is timed, with the JIT's warming up, and so is the event loop's delay meanwhile. */
async function timeProcess(overrides, earlier = 0) {
  const count = job.frames ?? Math.max(200, Math.ceil((2000 * job.ms) / job.plainMicros))
  const signal = makeSignal(job, count, sourceOf(job))
  const mt = await started(overrides)
  for (let i = 0; i < earlier; i++) await mt.process(signal, ...rest)
  const delay = monitorEventLoopDelay({ resolution: 1 })
  delay.enable()
  const start = performance.now()
  const result = await mt.process(signal, ...rest)
  const micros = (1000 * (performance.now() - start)) / count
  return { micros, delay: delay.percentile(99) / 1e6, ...digestOf(result, job.size), stats: mt.stats }
}

/** The same recording through `map`. It comes in chunks, and the outputs are dropped as a file would take them. */
async function timeReadAhead() {
  const signal = makeSignal(job, job.frames, sourceOf(job))
  const mt = await started()
  const meter = new Meter(Infinity)
  function* chunks() {
    for (let at = 0; at < job.frames * job.size; at += CHUNK) yield slice(signal, at, at + CHUNK)
  }
  const start = performance.now()
  for await (const output of mt.with({ readAhead: READ_AHEAD }).map(chunks(), ...rest)) meter.add(output)
  return { micros: (1000 * (performance.now() - start)) / job.frames, digest: meter.digest }
}

/** One thread, warm or cold as the case says. */
function timeAlone(kernel) {
  if (job.frames) return timeSignal(kernel, makeSignal(job, job.frames, sourceOf(job)), job.size, rest)
  if (job.once) return timeOnce(kernel, makeFrames({ ...job, size: job.once }, 1)[0])
  return job.firstMs
    ? timeCalls(kernel, frames, rest, job.firstMs, 0, 0)
    : timeCalls(kernel, frames, rest, job.ms)
}

const CONTENDERS = {
  plain: async () => timeAlone((await import(job.plain)).default),
  st: async () => timeAlone((await import(job.unfolded)).st),
  ...Object.fromEntries(
    Object.entries(PEERS).map(([name, { time }]) => [name, () => time(job, frames, rest)]),
  ),
  mt: () => timeMt(),
  /** On the same two cores. */
  'mt-4': () => timeMt({ threads: 4 }),

  async ceiling() {
    const workers = [new Worker(WORKER), new Worker(WORKER)]
    const replies = () => Promise.all(workers.map(async (worker) => (await once(worker, 'message'))[0]))
    await replies()
    for (const worker of workers) worker.postMessage('go')
    const [a, b] = await replies()
    return { micros: 1 / (1 / a.micros + 1 / b.micros), digest: a.digest }
  },

  async map() {
    const meter = new Meter(job.ms)
    function* endless() {
      for (let i = 0; !meter.micros; i++) yield frames[i % ROTATION]
    }
    for await (const output of (await started()).map(endless(), ...rest)) meter.add(output)
    return meter
  },

  process: () => timeProcess(),
  'warm process': () => timeProcess({}, WARMING_RUNS),
  async 'warm st'() {
    const { st } = await import(job.unfolded)
    for (let i = 0; i < WARMING_RUNS; i++, st.reset()) timeAlone(st)
    return timeAlone(st)
  },
  readAhead: timeReadAhead,
  'one lane': () => timeProcess({ threads: 1 }),

  async Piscina() {
    const workers = new (await import('piscina')).Piscina(pool)
    return timePipeline((block) => workers.run(block, { transferList: [block.buffer] }), frames, job)
  },

  async Tinypool() {
    const workers = new (await import('tinypool')).Tinypool(pool)
    return timePipeline((block) => workers.run(block, { transferList: [block.buffer] }), frames, job)
  },

  async workerpool() {
    const workers = (await import('workerpool')).default.pool(fileURLToPath(WORKER), {
      minWorkers: 2,
      maxWorkers: 2,
    })
    return timePipeline((block) => workers.exec('run', [block], { transfer: [block.buffer] }), frames, job)
  },

  async Comlink() {
    const { transfer, wrap } = await import('comlink')
    const { default: endpoint } = await import('comlink/dist/esm/node-adapter.mjs')
    const workers = [0, 1].map(() => wrap(endpoint(new Worker(WORKER))))
    let turn = 0
    return timePipeline((block) => workers[turn++ % 2](transfer(block, [block.buffer])), frames, job)
  },
}

const { micros, digest, all, error, delay, stats } = await CONTENDERS[job.contender]()
process.stdout.write(JSON.stringify({ micros, digest, all, error, delay, stats }), () => process.exit())
