// Long streams, many instances and many short streams: memory must stay flat and no thread be left.
// Nothing here asks for a collection, as no user's program would. Usage: npm run soak -- [word of a title…]
import { setTimeout as sleep } from 'node:timers/promises'
import { pathToFileURL } from 'node:url'
import { bundle } from '../bench/tools.mjs'

const FRAMES = 10_000_000
const ROUNDS = 1000
const MOST_GROWTH_MB = 64

const load = async (name, query) =>
  import(pathToFileURL(await bundle(name, `bench/kernels/cheap.ts${query}`)).href)
const { mt } = await load('soak', '?unfold&threads=2&repetition=16&frameSize=16&analyze=off')
const { mt: audio } = await load('soak-audio', '?unfold&threads=2&analyze=off')
const frames = Array.from({ length: 1000 }, (_, i) => new Float64Array(16).fill(i))

let threads = 0
process.on('worker', (worker) => (threads++, worker.once('exit', () => threads--)))

function check(output, frame) {
  const expected = frame && (frame % 1000) - ((frame - 1) % 1000)
  if (output[0] !== expected) throw new Error(`Frame ${frame} gave ${output[0]}, not ${expected}.`)
}

/** Runs `work`, which calls back at each tenth. The collector makes sizes swing, so it compares the least of three. */
async function soak(title, work) {
  const words = process.argv.slice(2)
  if (words.length && !words.some((word) => title.includes(word))) return
  const sizes = []
  await work(async () => {
    await sleep(100)
    sizes.push(Math.round(process.memoryUsage.rss() / 2 ** 20))
  })
  mt.close()
  audio.close()
  await sleep(1000)
  const isSound =
    Math.min(...sizes.slice(-3)) - Math.min(...sizes.slice(1, 4)) < MOST_GROWTH_MB && threads === 0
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

await soak(`${2 * ROUNDS} short streams of twelve 512 kB frames`, async (sample) => {
  const large = Array.from({ length: 12 }, (_, i) => new Float64Array(2 ** 16).fill(i))
  for (let round = 1; round <= 2 * ROUNDS; round++) {
    let i = 0
    for await (const output of audio.map(large)) check(output, i++)
    if (round % (ROUNDS / 5) === 0) await sample()
  }
})

await soak('200 calls of process on 10 s of audio', async (sample) => {
  const signal = new Float64Array(10 * 48_000).map((_, n) => n % 1000)
  for (let round = 1; round <= 200; round++) {
    const output = await audio.process(signal)
    for (let n = 0; n < signal.length; n += 1024) check(output.subarray(n), n)
    if (round % 20 === 0) await sample()
  }
})
