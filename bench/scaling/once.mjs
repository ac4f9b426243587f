const { file, form, frames, streams = 1 } = JSON.parse(process.argv[2])
const { default: kernel } = await import(file)
const quiet = new Float64Array(1024).map((_, n) => Math.sin(n * n))
const loud = quiet.with(500, 9)

function* source(count) {
  for (let i = 0; i < count; i++) yield i % 5 ? quiet : loud
}

function signalOf(count) {
  const signal = new Float64Array(count * quiet.length)
  let at = 0
  for (const x of source(count)) signal.set(x, at++ * x.length)
  return signal
}

async function run(count, streams) {
  const signal = form === 'process' && signalOf(count)
  const start = performance.now()
  if (signal) await Promise.all(Array.from({ length: streams }, () => kernel.process(signal)))
  else if (form === 'map') for await (const _ of kernel.map(source(count)));
  else for (const x of source(count)) kernel(x)
  kernel.flush?.()
  return performance.now() - start
}

await run(Math.min(frames, 1000), 1)
const ms = await run(frames, streams)
const before = process.cpuUsage()
await new Promise((resolve) => setTimeout(resolve, 1000))
const { user, system } = process.cpuUsage(before)
console.log(
  JSON.stringify({ ms, megabytes: process.resourceUsage().maxRSS / 1024, idle: (user + system) / 1e4 }),
)
