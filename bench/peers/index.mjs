// The FIR cascade by other compilers.
import { execFileSync } from 'node:child_process'
import { copyFileSync, existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { fold } from '../throughput/digest.mjs'

const source = (name) => fileURLToPath(new URL(name, import.meta.url))
const run = (command, args, options) => execFileSync(command, args, { stdio: 'pipe', ...options })

const BUILDERS = {
  gcc(folder) {
    const flags = ['-O3', '-march=native', '-ffp-contract=off']
    run('gcc', [...flags, source('cascade.c'), '-o', join(folder, 'cascade'), '-lm'])
  },

  /** With Binaryen it is over 100 MB, so it is installed only for this. */
  AssemblyScript(folder) {
    const compiler = join(folder, 'node_modules/assemblyscript/bin/asc.js')
    if (!existsSync(compiler)) run('npm', ['install', '--no-save', '--prefix', folder, 'assemblyscript@0.28'])
    copyFileSync(source('fir.as'), join(folder, 'fir.ts'))
    const flags = ['-O3', '--noAssert', '--enable', 'simd', '--runtime', 'stub', '--initialMemory', '8']
    run(process.execPath, [compiler, 'fir.ts', '-o', 'fir.wasm', ...flags], { cwd: folder })
  },
}

/** Whether the contender can run here. */
export function buildPeer(name, folder) {
  try {
    BUILDERS[name]?.(folder)
    return true
  } catch (error) {
    console.log(`\n${name} is left out: ${error.message.split('\n')[0]}`)
    return false
  }
}

export function timeC(folder, frames, taps, ms) {
  const input = Buffer.concat([...taps, ...frames].map((each) => Buffer.from(Float64Array.from(each).buffer)))
  const size = frames[0].length
  const args = [ms, size, ...taps.map(({ length }) => length)].map(String)
  const written = new Float64Array(
    new Uint8Array(run(join(folder, 'cascade'), args, { input, maxBuffer: Infinity })).buffer,
  )
  let digest = 0
  for (let at = 0; at < written.length - 1; at += size) digest = fold(digest, written.subarray(at, at + size))
  return { micros: written.at(-1), digest }
}

export function assemblyScriptCascade(folder, size, allTaps) {
  const module = new WebAssembly.Module(readFileSync(join(folder, 'fir.wasm')))
  const { filter, memory } = new WebAssembly.Instance(module).exports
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
