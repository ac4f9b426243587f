// Many streams and instances of one kernel share a bounded set of workers, and all advance.
import { setTimeout as sleep } from 'node:timers/promises'
import { isDeepStrictEqual } from 'node:util'
import { expect, onTestFinished, test, vi } from 'vitest'
import { countCores } from '../src/runtime/platform.ts'
import * as kernels from './support/kernels.ts'
import { FCN } from './support/project.ts'

const { collect, given, noiseFrames, outputsOf, THREAD_TOOLS, trackWorkers, unfoldSource } = kernels

const MOST_WORKERS = 4 * Math.max(4, countCores())
const { mt: base, plain } = await unfoldSource(FCN, 'threads=2&frameSize=32&native=false&analyze=off')
const frames = noiseFrames(12, 32)
const through = async (inputs: Float64Array[]) =>
  outputsOf(
    await plain(),
    inputs.map((x) => [x]),
  )
const expected = await through(frames)
const joined = (parts: Float64Array[]) => Float64Array.from(parts.flatMap((y) => [...y]))
const times = <T>(length: number, make: (i: number) => T) => Array.from({ length }, (_, i) => make(i))
const countRight = (results: unknown[], right: unknown) =>
  results.filter((each) => isDeepStrictEqual(each, right)).length

/** Instances that are closed with the test. */
function instances(count: number, from = base) {
  const made = times(count, () => from.create())
  onTestFinished(() => made.forEach((mt) => mt.close()))
  return made
}

function countHeaps() {
  const heaps = { count: 0 }
  const construct = (type, args) => ((heaps.count += args.length - 1), new type(...args))
  vi.stubGlobal('SharedArrayBuffer', new Proxy(SharedArrayBuffer, { construct }))
  onTestFinished(() => void vi.unstubAllGlobals())
  return heaps
}

test.each([
  ['one instance', 1],
  ['an instance each', 200],
])('200 calls of process() on %s take turns', async (_, count) => {
  const [all, workers, heaps] = [instances(count), trackWorkers(), countHeaps()]
  const results = await Promise.all(times(200, (i) => all[i % count].process(joined(frames))))
  expect(countRight(results, joined(expected))).toBe(200)
  expect(workers.started).toBeLessThanOrEqual(MOST_WORKERS)
  expect(heaps.count).toBeLessThan(100)
})

test('calls of process() that fail give up their turns', async () => {
  const { mt } = await unfoldSource(
    "export default (x: Float64Array) => { if (x[0] < 0) throw new Error('negative'); return x }",
    given(0),
  )
  onTestFinished(mt.close)
  const settled = await Promise.allSettled(times(40, (i) => mt.process(Float64Array.of(i - 39))))
  expect(settled.map((each) => each.value ?? each.reason.code)).toEqual([
    ...times(39, () => 'KERNEL_FAILED'),
    Float64Array.of(0),
  ])
})

test('a chain of more streams than workers, each feeding the next, advances', async () => {
  const [[mt], workers] = [instances(1), trackWorkers()]
  let [chain, right]: [Iterable<Float64Array>, Float64Array[]] = [frames, frames]
  for (let i = 0; i < MOST_WORKERS + 4; i++) [chain, right] = [mt.map(chain), await through(right)]
  expect(await collect(chain)).toEqual(right)
  expect(workers.alive.size).toBeLessThanOrEqual(MOST_WORKERS)
})

test('streams that are left half-way hold up no other, and go on later', async () => {
  const [[mt], workers, heaps] = [instances(1), trackWorkers(), countHeaps()]
  const streams = times(8 * MOST_WORKERS, () => mt.map(frames))
  const firsts = await Promise.all(streams.map(async (each) => (await each.next()).value))
  expect(workers.started).toBeLessThanOrEqual(2 * MOST_WORKERS)
  expect(heaps.count).toBeLessThanOrEqual(4 * MOST_WORKERS)
  expect(await mt.process(joined(frames))).toEqual(joined(expected))
  const results = await Promise.all(streams.map(async (each, i) => [firsts[i], ...(await collect(each))]))
  expect(countRight(results, expected)).toBe(streams.length)
})

test('a stream that has no worker gets that of one at rest, which stays right', async () => {
  const source = `${THREAD_TOOLS}
    let last = 0
    export default (n: number) => ({ inWorker, y: last + (last = n) })`
  const { mt } = await unfoldSource(source, given(1, 'false', 1))
  onTestFinished(mt.close)
  const resting = times(MOST_WORKERS, () => mt.map(times(20, (n) => n)))
  for (const each of resting) await each.next()
  async function* slowly() {
    for (let n = 0; n < 2000; n++) yield await sleep(10, n)
  }
  const places = []
  for await (const { inWorker } of mt.map(slowly())) if (places.push(inWorker) && inWorker) break
  expect([places[0], places.at(-1)]).toEqual([false, true])
  const rests = await Promise.all(resting.map(async (each) => (await collect(each)).map(({ y }) => y)))
  expect(rests).toEqual(resting.map(() => times(19, (n) => 2 * n + 1)))
})

test('direct calls on many instances share the bound', async () => {
  const [all, workers] = [instances(3 * MOST_WORKERS), trackWorkers()]
  const outputs = frames.map((x) => all.map((mt) => mt(x))).slice(base.latency)
  const results = all.map((mt, i) => [...outputs.map((each) => each[i]), ...mt.flush()])
  expect(countRight(results, expected)).toBe(all.length)
  await sleep(0)
  expect(workers.started).toBeGreaterThan(0)
  expect(workers.started).toBeLessThanOrEqual(MOST_WORKERS)
})

test('streams of a kernel with top-level await get their instances, workers or not', async () => {
  const { mt } = await unfoldSource(
    'let sum = await Promise.resolve(0)\nexport default (n: number) => (sum += n)',
    given(Infinity),
  )
  onTestFinished(mt.close)
  async function* later() {
    for (const n of [1, 2, 3]) yield await Promise.resolve(n)
  }
  const results = await Promise.all(
    times(6 * MOST_WORKERS, (i) => collect(mt.map(i % 2 ? later() : [1, 2, 3]))),
  )
  expect(countRight(results, [1, 3, 6])).toBe(results.length)
})
