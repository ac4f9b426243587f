import { Readable, Writable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { setTimeout as sleep } from 'node:timers/promises'
import { isDeepStrictEqual } from 'node:util'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import * as kernels from './support/kernels.ts'
import { FCN } from './support/project.ts'

const { collect, given, noiseFrames, outputsOf, trackWorkers, unfoldSource } = kernels

const { mt: base, plain } = await unfoldSource(FCN, 'threads=2&repetition=4&frameSize=32')
const frames = noiseFrames(300, 32)
const expected = outputsOf(
  await plain(),
  frames.map((x) => [x]),
)

function counted(count = Infinity) {
  const source = {
    pulled: 0,
    closed: false,
    *[Symbol.iterator]() {
      try {
        while (source.pulled < count) yield frames[source.pulled++ % frames.length]
      } finally {
        source.closed = true
      }
    },
  }
  return source
}

describe.each([
  ['map', (mt, source) => mt.map(source)],
  ['stream', (mt, source) => ReadableStream.from(source).pipeThrough(mt.stream())],
])('%s', (_, run) => {
  test('gives one output for each input, and several streams may run at once', async () => {
    using mt = base.create()
    mt(frames[5])
    const results = await Promise.all(
      [frames, Readable.from(frames), frames.slice(0, 3), []].map((each) => collect(run(mt, each))),
    )
    expect(results).toEqual([expected, expected, expected.slice(0, 3), []])
    expect(mt.flush()).toHaveLength(1)
  })

  test('a source that waits for each output gets it, also within a block', async () => {
    using mt = base.create()
    let release: () => void
    async function* lockstep() {
      for (const x of frames.slice(0, 30)) {
        const answered = new Promise<void>((resolve) => (release = resolve))
        yield x
        await answered
      }
    }
    const outputs = []
    for await (const y of run(mt, lockstep())) {
      outputs.push(y)
      release()
    }
    expect(outputs).toEqual(expected.slice(0, 30))
  })

  test('reads only so far ahead, and leaving the loop closes the source and frees the workers', async () => {
    const workers = trackWorkers()
    using mt = base.create()
    await mt.start()
    for (let round = 0; round < 3; round++) {
      const source = counted()
      let taken = 0
      for await (const _ of run(mt, source)) {
        if (++taken < 100) continue
        await sleep(30)
        break
      }
      expect(source.pulled).toBeLessThan(taken + mt.latency + 8)
      await expect.poll(() => source.closed).toBe(true)
    }
    expect(workers.started).toBe(2)
  })

  test("a source's error, or a refused frame, ends it", async () => {
    using mt = base.create()
    async function* failing() {
      yield* frames.slice(0, 20)
      throw new Error('no more')
    }
    await expect(collect(run(mt, failing()))).rejects.toThrow('no more')
    await expect(collect(run(mt, [frames[0], () => {}]))).rejects.toMatchObject({ code: 'BAD_ARGUMENT' })
  })
})

test.each([
  ['map', (mt) => (source) => mt.map(source)],
  ['stream', (mt) => mt.stream()],
])("%s is a step of Node's pipeline", async (_, step) => {
  using mt = base.create()
  const outputs = []
  const sink = new Writable({
    objectMode: true,
    write: (y, _, done) => (outputs.push(y), setImmediate(done)),
  })
  await pipeline(Readable.from(frames), step(mt), sink)
  expect(outputs).toEqual(expected)
})

test('close() in the middle of a stream loses no frame', async () => {
  const mt = base.create()
  const outputs = []
  for await (const y of mt.map(frames)) if (outputs.push(y) === 100) mt.close()
  expect(outputs).toEqual(expected)
})

describe('process', () => {
  test.each([
    ['as long as its input', 'x.map((v) => v)', (x) => x],
    [
      'padded to a whole frame',
      'Float64Array.from({ length: 4 }, (_, n) => x[n] ?? 0)',
      (x) => Float64Array.of(...x, 0, 0, 0),
    ],
  ])(
    'with a short last frame, a result that is %s is not cut out of a longer one',
    async (_, output, expectedOf) => {
      const built = await unfoldSource(
        `export default (x: Float64Array) => ${output}`,
        `${given(0)}&frameSize=4`,
      )
      using mt = built.mt
      const [signal] = noiseFrames(1, 401)
      const slice = vi.spyOn(Object.getPrototypeOf(Float64Array.prototype), 'slice')
      onTestFinished(() => slice.mockRestore())
      const y = await mt.process(signal)
      expect(slice.mock.contexts.filter(({ length }) => length > 400)).toEqual([])
      expect(y).toEqual(expectedOf(signal))
      expect(y.buffer.byteLength).toBe(y.byteLength)
    },
  )

  const joined = (parts) => Float64Array.from(parts.flatMap((y) => [...y]))

  test.each([0, 1, 32, 33, 9599])('joins the outputs of %i samples', async (length) => {
    using mt = base.create()
    const y = await mt.process(joined(frames).subarray(0, length))
    expect(isDeepStrictEqual(y, joined(expected).slice(0, length))).toBe(true)
  })

  test('reuses its workers, and leaves the event loop free', async () => {
    const { mt } = await unfoldSource(
      `${kernels.THREAD_TOOLS}\nexport default (x: Float64Array) => (sleep(1), inWorker)`,
      `${given(0)}&frameSize=4`,
    )
    const workers = trackWorkers()
    await mt.start()
    for (let round = 0; round < 3; round++)
      expect(await mt.process(new Float64Array(398))).toEqual(Array(100).fill(true))
    expect(workers.started).toBe(2)
  })

  test('joins channels, and cuts the other marked inputs too', async () => {
    const { mt } = await unfoldSource(
      'export default ([l, r]: Float32Array[], side: Float64Array, gain: number) => [r.map((v, n) => gain * v + side[n]), l.filter((v) => v > 2)]',
      `${given(0, '1,1,0')}&frameSize=2`,
    )
    const [l, r] = [Float32Array.of(1, 2, 3, 4, 5), Float32Array.of(6, 7, 8, 9, 10)]
    expect(await mt.process([l, r], Float64Array.of(0, 1, 0, 1, 0), 2)).toEqual([
      Float32Array.of(12, 15, 16, 19, 20),
      Float32Array.of(3, 4, 5),
    ])
    await expect(mt.process([l, r.subarray(1)])).rejects.toMatchObject({ code: 'BAD_ARGUMENT' })
  })

  test('does not join lists of channels that have their holes in different places', async () => {
    const { mt, plain } = await unfoldSource(
      'export default (x: Float64Array) => { const y = new Array(2); y[+(x[0] > 2)] = x; return y }',
      `${given(0)}&frameSize=1`,
    )
    const signal = Float64Array.of(1, 2, 3, 4)
    const calls = [...signal].map((v) => [Float64Array.of(v)])
    expect(await mt.process(signal)).toStrictEqual(outputsOf(await plain(), calls))
  })

  test('outputs that do not join keep their own arrays', async () => {
    const { mt } = await unfoldSource(
      'export default (x: Float64Array) => ({ x, negated: x.map((v) => -v), first: x[0] })',
      `${given(0)}&frameSize=1`,
    )
    const signal = Float64Array.from({ length: 50 }, (_, n) => n + 1)
    expect(await mt.process(signal)).toEqual(
      [...signal].map((v) => ({ x: Float64Array.of(v), negated: Float64Array.of(-v), first: v })),
    )
  })

  test('gives a list when the outputs stop being arrays', async () => {
    const { mt } = await unfoldSource(
      'export default (x: Float64Array) => (x[0] === 5 ? null : x)',
      `${given(0)}&frameSize=2`,
    )
    expect(await mt.process(Float64Array.of(1, 2, 3, 4, 5))).toEqual([
      Float64Array.of(1, 2),
      Float64Array.of(3, 4),
      null,
    ])
  })
})

test('a burst of frames wakes every lane that sleeps', async () => {
  const { mt } = await unfoldSource(
    `${kernels.THREAD_TOOLS}\nexport default (n: number) => (sleep(20), n)`,
    given(0, 'false', 4),
  )
  async function* pauseThenBurst() {
    yield 0
    await sleep(500)
    yield* Array(60).fill(1)
  }
  await mt.start()
  await collect(mt.map(pauseThenBurst()))
  expect(Math.min(...mt.stats.framesByLane)).toBeGreaterThan(1)
  mt.close()
})

test('process() names what it cannot cut', async () => {
  const { mt } = await unfoldSource('export default (channels: Float32Array[]) => channels', given(0))
  await expect(mt.process([new Float32Array(3000), new Float32Array(2995)])).rejects.toThrow(/3000, 2995/)
  await expect(mt.process(new ArrayBuffer(8))).rejects.toThrow(/argument 1 is a ArrayBuffer/)
})
