// The ports to AssemblyScript, with no bounds checks.
import { copyFileSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { timeCalls } from '../throughput/work.mjs'
import { parametersOf } from './parameters.mjs'
import { installed, run, source, split } from './tools.mjs'

const FLAGS =
  '-O3 --noAssert --uncheckedBehavior always --enable simd --runtime stub --use abort= --initialMemory 8'

export function build({ folder, port }) {
  const compiler = join(installed(folder, 'assemblyscript', '0.28.8'), 'bin/asc.js')
  for (const name of [port, 'memory']) copyFileSync(source(`${name}.as`), join(folder, `${name}.ts`))
  run(process.execPath, [compiler, `${port}.ts`, '-o', `${port}.wasm`, ...FLAGS.split(' ')], { cwd: folder })
}

function cascade({ filter, memory }, size, allTaps) {
  let end = 1024
  const reserve = (length) => new Float64Array(memory.buffer, (end += 8 * length) - 8 * length, length)
  const [first, second] = allTaps.map((given) => {
    const order = given.length - 1
    const [taps, line, y] = [order + 1, order + size, size].map(reserve)
    taps.set(given)
    return (x) => {
      line.set(x, order)
      filter(line.byteOffset, taps.byteOffset, order, y.byteOffset, size)
      line.copyWithin(0, size)
      return y
    }
  })
  return (x) => second(first(x)).slice()
}

/** Copies the channels in, and returns fresh ones. */
function onChannels({ allocate, memory, process, setUp }, parameters, example) {
  const [channels, { length: size, byteLength, constructor: type }] = [example.length, example[0]]
  const [at, x, y] = [parameters.byteLength, channels * byteLength, channels * byteLength].map((bytes) =>
    allocate(bytes),
  )
  new Float64Array(memory.buffer, at).set(parameters)
  setUp(at)
  const [inputs, outputs] = [x, y].map((address) => split(new type(memory.buffer, address), channels, size))
  return (frame) => {
    for (let c = 0; c < channels; c++) inputs[c].set(frame[c])
    process(x, y, channels, size)
    return outputs.map((output) => output.slice())
  }
}

export function time({ folder, port, size, ms }, frames, rest) {
  const { exports } = new WebAssembly.Instance(
    new WebAssembly.Module(readFileSync(join(folder, `${port}.wasm`))),
  )
  const kernel =
    port === 'cascade'
      ? cascade(exports, size, rest)
      : onChannels(exports, parametersOf(port, rest), frames[0])
  return timeCalls(kernel, frames, [], ms)
}
