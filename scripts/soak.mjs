// Ten million small frames, then a thousand instances: memory must stay flat and no thread be left.
import { setTimeout as sleep } from 'node:timers/promises'
import { pathToFileURL } from 'node:url'
import { bundle } from '../bench/tools.mjs'

const FRAMES = 10_000_000
const ROUNDS = 1000
const MOST_GROWTH_MB = 32

const load = async (name, query) =>
  import(pathToFileURL(await bundle(name, `bench/kernels/cheap.ts${query}`)).href)
const { mt } = await load('soak', '?unfold&threads=2&repetition=16&frameSize=16&analyze=off')
const frames = Array.from({ length: 1000 }, (_, i) => new Float64Array(16).fill(i))

let threads = 0
process.on('worker', (worker) => (threads++, worker.once('exit', () => threads--)))

function check(output, frame) {
  const expected = frame && (frame % 1000) - ((frame - 1) % 1000)
  if (output[0] !== expected) throw new Error(`Frame ${frame} gave ${output[0]}, not ${expected}.`)
}

/** Runs `work`, which calls back at each tenth. Growth is counted from the second, once all is warm. */
async function soak(title, work) {
  const sizes = []
  await work(async () => {
    globalThis.gc()
    await sleep(100)
    sizes.push(Math.round(process.memoryUsage.rss() / 2 ** 20))
  })
  mt.close()
  await sleep(1000)
  const isSound = sizes.at(-1) - sizes[1] < MOST_GROWTH_MB && threads === 0
  console.log(`${title}: ${sizes.join(' ')} MB; ${threads} threads left; ${isSound ? 'ok' : 'FAILED'}`)
  if (!isSound) process.exitCode = 1
}

await soak(`${FRAMES} calls`, async (sample) => {
  for (let i = 0; i < FRAMES; i++) {
    const output = mt(frames[i % 1000])
    if (i >= mt.latency) check(output, i - mt.latency)
    if ((i + 1) % (FRAMES / 10) === 0) await sample()
  }
})

await soak(`${FRAMES} frames through map`, async (sample) => {
  function* source() {
    for (let i = 0; i < FRAMES; i++) yield frames[i % 1000]
  }
  let i = 0
  for await (const output of mt.map(source())) {
    check(output, i)
    if (++i % (FRAMES / 10) === 0) await sample()
  }
})

async function shortStreams(count, instance, end, sample) {
  for (let round = 1; round <= count; round++) {
    const own = await instance()
    const outputs = [
      ...frames
        .slice(0, 200)
        .map((x) => own(x))
        .slice(own.latency),
      ...own.flush(),
    ]
    outputs.forEach(check)
    end(own)
    if (round % (count / 10) === 0) await sample()
  }
}

await soak(`${ROUNDS} rounds of create and close`, (sample) => {
  const started = async () => ((own) => own.start().then(() => own))(mt.create())
  return shortStreams(ROUNDS, started, (own) => own.close(), sample)
})

await soak(`${20 * ROUNDS} streams on one instance`, (sample) =>
  shortStreams(
    20 * ROUNDS,
    () => mt,
    () => {},
    sample,
  ),
)
