// The ports to Faust, as WebAssembly in doubles.
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { CHECKED, ROTATION, timeCalls } from '../throughput/work.mjs'
import { installed, source, split } from './tools.mjs'

/** On samples of about 1. Faust reorders sums, and keeps doubles where the kernels round to floats. */
export const TOLERANCE = 1e-6

export const homeIn = (folder) => installed(folder, '@grame/faustwasm', '0.18.4')

export async function build({ folder, port }) {
  const home = homeIn(folder)
  const faust = await import(pathToFileURL(join(home, 'dist/esm/index.js')))
  const library = await faust.instantiateFaustModuleFromFile(join(home, 'libfaust-wasm/libfaust-wasm.js'))
  const compiler = new faust.FaustCompiler(new faust.LibFaust(library))
  const text = readFileSync(source(`${port}.dsp`), 'utf8')
  // The kernels do not flush subnormals either.
  const { code, json } = await compiler.createMonoDSPFactory(port, text, '-double -ftz 0')
  writeFileSync(join(folder, `${port}-faust.wasm`), code)
  writeFileSync(join(folder, `${port}-faust.json`), json)
}

/** Calls `compute` itself, as Faust's wrappers for Web Audio would add to its time. */
function instantiate({ folder, port, channels, size }) {
  const read = (extension) => readFileSync(join(folder, `${port}-faust.${extension}`))
  const { init, compute, memory } = new WebAssembly.Instance(new WebAssembly.Module(read('wasm')), {
    env: {},
  }).exports
  // The state is at address 0. After it come the channels' addresses, then the channels.
  const table = 8 * Math.ceil(JSON.parse(read('json')).size / 8)
  const buffers = split(new Float64Array(memory.buffer, table + 8 * channels), 2 * channels, size)
  new Int32Array(memory.buffer, table).set(buffers.map(({ byteOffset }) => byteOffset))
  const outputs = buffers.slice(channels)
  init(0, 48_000)
  return (frame) => {
    for (let c = 0; c < channels; c++) buffers[c].set(frame[c])
    compute(0, size, table, table + 4 * channels)
    return outputs.map((output) => new Float32Array(output))
  }
}

function largestError(kernel, plain, frames) {
  let error = 0
  for (let i = 0; i < CHECKED; i++) {
    const actual = kernel(frames[i % ROTATION])
    for (const [c, expected] of plain(frames[i % ROTATION]).entries())
      error = expected.reduce((most, v, n) => Math.max(most, Math.abs(v - actual[c][n])), error)
  }
  return error
}

export async function time(job, frames) {
  const { micros } = timeCalls(instantiate(job), frames, [], job.ms)
  const error = largestError(instantiate(job), (await import(job.plain)).default, frames)
  if (!(error <= TOLERANCE)) throw new Error(`Faust's outputs are off by ${error} on ${job.id}.`)
  return { micros, error }
}
