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
async function stream({ kernel, mode, seed, frames = 30, stop = undefined }) {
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
  const job = { inputs, window, mode }
  const results = await Promise.all(
    workers.slice(0, threads).map(async (worker, me) => {
      worker.postMessage({ me, schedule, layout, source: KERNELS[name], job })
      return (await once(worker, 'message'))[0]
    }),
  )
  const plain = plainOf(name)
  const expected = inputs.map((x) => plain([[x]])[0][0])
  const [{ outputs, repairs = 0 }, { steps }] = results
  const where = JSON.stringify({ kernel, mode, seed, stop })
  expect(results.map(({ error }) => error).filter(Boolean), where).toEqual([])
  // Live audio is silent where it is late.
  const due = mode === 'live' ? expected.slice(0, 1 - window).map((y, n) => outputs[n] && y) : expected
  expect(outputs, where).toEqual(due)
  return { steps, repairs, outputs, timeouts: board[TIMEOUTS], where }
}

const ALL = [...Object.keys(KERNELS), 'trusted']

describe.each(['call', 'map'])('%s', (mode) => {
  test.each(ALL)(
    '%s: every frame is right, and no wake-up is lost',
    async (kernel) => {
      let repairs = 0
      for (let seed = 1; seed <= (IS_LONG ? 1000 : 20); seed++) {
        const result = await stream({ kernel, mode, seed })
        expect(result.timeouts, result.where).toBe(0)
        repairs += result.repairs
      }
      expect(repairs > 0).toBe(kernel !== 'trusted')
    },
    900_000,
  )

  test.each(ALL)(
    '%s: nor does a lane that wakes late change one',
    async (kernel) => {
      for (let seed = 1; seed <= (IS_LONG ? 1000 : 20); seed++)
        await stream({ kernel, mode, seed, stop: { step: 1 + ((seed * 37) % 400), frames: 1 + (seed % 20) } })
    },
    900_000,
  )

  test.each(IS_LONG ? ALL : ['latch'])(
    '%s: a lane may stop for good at any atomic step',
    async (kernel) => {
      let repairs = 0
      for (let seed = 1; seed <= (IS_LONG ? 20 : 4); seed++) {
        const scene = { kernel, mode, seed, frames: 16 }
        const whole = await stream(scene)
        for (let step = 1; step <= whole.steps; step++)
          await stream({ ...scene, stop: { step, frames: Infinity } })
        repairs += whole.steps && whole.repairs
      }
      expect(repairs > 0).toBe(kernel !== 'trusted')
    },
    900_000,
  )
})

test('a lane that declines an order wakes the caller', async () => {
  const { timeouts, repairs } = await stream({ kernel: 'closure', mode: 'map', seed: 148 })
  expect(repairs).toBeGreaterThan(0)
  expect(timeouts).toBe(0)
})

test.each(ALL)(
  'live audio, %s: what is not silent is right, and it goes on after a lane is lost',
  async (kernel) => {
    for (let seed = 1; seed <= (IS_LONG ? 300 : 4); seed++) {
      const stop = { step: 1 + ((seed * 97) % 500), frames: Infinity }
      const { outputs, where } = await stream({ kernel, mode: 'live', seed, frames: 150, stop })
      // A closure or a hidden state that only the lost lane had cannot be made again without a fallback lane.
      if (kernel !== 'closure' && kernel !== 'hidden')
        expect(outputs.slice(-40).some(Boolean), where).toBe(true)
    }
  },
  900_000,
)
