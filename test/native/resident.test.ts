// State that stays in the module's memory, on lanes: across seams, hand-backs, repairs and lost workers.
import { expect, test } from 'vitest'
import * as kernels from '../support/kernels.ts'

const { catchWarnings, delayedOutputsOf, noiseFrames, outputsOf, thrownBy, trackWorkers, unfoldSource } =
  kernels

/** At a sample of 1e3 it is handed back half way, at 2e3 it latches, and at 3e3 it throws. */
const kernelWith = (more: string) => `class Fir {
    line = new Float64Array(63)
    run(x: Float64Array) {
      const all = new Float64Array(63 + x.length)
      all.set(this.line)
      all.set(x, 63)
      this.line = all.slice(x.length)
      return x.map((_, n) => { let sum = 0; for (let k = 0; k < 64; k++) sum += all[n + k] / 64; return sum })
    }
  }
  const stages = [new Fir(), new Fir()]
  let gain = 1, count = 0, phase = 0
  export default function (x: Float64Array) {
    const half = stages[0].run(x)
    if (x[5] === 1e3) half[0] += Date.parse('x') || 1
    if (x[5] === 2e3) gain = x[6]
    if (x[5] === 3e3) throw new RangeError('clipped at ' + stages[0].line[0])
    const y = stages[1].run(half)
    for (let n = 0; n < y.length; n++) { y[n] *= gain; ${more} }
    return y
  }`
const QUERY = 'threads=2&repetition=4&analyze=off'
const callsWith = (marks: (frame: number) => number) =>
  noiseFrames(240, 1024).map((x, i) => [marks(i) ? x.with(5, marks(i)) : x])

/** Which lane takes a block depends on the schedule, so the stream is repeated until `hasHappened`. */
function expectExact(mt, calls, expected, hasHappened) {
  for (let streams = 0; !streams || (!hasHappened() && streams < 50); streams++)
    expect(delayedOutputsOf(mt, calls)).toStrictEqual(expected)
  expect(hasHappened()).toBe(true)
}

test.each([
  ['filters', ''],
  ['a counter', 'y[n] += count++ % 3'],
  ['a clock', 'y[n] += phase = (phase + 0.0123) % 1'],
])('with %s, a lane that was handed back meets one that was not', async (_, more) => {
  const { mt, plain, log } = await unfoldSource(kernelWith(more), QUERY)
  using __ = mt
  expect(log).toContain('the whole call is compiled')
  await mt.start()
  expect(mt.info).toMatchObject({ native: true, verified: true, parallel: true })
  const calls = callsWith((i) => (i % 7 === 3 ? 1e3 : 0))
  expectExact(mt, calls, outputsOf(await plain(), calls), () => mt.stats.framesByLane.every(Boolean))
  expect(mt.stats.repairs).toBe(0)
})

test('a repair loads a state into compiled code', async () => {
  const { mt, plain } = await unfoldSource(kernelWith(''), QUERY)
  using _ = mt
  catchWarnings()
  await mt.start()
  const calls = callsWith((i) => (i % 31 === 9 ? 2e3 : 0))
  expectExact(mt, calls, outputsOf(await plain(), calls), () => mt.stats.repairs > 0)
})

test('a lost worker loses no state', async () => {
  const { mt, plain } = await unfoldSource(kernelWith('y[n] += count++ % 3'), QUERY)
  using _ = mt
  const [workers] = [trackWorkers(), catchWarnings()]
  await mt.start()
  const calls = callsWith((i) => (i === 20 ? 2e3 : 0))
  const early = calls.slice(0, 100).map((args) => mt(...args))
  await Promise.all([...workers.alive].map((worker) => worker.terminate()))
  const late = calls.slice(100).map((args) => mt(...args))
  expect([...early, ...late, ...mt.flush()].slice(mt.latency)).toStrictEqual(outputsOf(await plain(), calls))
})

test('a throw half way leaves the state that the plain function leaves', async () => {
  const { st, plain } = await unfoldSource(kernelWith('y[n] += count++'), QUERY)
  const fn = await plain()
  for (const [i, [x]] of callsWith((i) => (i % 50 === 49 ? 3e3 : 0)).entries()) {
    if (i % 50 < 49) expect(st(x)).toStrictEqual(fn(x))
    else expect(thrownBy(() => st(x)).message).toBe(thrownBy(() => fn(x)).message)
  }
})

test('a method of what was thrown changes the state, also after compiled calls', async () => {
  const source = kernelWith('').replace('new RangeError', 'new Clip')
  const { st, plain, log } = await unfoldSource(
    `class Clip extends RangeError { mute() { gain /= 2 } }\n${source}`,
    QUERY,
  )
  expect(log).toContain('the whole call is compiled')
  const outputsWith = (fn) => {
    let clip
    return callsWith((i) => (i === 20 ? 3e3 : 0)).map(([x], i) => {
      if (i === 20) return void (clip = thrownBy(() => fn(x)))
      if (i % 50 === 49) clip.mute()
      return fn(x)[99]
    })
  }
  expect(outputsWith(st)).toStrictEqual(outputsWith(await plain()))
})

test('a view of a constant() follows it, though a call in JavaScript made the view', async () => {
  const source = `import { constant, randn } from 'unplugin-unfold/kernel'
    let [taps, preset] = [new Float64Array(16).fill(0.5), 0]
    export default function (x: Float64Array, bank: Float64Array, choice: number) {
      if (choice !== preset) {
        preset = choice
        if (choice > 0) taps = bank.subarray(16 * parseInt(\`\${choice}\`), 16 * choice + 16)
      }
      if (choice > 0) for (let k = 0; k < bank.length; k++) bank[k] = x[k]
      const y = new Float64Array(x.length)
      for (let n = 0; n + 16 <= x.length; n++) {
        let sum = 0
        for (let k = 0; k < 16; k++) sum += taps[k] * x[n + k]
        y[n] = sum
      }
      return y
    }
    export const args = [randn(1024), constant(new Float64Array(64)), 0]`
  const { mt, plain, log } = await unfoldSource(source, QUERY)
  using _ = mt
  await mt.start()
  const frames = Array.from({ length: 100 }, (_, i) =>
    new Float64Array(1024).map((_, n) => Math.sin(i + n * n)),
  )
  const [fn, bank] = [await plain(), new Float64Array(64)]
  const expected = frames.map((x) => fn(x, bank, 1)[0])
  expect(log).toContain('the whole call is compiled')
  const outputs = [...frames.map((x) => mt(x, new Float64Array(64), 1)), ...mt.flush()]
  expect(outputs.slice(mt.latency).map((y) => y[0])).toStrictEqual(expected)
})
