// The real caller and lanes, on real threads, in interleavings that a seed decides.
import { once } from 'node:events'
import { join } from 'node:path'
import { Worker } from 'node:worker_threads'
import { buildSync } from 'esbuild'
import { afterAll, describe, expect, test } from 'vitest'
import { Random } from '../../src/kernel/random.ts'
import { createLayout } from '../../src/runtime/ring/protocol.ts'
import { KERNELS, plainOf } from './kernels.ts'
import { READY, SEED, THREADS, TIMEOUTS } from './scheduler.ts'

const IS_LONG = import.meta.env.MODE === 'long'
const entryPoints = [join(import.meta.dirname, 'thread.ts')]
const [script] = buildSync({ entryPoints, bundle: true, platform: 'node', write: false }).outputFiles
const workers = [0, 1, 2].map(() => new Worker(script.text, { eval: true }))
afterAll(() => Promise.all(workers.map((worker) => worker.terminate())))

/** One stream. With `kernel` 'trusted' the state is not verified, and the input keeps it to two frames. */
async function stream({ kernel, mode, seed, frames = 30, stop = undefined, isPatient = false }) {
  const random = new Random(seed)
  const isTrusted = kernel === 'trusted'
  const inputs = Array.from({ length: frames }, () => (isTrusted ? 2 + random.below(7) : 1 + random.below(9)))
  const threads = mode === 'call' ? 2 + random.below(2) : 3
  const run = 1 + random.below(3)
  const window = 2 * threads * run
  const replay = { frames: isTrusted ? 2 : random.below(4), samples: 0 }
  const seams = {
    counters: [],
    hasClocks: kernel === 'clock',
    bound: 0,
    interval: 4,
    frames: replay.frames,
  }
  const layout = createLayout(mode === 'live' ? frames : window, true, {
    lanes: threads,
    cores: threads,
    run,
    replay,
    marked: [],
    spin: random.pick([0, 2]),
    guard: random.pick(['off', 'strict']),
    seams: isTrusted ? undefined : seams,
  })
  const board = new Int32Array(new SharedArrayBuffer(64)).fill(READY, THREADS)
  board[SEED] = seed
  const schedule = { board, threads, rarity: random.pick([6, 24, 100]), stop }
  const name = isTrusted ? 'latch' : kernel
  const job = { inputs, window, mode, isPatient }
  const results = await Promise.all(
    workers.slice(0, threads).map(async (worker, me) => {
      worker.postMessage({ me, schedule, layout, source: KERNELS[name], job })
      return (await once(worker, 'message'))[0]
    }),
  )
  const plain = plainOf(name)
  const expected = inputs.map((x) => plain([[x]])[0][0])
  const [{ outputs, repairs = 0, underruns = 0 }, { steps }] = results
  const where = JSON.stringify({ kernel, mode, seed, stop })
  expect(results.map(({ error }) => error).filter(Boolean), where).toEqual([])
  // No output of these kernels is 0, so that is live audio's silence. Each such frame must have been counted as late.
  const silent = outputs.flatMap((y, n) => (y === 0 ? n : []))
  const due = mode === 'live' ? expected.slice(0, 1 - window) : expected
  expect(outputs, where).toEqual(due.map((y, n) => (silent.includes(n) ? 0 : y)))
  expect(silent.length, where).toBe(underruns)
  return { steps, repairs, silent, window, timeouts: board[TIMEOUTS], where }
}

const ALL = [...Object.keys(KERNELS), 'trusted']

describe.each(['call', 'map'])('%s', (mode) => {
  test.each(ALL)('%s: every frame is right, and no wake-up is lost', async (kernel) => {
    let repairs = 0
    for (let seed = 1; seed <= (IS_LONG ? 1000 : 20); seed++) {
      const result = await stream({ kernel, mode, seed })
      expect(result.timeouts, result.where).toBe(0)
      repairs += result.repairs
    }
    expect(repairs > 0).toBe(kernel !== 'trusted')
  })

  test.each(ALL)('%s: nor does a lane that wakes late change one', async (kernel) => {
    for (let seed = 1; seed <= (IS_LONG ? 1000 : 20); seed++)
      await stream({ kernel, mode, seed, stop: { step: 1 + ((seed * 37) % 400), frames: 1 + (seed % 20) } })
  })

  test.each(IS_LONG ? ALL : ['latch'])('%s: a lane may stop for good at any atomic step', async (kernel) => {
    let repairs = 0
    for (let seed = 1; seed <= (IS_LONG ? 20 : 4); seed++) {
      const scene = { kernel, mode, seed, frames: 16 }
      const whole = await stream(scene)
      for (let step = 1; step <= whole.steps; step++)
        await stream({ ...scene, stop: { step, frames: Infinity } })
      repairs += whole.steps && whole.repairs
    }
    expect(repairs > 0).toBe(kernel !== 'trusted')
  })
})

test('a lane that declines an order wakes the caller', async () => {
  const { timeouts, repairs } = await stream({ kernel: 'closure', mode: 'map', seed: 148 })
  expect(repairs).toBeGreaterThan(0)
  expect(timeouts).toBe(0)
})

describe.each(ALL)('live audio, %s', (kernel) => {
  const SEEDS = Array.from({ length: IS_LONG ? 300 : 4 }, (_, i) => i + 1)
  const play = (seed: number, more: object) => stream({ kernel, mode: 'live', seed, frames: 150, ...more })
  const loss = (seed: number) => ({ step: 1 + ((seed * 97) % 500), frames: Infinity })

  test('lanes that have the time leave no frame silent', async () => {
    for (const seed of SEEDS) {
      const { silent, where } = await play(seed, { isPatient: true })
      expect(silent, where).toEqual([])
    }
  })

  test('frames that are late are silent and counted, and all others are right', async () => {
    let late = 0
    for (const seed of SEEDS) late += (await play(seed, { stop: loss(seed) })).silent.length
    expect(late).toBeGreaterThan(0)
  })

  // A closure or a hidden state that only the lost lane had cannot be made again without a fallback lane.
  test.skipIf(/closure|hidden/.test(kernel))('a lost lane costs one short gap', async () => {
    for (const seed of SEEDS) {
      const { silent, window, where } = await play(seed, { isPatient: true, stop: loss(seed) })
      const gap = silent.length && silent.at(-1) - silent[0]
      expect(gap, where).toBeLessThanOrEqual(2 * window)
    }
  })
})
