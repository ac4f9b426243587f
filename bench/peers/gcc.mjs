// The ports to C, which run in a process of their own: see harness.h.
import { join } from 'node:path'
import { fold } from '../throughput/digest.mjs'
import { CHECKED } from '../throughput/work.mjs'
import { parametersOf } from './parameters.mjs'
import { run, source, split } from './tools.mjs'

export function build({ folder, port }) {
  const flags = ['-O3', '-march=native', '-ffp-contract=off']
  run('gcc', [...flags, source(`${port}.c`), '-o', join(folder, port)])
}

export function time({ folder, port, channels, size, ms }, frames, rest) {
  const arrays = [parametersOf(port, rest), ...frames.flat()]
  const input = Buffer.concat(arrays.map(({ buffer }) => Buffer.from(buffer)))
  const args = [ms, channels ?? 1, size].map(String)
  const { buffer } = new Uint8Array(run(join(folder, port), args, { input, maxBuffer: Infinity }))
  const length = (channels ?? 1) * size
  const outputs = new (arrays.at(-1).constructor)(buffer, 0, CHECKED * length)
  const digest = split(outputs, CHECKED, length).reduce(
    (sum, y) => fold(sum, channels ? split(y, channels, size) : y),
    0,
  )
  return { micros: new Float64Array(buffer, outputs.byteLength)[0], digest }
}
