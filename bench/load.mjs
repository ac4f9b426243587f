// Time and memory of load() against the size of the file. Each measurement has its own process.
import { execFileSync } from 'node:child_process'
import { mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { deflateSync } from 'node:zlib'

const MEGABYTES = [5, 50]
const RUNS = 3
const COLUMNS = 8
const script = fileURLToPath(import.meta.url)

const sample = (i) => Math.sin(i * i + 1)
const words = (...values) => Buffer.from(Uint32Array.from(values).buffer)
const element = (type, bytes) =>
  Buffer.concat([words(type, bytes.length), bytes, Buffer.alloc(-bytes.length & 7)])

function table(bytes, separator) {
  const lines = []
  for (let size = 0; size < bytes; size += lines.at(-1).length) {
    const row = Array.from({ length: COLUMNS }, (_, i) => sample(lines.length * COLUMNS + i).toExponential(7))
    lines.push(`${row.join(separator)}\n`)
  }
  return lines.join('')
}

function matFile(bytes, compressed) {
  const rows = Math.round(bytes / 8 / COLUMNS)
  const data = new Float64Array(rows * COLUMNS).map((_, i) => sample(i))
  const parts = [
    element(6, words(6, 0)),
    element(5, words(rows, COLUMNS)),
    element(1, Buffer.from('x')),
    element(9, Buffer.from(data.buffer)),
  ]
  const array = element(14, Buffer.concat(parts))
  const header = Buffer.from(`${'MATLAB 5.0 MAT-file'.padEnd(124)}\0\x01IM`)
  if (!compressed) return Buffer.concat([header, array])
  const deflated = deflateSync(array, { level: 1 })
  return Buffer.concat([header, words(15, deflated.length), deflated])
}

const FORMATS = [
  ['text, blanks', 'a.txt', (bytes) => table(bytes, ' ')],
  ['text, commas', 'a.csv', (bytes) => table(bytes, ',')],
  ['MAT -v6', 'a.mat', (bytes) => matFile(bytes, false)],
  ['MAT -v7', 'a.mat', (bytes) => matFile(bytes, true)],
]

async function measure(bundle, file) {
  const { readDataFile, embed } = await import(pathToFileURL(bundle).href)
  const before = process.memoryUsage.rss()
  const start = performance.now()
  const { value } = await readDataFile(file, [])
  const read = performance.now()
  const code = Buffer.byteLength(embed(value))
  const end = performance.now()
  const memory = process.resourceUsage().maxRSS * 1024 - before
  console.log(JSON.stringify({ read: read - start, embed: end - read, memory, code }))
}

function write(format, megabytes, file) {
  writeFileSync(file, FORMATS[format][2](megabytes * 1e6))
}

async function compare(folder) {
  const { buildSync } = await import('esbuild')
  const bundle = join(folder, 'data.mjs')
  const entryPoints = [fileURLToPath(new URL('../src/data/index.ts', import.meta.url))]
  buildSync({
    entryPoints,
    outfile: bundle,
    bundle: true,
    format: 'esm',
    platform: 'node',
    external: ['h5wasm'],
  })
  const run = (...args) => execFileSync(process.execPath, [script, ...args], { encoding: 'utf8' })
  const mb = (bytes) => `${(bytes / 1e6).toFixed(0)} MB`

  console.log(`\nload(), median of ${RUNS}\n`)
  console.log('| format | file | read | embed | peak memory | code |\n|---|--:|--:|--:|--:|--:|')
  for (const [format, [label, name]] of FORMATS.entries()) {
    for (const megabytes of MEGABYTES) {
      const file = join(folder, name)
      // A child inherits its parent's peak memory, so the parent must stay small.
      run('write', format, megabytes, file)
      const runs = Array.from({ length: RUNS }, () => JSON.parse(run('measure', bundle, file)))
      const median = (key) => runs.map((result) => result[key]).sort((a, b) => a - b)[RUNS >> 1]
      const times = ['read', 'embed'].map((key) => `${median(key).toFixed(0)} ms`)
      const cells = [label, mb(statSync(file).size), ...times, mb(median('memory')), mb(median('code'))]
      console.log(`| ${cells.join(' | ')} |`)
    }
  }
}

const [task, ...args] = process.argv.slice(2)
if (task === 'measure') await measure(...args)
else if (task === 'write') write(...args)
else {
  const folder = mkdtempSync(join(tmpdir(), 'unfold-load-'))
  await compare(folder).finally(() => rmSync(folder, { recursive: true }))
}
