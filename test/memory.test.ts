// V8 does not count shared memory towards a collection, so a stream must not leave its heap to the collector.
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, onTestFinished, test, vi } from 'vitest'
import {
  collect,
  delayedOutputsOf,
  given,
  THREAD_TOOLS,
  trackWorkers,
  unfoldSource,
} from './support/kernels.ts'

/** The growable shared buffers that are made in the rest of the test. */
function trackHeaps() {
  const heaps: SharedArrayBuffer[] = []
  const construct = (type, args) => {
    const buffer = new type(...args)
    if (buffer.growable) heaps.push(buffer)
    return buffer
  }
  vi.stubGlobal('SharedArrayBuffer', new Proxy(SharedArrayBuffer, { construct }))
  onTestFinished(() => void vi.unstubAllGlobals())
  return heaps
}

const DIFFERENCE = `
let last = 0
export default (x: Float64Array) => x.map((v) => { const y = v - last; last = v; return y })`

test('short streams share a few heaps, and each begins afresh', async () => {
  const { mt, st } = await unfoldSource(DIFFERENCE, 'threads=2&repetition=2&frameSize=16&analyze=off')
  onTestFinished(mt.close)
  await mt.start()
  const [heaps, workers] = [trackHeaps(), trackWorkers()]
  for (let round = 0; round < 40; round++) {
    // Sizes differ, so that each stream finds another's values where it keeps its own.
    const size = 16 + 37 * (round % 7)
    const frames = Array.from({ length: 24 }, (_, i) => new Float64Array(size).map((_, n) => round + i * n))
    const plain = st.create()
    const expected = frames.map((x) => plain(x))
    const calls = frames.map((x) => [x])
    expect(await collect(mt.map(frames))).toEqual(expected)
    expect(delayedOutputsOf(mt, calls)).toEqual(expected)
    expect([...(await mt.process(frames[1]))]).toEqual([...st.create()(frames[1])])
  }
  // One for the stream, and one for each worker that is late to leave another, or is replaced for that.
  expect(heaps.length).toBeGreaterThan(0)
  expect(heaps.length).toBeLessThanOrEqual(3 + workers.started)
})

test('a worker that is still in an old stream cannot write into a new one', async () => {
  const source = `${THREAD_TOOLS}
    export default (x: Float64Array) => {
      if (x[0] >= 0 || !inWorker) return x
      sleep(300)
      return new Float64Array(1 << 16).fill(-1)
    }`
  const { mt } = await unfoldSource(source, `${given(0)}&repetition=8`)
  onTestFinished(mt.close)
  await mt.start()
  for (const first of [1, -1]) mt(Float64Array.of(first))
  // Enough for the worker to hold one of them, whichever run it has claimed.
  for (let i = 0; i < 14; i++) mt(Float64Array.of(-1))
  await sleep(100)
  mt.reset()
  const calls = Array.from({ length: mt.latency }, (_, i) => [new Float64Array(1024).fill(i)])
  for (const args of calls) mt(...args)
  // The late output is written while these frames are in flight.
  await sleep(500)
  expect(mt.flush().map((y, i) => y.length === 1024 && y.every((v) => v === i))).toEqual(
    calls.map(() => true),
  )
})
