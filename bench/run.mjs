// Usage: npm run bench -- [section…] [--rounds 5] [--ms 700] [--cases dct,cheap] [--only mt,Piscina] [--chart FILE] [--recording WAV] [--seconds 10]
import { availableParallelism, cpus } from 'node:os'
import { parseArgs } from 'node:util'

const SECTIONS = {
  throughput: async (options) => (await import('./throughput/index.mjs')).throughput(options),
  hosts: async (options) => (await import('./hosts.mjs')).hosts(options),
  build: async (options) => (await import('./build.mjs')).buildCosts(options),
  edits: async (options) => (await import('./edits.mjs')).edits(options),
  scaling: async (options) => (await import('./scaling/index.mjs')).scaling(options),
  browser: async (options) => (await import('./browser/index.mjs')).browser(options),
  devices: async (options) => (await import('./browser/devices.mjs')).devices(options),
  load: () => import('./load.mjs'),
}

const text = { type: 'string' }
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: text, ms: text, cases: text, only: text, chart: text, recording: text, seconds: text },
})
const options = {
  rounds: +(values.rounds ?? 5),
  ms: +(values.ms ?? 700),
  seconds: +(values.seconds ?? 10),
  cases: values.cases?.split(','),
  wav: values.recording,
  chartFile: values.chart,
  only: values.only?.split(','),
}

const unknown = positionals.find((name) => !Object.hasOwn(SECTIONS, name))
if (unknown) throw new Error(`There is no section ${unknown}. Use ${Object.keys(SECTIONS).join(', ')}.`)

console.log(
  `Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0].model}. Median (range) of ${options.rounds} rounds.`,
)
// It takes seven minutes, and is a check rather than a measurement.
const usual = Object.keys(SECTIONS).filter((name) => name !== 'devices')
for (const name of positionals.length ? positionals : usual) await SECTIONS[name](options)
