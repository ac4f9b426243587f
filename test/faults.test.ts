import { setTimeout as sleep } from 'node:timers/promises'
import { isDeepStrictEqual } from 'node:util'
import { setEnvironmentData } from 'node:worker_threads'
import { describe, expect, test } from 'vitest'
import { buildWith } from './support/hosts.ts'
import * as kernels from './support/kernels.ts'
import { createProject } from './support/project.ts'

const {
  catchWarnings,
  collect,
  delayedOutputsOf,
  given,
  noiseFrames,
  outputsOf,
  Random,
  trackWorkers,
  unfoldSource,
} = kernels

/** `npm run test:long` asks for the long run. */
const FAULTS = import.meta.env.MODE === 'long' ? 5000 : 200

// Shared with every worker: the next fault to commit, how many have been, and whether loading fails.
const [NEXT, DONE, REFUSES] = [0, 1, 2]
const [EXIT, PAUSE, HANG] = [1, 2, 3]
const board = new Int32Array(new SharedArrayBuffer(12))
setEnvironmentData('board', board)

const KERNEL = `${kernels.THREAD_TOOLS}
const board = inWorker && threads.getEnvironmentData('board')
if (board && board[${REFUSES}]) process.exit(3)
let line = new Float64Array(20)
export default function kernel(x: Float64Array) {
  const fault = board && Atomics.exchange(board, ${NEXT}, 0)
  if (fault) Atomics.add(board, ${DONE}, 1)
  if (fault === ${EXIT}) process.exit(1)
  if (fault === ${PAUSE}) sleep(40)
  if (fault === ${HANG}) sleep(Infinity)
  for (const end = performance.now() + 0.02; performance.now() < end; );
  const all = Float64Array.of(...line, ...x)
  line = all.slice(-20)
  return x.map((v, n) => v + 3 * all[n])
}`

const load = (state: number) => unfoldSource(KERNEL, `${given(state, 'true')}&frameSize=16&repetition=2`)
const frames = noiseFrames(400, 16)
const calls = frames.map((x) => [x])
const { mt: base, plain } = await load(20)
const expected = outputsOf(await plain(), calls)

test(`${FAULTS} kills and stalls at random points lose no frame`, { timeout: FAULTS * 600 }, async () => {
  catchWarnings()
  const workers = trackWorkers()
  const random = new Random(1)
  let killed = 0
  board.fill(0)
  for (let round = 0; killed + board[DONE] < FAULTS; round++) {
    const isSync = round % 3 > 0
    using mt = base.create({ threads: 2 + random.below(3), repetition: 2 + random.below(4) })
    for (let stream = 0; stream < 2; stream++) {
      await mt.start()
      const disturb = (x: Float64Array) => {
        if (random.below(80)) return x
        const victim = random.pick([...workers.alive])
        // From outside, a worker dies wherever it is: also within the ring's own code.
        if (victim && random.below(3) === 0) {
          killed++
          workers.alive.delete(victim)
          void victim.terminate()
        } else Atomics.store(board, NEXT, random.pick(isSync ? [EXIT, PAUSE, PAUSE, HANG] : [EXIT, PAUSE]))
        return x
      }
      const source = (function* () {
        for (const x of frames) yield disturb(x)
      })()
      const outputs = isSync
        ? [...Array.from(source, (x) => mt(x)).slice(mt.latency), ...mt.flush()]
        : await collect(mt.map(source))
      expect(isDeepStrictEqual(outputs, expected), `round ${round}`).toBe(true)
      board[NEXT] = 0
      if (isSync) mt.close()
    }
  }
  await expect.poll(() => workers.alive.size, { timeout: 20_000 }).toBe(0)
})

