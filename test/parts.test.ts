// `process` on signals that are too long to hold in the ring, which it cuts into one part for each lane.
import { describe, expect, test } from 'vitest'
import { noise, Random, trackWorkers, unfoldSource } from './support/kernels.ts'

const SIZE = 1024
const FRAMES = 4400
const LENGTH = FRAMES * SIZE - 100
const QUERY = 'threads=2&analyze=off&native=false'

/** A frame's first sample can set a mode, which lasts until another does. The examples never do. */
const { mt: base, plain } = await unfoldSource(
  `import { randn } from 'unplugin-unfold/kernel'
  const ring = new Float64Array(7)
  let [at, mode] = [0, 0]
  export default function (x: Float64Array) {
    if (x[0] >= 100) mode = x[0] - 100
    if (x[1] === 100 + mode) throw new Error('in mode ' + mode)
    const y = x.map((v) => {
      const old = ring[at]
      ring[at] = v
      at = (at + 1) % 7
      return old + mode
    })
    return mode === 5 ? y.subarray(3) : mode === 6 ? { last: y[9] } : y
  }
  export const args = [randn(${SIZE})]`,
  QUERY,
)
const quiet = noise(new Random(1), LENGTH)

/** `events` gives a frame's first two samples. */
function signalWith(events: Record<number, number[]>) {
  const signal = quiet.slice()
  for (const [frame, samples] of Object.entries(events)) signal.set(samples, SIZE * +frame)
  return signal
}

async function outputsFor(signal: Float64Array) {
  const kernel = await plain()
  return Array.from({ length: FRAMES }, (_, i) => kernel(signal.slice(i * SIZE, (i + 1) * SIZE)))
}

const bytesOf = ({ buffer, byteOffset, byteLength }) => Buffer.from(buffer, byteOffset, byteLength)

async function expectRight(signal: Float64Array, threads = 2) {
  using mt = base.create({ threads })
  await mt.start()
  const result = await mt.process(signal)
  expect(Buffer.concat((await outputsFor(signal)).map(bytesOf)).equals(bytesOf(result))).toBe(true)
  expect(result.buffer).toBeInstanceOf(ArrayBuffer)
  const { frames, framesByLane } = mt.stats
  expect([frames, framesByLane.reduce((sum, each) => sum + each)]).toEqual([FRAMES, FRAMES])
  return mt.stats
}

describe('parts', () => {
  test.each([2, 5])('on %i lanes begin with their counters predicted, so no seam fails', async (threads) => {
    const { repairs, framesByLane } = await expectRight(quiet, threads)
    expect(repairs).toBe(0)
    expect(Math.min(...framesByLane)).toBeGreaterThan(0)
  })

  test('a seam that fails is repaired only until the states meet', async () => {
    const { repairs, framesByLane } = await expectRight(signalWith({ 2150: [101], 2230: [100] }))
    expect(repairs).toBe(1)
    expect(framesByLane[1]).toBeGreaterThan(FRAMES / 8)
  })

  test.each([2, 5])('a mode that was set long ago reaches all of %i lanes', async (threads) => {
    expect((await expectRight(signalWith({ 3: [102] }), threads)).repairs).toBeGreaterThan(0)
  })

  test('modes that change at random give the plain result', async () => {
    const random = new Random(7)
    for (let round = 0; round < 4; round++) {
      const events = Array.from({ length: 4 ** round + 2 }, () => [
        random.below(FRAMES),
        [100 + random.below(3)],
      ])
      await expectRight(signalWith(Object.fromEntries(events)), 2 + round)
    }
  })

  test('bytes in and out are those of each frame', async () => {
    using mt = base.create()
    const bytes = await mt
      .with({ input: { format: 'f64le' }, output: { format: 'f64le' } })
      .process(bytesOf(quiet))
    expect(Buffer.concat((await outputsFor(quiet)).map(bytesOf)).equals(bytes)).toBe(true)
  })

  test('outputs of other lengths are joined', () => expectRight(signalWith({ 3000: [105], 3002: [100] })))

  test('outputs that do not join come as a list', async () => {
    using mt = base.create()
    const signal = signalWith({ 3000: [106], 3001: [100] })
    const [result, expected] = [await mt.process(signal), await outputsFor(signal)]
    expect(result.length).toBe(FRAMES)
    for (const frame of [0, 2999, 3000, 3001, FRAMES - 1])
      expect(result[frame]).toStrictEqual(expected[frame])
    expect(result[0].buffer.byteLength).toBe(8 * SIZE)
  })

  test('a throw in a state that is not the true one is no error', () =>
    expectRight(signalWith({ 2150: [101], 2220: [0, 100], 2230: [100] })))

  test('a true throw names its frame, also in a later part', async () => {
    using mt = base.create()
    await expect(mt.process(signalWith({ 3000: [0, 100], 4000: [0, 100] }))).rejects.toMatchObject({
      code: 'KERNEL_FAILED',
      frame: 3000,
    })
  })

  test('workers that die lose no frame', async () => {
    const workers = trackWorkers()
    using mt = base.create()
    await mt.start()
    const signal = signalWith({ 2150: [101], 2230: [100] })
    const work = mt.process(signal)
    while (mt.stats.frames < 100) await new Promise(setImmediate)
    for (const worker of workers.alive) void worker.terminate()
    expect(Buffer.concat((await outputsFor(signal)).map(bytesOf)).equals(bytesOf(await work))).toBe(true)
  })

  test('an abort stops them all', async () => {
    using mt = base.create()
    const controller = new AbortController()
    const work = mt.with({ signal: controller.signal }).process(quiet)
    while (mt.stats.frames < 100) await new Promise(setImmediate)
    controller.abort('enough')
    const { frames } = mt.stats
    await expect(work).rejects.toBe('enough')
    await new Promise((resolve) => setTimeout(resolve, 100))
    expect(mt.stats.frames).toBe(frames)
  })
})
