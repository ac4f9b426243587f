// So many hours of stereo at 48 kHz through `map` with `readAhead`.
import { sourceOf } from '../throughput/source.mjs'
import { makeSignal, READ_AHEAD, slice } from '../throughput/work.mjs'

const { file, hours } = JSON.parse(process.argv[2])
const { default: mt } = await import(file)
const [CHUNK, CHUNKS] = [8192, 100]
const job = { size: CHUNK, channels: 2, frames: CHUNKS }
const signal = makeSignal(job, CHUNKS, sourceOf(job))

function* chunks() {
  for (let i = 0; i * CHUNK < hours * 3600 * 48_000; i++)
    yield slice(signal, (i % CHUNKS) * CHUNK, ((i % CHUNKS) + 1) * CHUNK)
}

await mt.start()
const start = performance.now()
for await (const _ of mt.with({ readAhead: READ_AHEAD }).map(chunks()));
const micros = (1000 * (performance.now() - start)) / mt.stats.frames
console.log(JSON.stringify({ micros, megabytes: process.resourceUsage().maxRSS / 1024 }))