describe('a worker', () => {
  test.each([
    ['exits', EXIT],
    ['hangs', HANG],
  ])('that %s is replaced, with one warning', async (_, fault) => {
    const { mt } = await load(20)
    const [warnings, workers] = [catchWarnings(), trackWorkers()]
    await mt.start()
    board[NEXT] = fault
    await expect
      .poll(
        async () => {
          expect(isDeepStrictEqual(await collect(mt.map(frames)), expected)).toBe(true)
          return workers.started
        },
        { timeout: 60_000 },
      )
      .toBe(3)
    await expect.poll(() => workers.alive.size).toBe(2)
    expect(warnings).toEqual([expect.stringContaining('a worker was lost')])
    mt.close()
  })

  test('that dies while it stores an output hangs nothing', async () => {
    // The first read measures the result, and the second stores it.
    const project = createProject({
      'src/k.ts': `${kernels.THREAD_TOOLS}
        export default (n: number) => {
          let reads = 0
          sleep(1)
          return { get y() { return inWorker && n > 9 && ++reads === 2 ? process.exit(1) : n } }
        }`,
      'src/main.js': `import mt from './k.ts?unfold&${given(0)}'
        await mt.start()
        const outputs = Array.from({ length: 100 }, (_, n) => mt(n)).slice(mt.latency).concat(mt.flush())
        console.log(outputs.filter(({ y }, n) => y === n).length)`,
    })
    await buildWith('rolldown', project)
    expect((await project.node('dist/main.mjs')).stdout).toBe('100\n')
  })

  test('that cannot start hangs nothing, and is not tried without end', async () => {
    const { mt } = await load(20)
    const [warnings, workers] = [catchWarnings(), trackWorkers()]
    board[REFUSES] = 1
    try {
      expect(delayedOutputsOf(mt, calls)).toEqual(expected)
      for (let round = 0; round < 3; round++) expect(await collect(mt.map(frames))).toEqual(expected)
    } finally {
      board[REFUSES] = 0
      mt.close()
    }
    expect(warnings).toHaveLength(1)
    expect(workers.started).toBeLessThanOrEqual(20)
  })

  test('whose state cannot be rebuilt gives WORKER_LOST, after the outputs before it', async () => {
    const { mt } = await load(Infinity)
    catchWarnings()
    await mt.start()
    const outputs = []
    const reading = async () => {
      for await (const y of mt.map(frames)) if (outputs.push(y) === 50) board[NEXT] = EXIT
    }
    await expect(reading()).rejects.toMatchObject({ code: 'WORKER_LOST' })
    expect(outputs).toEqual(expected.slice(0, Math.max(50, outputs.length)))
    expect(await collect(mt.map(frames))).toEqual(expected)
    mt.close()
  })

  test('that starts late does not mix its outputs with a state that the caller has begun', async () => {
    const { mt } = await unfoldSource(
      `${kernels.THREAD_TOOLS}
      if (inWorker) sleep(2500)
      let sum = 0
      export default (n: number) => (sum += n)`,
      given(Infinity),
    )
    const outputs = []
    for await (const y of mt.map(Array(20).fill(1))) if (outputs.push(y) === 1) await sleep(1500)
    expect(outputs).toEqual(Array.from({ length: 20 }, (_, i) => i + 1))
    mt.close()
  })

  test('that is lost after an untested call is not rebuilt at an unsafe seam', async () => {
    const { mt, plain } = await unfoldSource(
      `let n = 0, last = 0
      export default (x: Float64Array) => x.map((v) => (n++ % 2 ? v : last) + 0 * (last = v))`,
      'threads=1&frameSize=16&analyze=off',
    )
    catchWarnings()
    const workers = trackWorkers()
    const uneven = frames.slice(0, 60).map((x, i) => (i === 5 ? x.subarray(1) : x))
    const outputs = []
    for await (const y of mt.map(uneven)) {
      if (outputs.push(y) === 15) await Promise.all([...workers.alive].map((worker) => worker.terminate()))
    }
    expect(outputs).toEqual(
      outputsOf(
        await plain(),
        uneven.map((x) => [x]),
      ),
    )
    mt.close()
  })

  test('that hangs on a frame that was dropped is stopped', async () => {
    const { mt } = await load(20)
    const workers = trackWorkers()
    await mt.start()
    board.fill(0)
    for await (const _ of mt.map(frames)) {
      board[NEXT] = HANG
      await sleep(50)
      if (board[DONE]) break
    }
    board[NEXT] = 0
    await expect.poll(() => workers.alive.size, { timeout: 20_000 }).toBeLessThan(2)
    expect(await collect(mt.map(frames))).toEqual(expected)
    mt.close()
  })

  test('that stalls while the caller is blocked is replaced', async () => {
    const { mt } = await load(20)
    const warnings = catchWarnings()
    board[NEXT] = HANG
    for (let i = 0; !warnings.length; i++) mt(frames[i % 400])
    const before = mt.stats.framesByLane[1]
    for (const end = Date.now() + 20_000; mt.stats.framesByLane[1] === before && Date.now() < end;)
      mt(frames[0])
    expect(warnings).toEqual([expect.stringContaining('was lost (it stalled)')])
    expect(mt.stats.framesByLane[1]).toBeGreaterThan(before)
    mt.close()
  })

  test('that is merely slow is no fault', async () => {
    const { mt } = await unfoldSource(
      `${kernels.THREAD_TOOLS}\nexport default (ms) => (sleep(ms), ms)\nexport const args = [0]`,
      given(0),
    )
    const [warnings, workers] = [catchWarnings(), trackWorkers()]
    await mt.start()
    const pauses = [0, 0, 0, 1500, 1500, 0, 0]
    const mapped = await collect(mt.map(pauses))
    expect([
      mapped,
      delayedOutputsOf(
        mt,
        pauses.map((ms) => [ms]),
      ),
    ]).toEqual([pauses, pauses])
    await sleep(10)
    expect([warnings, workers.started]).toEqual([[], 2])
    mt.close()
  })
})

test('an instance that is dropped gives its threads back, also in the middle of a stream', async () => {
  const workers = trackWorkers()
  await (async () => {
    const [idle, busy, mapping] = [base.create(), base.create(), base.create()]
    await Promise.all([idle.start(), busy.start(), mapping.map(frames).next()])
    for (const x of frames) busy(x)
  })()
  expect(workers.started).toBe(6)
  await expect.poll(() => (gc!(), workers.alive.size), { timeout: 20_000 }).toBe(0)
})
