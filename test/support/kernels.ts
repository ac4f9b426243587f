import { readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { format } from 'node:util'
import { build } from 'rolldown'
import unfold from 'unplugin-unfold/rolldown'
import { onTestFinished, vi } from 'vitest'
import { Random } from '../../src/kernel/random.ts'
import { logOf } from './hosts.ts'
import { cacheDir, createProject, emptyFolder } from './project.ts'

export { Random }

let copies = 0

/** A kernel's file, built with the plugin. `plain()` is a fresh instance of the module as Vitest alone loads it. */
export async function unfoldFile(path: string, query = '', options = {}) {
  const file = join(emptyFolder(), 'dist/kernel.mjs')
  const input = `${path}?unfold&${query}`
  const plugins = [unfold({ cacheDir, dts: false, verbose: true, ...options })]
  const log = await logOf(() => build({ cwd: dirname(path), input, plugins, output: { file } }))
  const name = new URLSearchParams(query).get('export') ?? 'default'
  const plain = async () => (await import(/* @vite-ignore */ `${path}?copy=${copies++}`))[name]
  /** The same module with the build's guess at the replay changed, as no option can. */
  const guessing = async (replay: number) => {
    const code = readFileSync(file, 'utf8')
    const changed = code.replace(/(?<=\n\s*state: [^,]+,\s*replay: )[^,]+/g, `${replay}`)
    writeFileSync(`${file}.${replay}.mjs`, changed)
    return import(/* @vite-ignore */ `${file}.${replay}.mjs`)
  }
  return { ...(await import(/* @vite-ignore */ file)), file, plain, log, guessing }
}

/** The same for source text. */
export function unfoldSource(source: string, query = '', files = {}) {
  const project = createProject({ 'kernel.ts': source, ...files })
  return unfoldFile(project.path('kernel.ts'), `name=kernel${copies++}&${query}`)
}

/** For a state that the test knows: it is not analysed, but it is compiled. */
export const givenNative = (state: number, frames = 'false', threads = 2) =>
  `state=${state}&frames=${frames}&threads=${threads}&analyze=off`

/** The same with nothing compiled, which spares the build a sandbox. */
export const given = (...args: Parameters<typeof givenNative>) => `${givenNative(...args)}&native=false`

export const noise = (random: Random, length: number) => new Float64Array(length).map(() => random.gaussian())

export function noiseFrames(count: number, size: number, seed = 1) {
  const random = new Random(seed)
  return Array.from({ length: count }, () => noise(random, size))
}

/** What a function gives when it is called with fresh arrays. */
export const outputsOf = (fn, calls: unknown[][]) =>
  calls.map((args) => structuredClone(fn(...structuredClone(args))))

/** What `mt` gives after its leading zeros, up to the end of the stream. */
export const delayedOutputsOf = (mt, calls: unknown[][]) => [
  ...calls.map((args) => mt(...args)).slice(mt.latency),
  ...mt.flush(),
]

export async function collect<T>(outputs: AsyncIterable<T>) {
  const all: T[] = []
  for await (const output of outputs) all.push(output)
  return all
}

export function thrownBy(work: () => unknown) {
  try {
    work()
  } catch (error) {
    return error
  }
  throw new Error('Nothing was thrown.')
}

/** Gathers the warnings of the rest of the test. */
export function catchWarnings() {
  const warnings: string[] = []
  const spy = vi
    .spyOn(console, 'warn')
    .mockImplementation((...values) => void warnings.push(format(...values)))
  onTestFinished(() => spy.mockRestore())
  return warnings
}

/** The worker threads that are started in the rest of the test and have not exited. */
export function trackWorkers() {
  const workers = { alive: new Set<import('node:worker_threads').Worker>(), started: 0 }
  const onWorker = (worker) => {
    workers.started++
    if (worker.threadId < 0) return
    workers.alive.add(worker)
    worker.once('exit', () => workers.alive.delete(worker))
  }
  process.on('worker', onWorker)
  onTestFinished(() => void process.off('worker', onWorker))
  return workers
}

/** Source text for kernels that act differently in a worker, or take their time. */
export const THREAD_TOOLS = `
const threads = process.getBuiltinModule('worker_threads')
const inWorker = !threads.isMainThread
const sleep = (ms) => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms)
`
