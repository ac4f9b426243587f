const { file, form, frames } = JSON.parse(process.argv[2])
const { mt } = await import(file)
const x = new Float64Array(1024).map((_, n) => Math.sin(n * n))

async function run(count) {
  function* source() {
    for (let i = 0; i < count; i++) yield x
  }
  const signal = form === 'process' && new Float64Array(count * x.length).fill(0.5)
  const start = performance.now()
  if (signal) await mt.process(signal)
  else for await (const _ of mt.map(source()));
  return performance.now() - start
}

await run(1000)
const ms = await run(frames)
const before = process.cpuUsage()
await new Promise((resolve) => setTimeout(resolve, 1000))
const { user, system } = process.cpuUsage(before)
console.log(
  JSON.stringify({ ms, megabytes: process.resourceUsage().maxRSS / 1024, idle: (user + system) / 1e4 }),
)
