import { describe, expect, test } from 'vitest'
import * as kernels from './support/kernels.ts'

const { catchWarnings, collect, delayedOutputsOf, given, noiseFrames, outputsOf, thrownBy, unfoldSource } =
  kernels

describe('a kernel that throws on frame k', async () => {
  const { mt: base } = await unfoldSource(
    `import { check } from './check.ts'
    let last = 0
    export default (n: number, k: number) => { const y = n + last; last = check(n, k); return y }
    export const args = [0, 5]`,
    `${given(1)}&repetition=3`,
    {
      'check.ts': `interface Gap {}

      export function check(n: number, k: number): number {
        if (n === k) throw Object.assign(new RangeError('too far'), { at: n })
        if (n === -k) throw 'plain text'
        return n
      }`,
    },
  )
  const before = (k: number) => Array.from({ length: k }, (_, n) => Math.max(0, 2 * n - 1))
  const failure = (frame: number) => ({
    name: 'UnfoldError',
    code: 'KERNEL_FAILED',
    frame,
    cause: expect.objectContaining({
      name: 'RangeError',
      message: 'too far',
      at: frame,
      stack: expect.stringMatching(/check\.ts:4\b[^]*kernel\.ts:3\b/),
    }),
  })

  test.each([1, 2, 3].flatMap((threads) => [0, 1, 5, 6, 40].map((k) => [threads, k])))(
    'with %i threads, k = %i: earlier outputs come, then every call throws until reset()',
    async (threads, k) => {
      using mt = base.create({ threads })
      await mt.start()
      const outputs = Array.from({ length: k + mt.latency }, (_, n) => mt(n, k))
      expect(outputs.slice(mt.latency)).toEqual(before(k))
      for (const call of [() => mt(1, k), () => mt(1, k), () => mt.flush()])
        expect(thrownBy(call)).toMatchObject(failure(k))
      mt.reset()
      expect(
        delayedOutputsOf(mt, [
          [1, 9],
          [2, 9],
        ]),
      ).toEqual([1, 3])
    },
  )

  test('flush() hands the earlier outputs over with the error', () => {
    using mt = base.create()
    for (let n = 0; n < 5; n++) mt(n, 3)
    expect(thrownBy(() => mt.flush())).toMatchObject({ ...failure(3), outputs: before(3) })
  })

  test.each([
    ['map', (mt, frames) => mt.map(frames, 50)],
    ['stream', (mt, frames) => ReadableStream.from(frames).pipeThrough(mt.stream(50))],
  ])('%s gives the earlier outputs first', async (_, run) => {
    using mt = base.create()
    await mt.start()
    const outputs = []
    const reading = async () => {
      for await (const y of run(mt, [...Array(100).keys()])) outputs.push(y)
    }
    await expect(reading()).rejects.toMatchObject(failure(50))
    expect(outputs).toEqual(before(50))
  })

  test('what is thrown need not be an Error', async () => {
    await expect(base.process([1, 2, -7], 7)).rejects.toMatchObject({ frame: 2, cause: 'plain text' })
  })
})

test('an output that cannot cross threads is named', async () => {
  const { mt } = await unfoldSource(
    'export default (n: number) => ({ y: n === 2 ? new Set() : n })',
    given(0),
  )
  await expect(collect(mt.map([1, 2]))).rejects.toMatchObject({
    code: 'BAD_KERNEL',
    frame: 1,
    message: expect.stringContaining('output.y is a Set'),
  })
})

describe('the guard, with a state that is too short', async () => {
  // The pause lets both lanes have their turn.
  const { mt: base, plain } = await unfoldSource(
    `${kernels.THREAD_TOOLS}
    let last = 0
    export default (x: Float64Array) => (sleep(0.2), x.map((v) => last + (last = v)))`,
    `${given(0)}&frameSize=4`,
  )
  // Enough for a worker that is seconds late. No test needs them all.
  const frames = noiseFrames(50_000, 4)
  const calls = frames.map((x) => [x])

  function runOnBothLanes(mt) {
    for (const args of calls) if (Math.min(...mt.stats.framesByLane) < 300) mt(...args)
    mt.flush()
  }

  test('sample counts mismatches and warns once; off does neither', async () => {
    const warnings = catchWarnings()
    for (const guard of ['off', 'sample']) {
      using mt = base.create({ guard })
      await mt.start()
      runOnBothLanes(mt)
      expect(mt.stats.mismatches > 0).toBe(guard === 'sample')
    }
    expect(warnings).toEqual([expect.stringMatching(/outputs differ at frame \d+, output\[0\].*too short/)])
  })

  test('the warning of one does not silence another of the same name', async () => {
    const warnings = catchWarnings()
    for (const mt of [base.create(), base.create()]) {
      await mt.start()
      runOnBothLanes(mt)
      mt.close()
    }
    expect(warnings).toHaveLength(2)
  })

  test.each([
    [
      'the call',
      async (mt, outputs) =>
        calls.forEach((args, i) => (i < mt.latency ? mt(...args) : outputs.push(mt(...args)))),
    ],
    [
      'map',
      async (mt, outputs) => {
        for await (const y of mt.map(frames)) outputs.push(y)
      },
    ],
  ])('strict throws before %s hands out a wrong output', async (_, run) => {
    for (let round = 0; round < 10; round++) {
      using mt = base.create({ guard: 'strict', threads: 2 + (round % 3), repetition: 1 + (round % 2) })
      if (round) await mt.start()
      const outputs = []
      const error = await run(mt, outputs).catch((error) => error)
      expect(error).toMatchObject({ code: 'MISMATCH', frame: outputs.length })
      expect(outputs).toEqual(outputsOf(await plain(), calls.slice(0, outputs.length)))
    }
  })
})
