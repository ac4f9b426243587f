// Whatever the guess, no frame is wrong.
import { isDeepStrictEqual } from 'node:util'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { kernelHiding, PLACES, rarePair } from './support/hiding.ts'
import * as kernels from './support/kernels.ts'
import { takeTurns } from './support/turns.ts'

const {
  catchWarnings,
  collect,
  delayedOutputsOf,
  noiseFrames,
  outputsOf,
  Random,
  trackWorkers,
  unfoldSource,
} = kernels
const IS_LONG = import.meta.env.MODE === 'long'

/** Where lanes run freely: makes a frame take long enough for each to have a part. */
const SLOW = 'for (const end = performance.now() + 0.03; performance.now() < end; );'
const build = (source: string, query = '') =>
  unfoldSource(source, `threads=2&repetition=3&native=false&analyze=off${query}`)

function rareFrames(count: number, parts: number, seed: number, rarity = 12) {
  const random = new Random(seed)
  return noiseFrames(count, 8, seed).map(
    (x) => (random.below(rarity) || x.set(rarePair(random.below(parts))), x),
  )
}

const expectSame = (actual, expected) =>
  expect(expected.findIndex((y, i) => !isDeepStrictEqual(actual[i], y))).toBe(-1)

/** Through `map`, where every lane is a worker, with a seam after every run. */
async function expectRepairs(mt, frames, expected, ...rest) {
  takeTurns()
  await mt.start()
  expectSame(await collect(mt.map(frames, ...rest)), expected)
  expect(mt.stats.repairs).toBeGreaterThan(0)
}

describe('state behind a rare input', () => {
  const names = Object.keys(PLACES)
  // Several to a build. Each has input of its own, so each must be seen by itself.
  const groups = Array.from({ length: Math.ceil(names.length / 6) }, (_, i) => names.slice(6 * i, 6 * i + 6))

  describe.each(groups.map((group) => [group]))('%#', async (group) => {
    const { mt: base, plain, log } = await build(kernelHiding(group.map((name) => [name, 'latch'])))

    test.each(group)('in %s is seen, and its seams are repaired', async (name) => {
      expect(base.info, log).toMatchObject({ verified: true, parallel: true })
      const frames = noiseFrames(200, 8).map(
        (x, i) => (i % 23 === 22 && x.set(rarePair(group.indexOf(name))), x),
      )
      const expected = outputsOf(
        await plain(),
        frames.map((x) => [x]),
      )
      expect(
        new Set(expected.map((y, i) => Math.round(y[7] - frames[i][7] - frames[i][5]))).size,
      ).toBeGreaterThan(1)
      using mt = base.create()
      await expectRepairs(mt, frames, expected)
    })
  })

  test('generated kernels equal the plain function, whatever the guess and the arguments', async () => {
    const part = fc.tuple(fc.constantFrom(...names), fc.constantFrom('latch', 'timer', 'count'))
    const run = fc.record({
      threads: fc.integer({ min: 2, max: 4 }),
      repetition: fc.integer({ min: 3, max: 8 }),
      guard: fc.constantFrom('sample', 'strict', 'off'),
      replay: fc.integer({ min: 1, max: 23 }),
      rarity: fc.constantFrom(3, 20, 100),
      seed: fc.nat(),
    })
    let repairs = 0
    const holds = async (parts, runs) => {
      const { guessing, plain } = await build(kernelHiding(parts, SLOW))
      for (const [i, { replay, rarity, seed, ...overrides }] of runs.entries()) {
        const forced = i ? replay : 0
        const module = await guessing(forced)
        expect(module.mt.info).toMatchObject({ verified: true, replay: forced })
        using mt = module.mt.create(overrides)
        const frames = rareFrames(300, parts.length, seed, rarity)
        // The knob is turned, and now and then a frame is short.
        const calls = frames.map((x, n) => [
          n % 41 === 40 ? x.slice(0, 3) : x,
          ...(n < 100 ? [] : [(n >> 4) % 16]),
        ])
        await mt.start()
        expectSame(delayedOutputsOf(mt, calls), outputsOf(await plain(), calls))
        repairs += mt.stats.repairs
        const expected = outputsOf(
          await plain(),
          frames.map((x) => [x]),
        )
        expectSame(await collect(mt.map(frames)), expected)
        const join = (all) => Float64Array.from(all.flatMap((x) => [...x]))
        expect(isDeepStrictEqual(await mt.process(join(frames)), join(expected))).toBe(true)
        expect(mt.stats.mismatches).toBe(0)
      }
    }
    const property = fc.asyncProperty(
      fc.array(part, { minLength: 1, maxLength: 4 }),
      fc.tuple(run, run),
      holds,
    )
    await fc.assert(property, { seed: 12, numRuns: IS_LONG ? 150 : 6, endOnFailure: true })
    expect(repairs).toBeGreaterThan(0)
  })

  test('kills and stalls during repairs lose no frame', async () => {
    const parts = [
      ['a closure that a call makes', 'count'],
      ['a private field', 'timer'],
    ]
    // One call in 500 stalls for longer than the synchronous caller waits.
    const stalls = `${SLOW} if (performance.now() % 1 < 0.002) for (const end = performance.now() + 40; performance.now() < end; );`
    const { mt: base, plain } = await build(kernelHiding(parts, `if (x[3] === 77) { ${stalls} }`))
    catchWarnings()
    const workers = trackWorkers()
    const random = new Random(3)
    const frames = rareFrames(600, 2, 4, 6).map((x) => x.fill(77, 3, 4))
    const expected = outputsOf(
      await plain(),
      frames.map((x) => [x]),
    )
    let [kills, repairs] = [0, 0]
    for (let round = 0; kills < (IS_LONG ? 1000 : 12); round++) {
      using mt = base.create({ threads: 3 })
      await mt.start()
      const source = (function* () {
        for (const x of frames) {
          const victim = random.below(150) ? undefined : random.pick([...workers.alive])
          if (workers.alive.delete(victim)) {
            kills++
            void victim.terminate()
          }
          yield x
        }
      })()
      const called = () => [...Array.from(source, (x) => mt(x)).slice(mt.latency), ...mt.flush()]
      expectSame(round % 2 ? called() : await collect(mt.map(source)), expected)
      repairs += mt.stats.repairs
    }
    expect(repairs).toBeGreaterThan(0)
  })
})

describe('state that cannot be seen runs on one lane, and the build names it', () => {
  const using = (setUp: string, next: string) =>
    `${setUp}\nexport default (x: Float64Array) => x.map((v) => ${next})`
  test.each([
    [
      'a generator',
      'const delay = (function* (last) { for (;;) last = yield last })(0)',
      'delay.next(v).value',
      /a Generator in delay \(.*kernel\.ts:1\)/,
    ],
    [
      'a WeakMap',
      'const kept = new WeakMap()',
      '(kept.get(Math) ?? 0) + 0 * kept.set(Math, v).has(Math)',
      /a WeakMap in kept \(.*kernel\.ts:1\)[^]*state=1&frames=1 /,
    ],
    [
      'shared memory',
      'const kept = new Float64Array(new SharedArrayBuffer(8))',
      'kept[0] + (kept[0] = v)',
      /shared memory in kept/,
    ],
    [
      'a global',
      '',
      '(v === 0.125 ? (globalThis.heard = v) : v)',
      /a write to globalThis\.heard \(.*kernel\.ts:2\)/,
    ],
    [
      'a global under another name',
      'const all = globalThis',
      '(v === 0.125 ? (all.heard = v) : v)',
      /a write to all\.heard/,
    ],
    [
      'a part of the global object that a pattern names',
      'const all = globalThis; const keep = (v) => { const { Math: M } = all; return (M.heard = v) }',
      '(v === 0.125 ? keep(v) : v)',
      /a write to M\.heard/,
    ],
    [
      'the global object as a parameter',
      'const f = ((root) => (v) => (v === 0.125 ? (root.heard = v) : v))(globalThis)',
      'f(v)',
      /a write to root\.heard \(.*kernel\.ts:1\)/,
    ],
    [
      "code made from a function's text",
      'const f = new Function(`return ${() => { let n = 0; return (v) => n + (n = v) }}`)()()',
      'f(v)',
      /the rewriting that shows it fails/,
    ],
    [
      'a closure on any built-in',
      'let n = 0; Int16Array.prototype.clips = (more) => (n += more)',
      'v + new Int16Array(0).clips(+(v === 0.125))',
      /the global clips/,
    ],
    [
      'a global under a symbol',
      "const KEY = Symbol.for('shared'); globalThis[KEY] ??= { n: 0 }; const shared = () => globalThis[KEY]",
      '(v === 0.125 ? ++shared().n : v)',
      /a global under a computed name, in globalThis\[KEY]/,
    ],
    [
      "an array's constructor",
      '',
      '(v === 0.125 ? (x.constructor.heard = v) : v)',
      /a write to x\.constructor\.heard/,
    ],
    [
      'a decoder of a stream',
      'const decoder = new TextDecoder(), feed = (byte, stream) => decoder.decode(Uint8Array.of(byte), { stream })',
      'v + feed(v === 0.125 ? 0xc3 : 65, x.length > 0).length',
      /a write to decoder\.decode/,
    ],
    [
      'a closure on a global',
      'globalThis.next = ((n) => (v) => (v === 0.125 ? ++n : n))(0)',
      'v + globalThis.next(v)',
      /the global next \(.*kernel\.ts:2\)/,
    ],
  ])('%s', async (_, setUp, next, message) => {
    const { mt, log } = await build(using(setUp, next), '&frameSize=16')
    expect(mt.info).toMatchObject({ verified: false, parallel: false, replay: Infinity })
    expect(log).toMatch(/warning: One lane runs, as some of its state cannot be seen/)
    expect(log).toMatch(message)
  })
})

test.runIf(IS_LONG)('a state that grows past what a Map can hold goes on with one lane', async () => {
  const { mt, plain } = await build(
    `let kept = []
    export default (x: Float64Array) => {
      if (x[0] === 0.125) kept = Array.from({ length: 2 ** 24 }, () => ({}))
      if (x[0] === 0.25) kept = []
      return x.map((v) => v + kept.length)
    }`,
    '&frameSize=8',
  )
  const calls = noiseFrames(60, 8).map((x) => [x])
  calls[20][0][0] = 0.125
  calls[30][0][0] = 0.25
  await mt.start()
  expectSame(delayedOutputsOf(mt, calls), outputsOf(await plain(), calls))
})

describe('scratch', async () => {
  const source = `
    const [work, table] = [new Float64Array(256), Float64Array.from({ length: 256 }, (_, n) => n)]
    export default function kernel(x, back = 0) {
      let y = x[0] === 0.125 ? work[9] : 0
      for (let n = 256 - back; n < 256; n++) y += work[n]
      for (let n = 0; n < 256; n++) work[n] = table[n] * x[n % x.length]
      return y + work[200]
    }
    export const args = [Float64Array.from({ length: 8 }, (_, n) => Math.sin(n * n + 1))]`
  const { mt: base, plain } = await build(source)

  test('meets after a replay of one frame', () => {
    expect(base.info).toMatchObject({ verified: true, replay: 1 })
  })

  test.each([
    ['a branch that the build never ran', (x, n) => [n > 150 && n % 7 === 0 ? x.fill(0.125, 0, 1) : x]],
    ['an argument that the examples do not have', (x, n) => (n > 150 ? [x, n % 5] : [x])],
  ])('that is read after all, through %s, is right', async (_, callFor) => {
    using mt = base.create()
    takeTurns()
    await mt.start()
    const calls = noiseFrames(600, 8).map(callFor)
    expectSame(delayedOutputsOf(mt, calls), outputsOf(await plain(), calls))
  })
})

test('a delay line that is only compared is state', async () => {
  const { mt: base, plain } = await build(
    `const line = new Int16Array(128)
    let pos = 0
    export default function kernel(x: Int16Array) {
      const y = new Int16Array(x.length)
      for (let n = 0; n < x.length; n++) {
        y[n] = Math.abs(line[pos]) > 30000 ? 0 : x[n]
        line[pos] = x[n]
        pos = (pos + 1) % line.length
      }
      return y
    }
    export const args = [Int16Array.from({ length: 64 }, (_, n) => 100 * Math.sin(n * n + 1))]`,
  )
  using mt = base.create({ repetition: 4 })
  expect(mt.info).toMatchObject({ verified: true, parallel: true })
  // A few of its samples may happen to be equal.
  expect(mt.info.replay).toBeGreaterThan(120)
  takeTurns()
  await mt.start()
  const frames = noiseFrames(2000, 64).map((x) => Int16Array.from(x, (v) => (v > 1.5 ? 32000 : 1000 * v)))
  const calls = frames.map((x) => [x])
  expectSame(await collect(mt.map(frames)), outputsOf(await plain(), calls))
})

test('with no examples, frames=true cuts every input that is as long as the first', async () => {
  const source = `
    let last = 0
    export default function kernel(a, b, gains) {
      return a.map((v, n) => last + (last = gains[1] * v * b[n]))
    }`
  const { mt, plain } = await build(source, '&state=1&frames=true&guard=off')
  takeTurns()
  await mt.start()
  const calls = noiseFrames(600, 8).map((x) => [x, x.toReversed(), [0, 3]])
  expectSame(delayedOutputsOf(mt, calls), outputsOf(await plain(), calls))
})

test('a throw from a state that is not the true one does not reach the caller, and the true one does', async () => {
  const { mt, plain } = await build(
    `let isArmed = false
    export default (x: Float64Array) => {
      if (x[0] === 0.125) isArmed = true
      if (x[0] === 1.125 && !isArmed) throw new Error('not armed')
      if (x[0] === 2.125 && isArmed) throw new Error('fired')
      return x
    }`,
    '&frameSize=8',
  )
  const frames = noiseFrames(200, 8).map((x, n) => x.fill(n === 20 ? 0.125 : n > 20 ? 1.125 : 0, 0, 1))
  await expectRepairs(
    mt,
    frames,
    outputsOf(
      await plain(),
      frames.map((x) => [x]),
    ),
  )
  const firing = frames.with(150, frames[0].with(0, 2.125))
  await expect(collect(mt.map(firing))).rejects.toMatchObject({ frame: 150, cause: { message: 'fired' } })
  mt.close()
})

test.each([
  ['a table', 'const t = extended(64)', 't.z'],
  ['a row', 'const t = [extended(64)]', 't[0].z'],
  ['a very long array', 'const t = extended(70_000)', 't.z'],
  ['an array in such a property', 'const t = extended(64, { outer: extended(64) })', 't.outer.z'],
])('a property that loading has given to %s is state', async (_, table, path) => {
  const { mt, plain } = await build(
    `const extended = (length, more = { z: [0] }) => Object.assign(new Float64Array(length), { ...more })
    ${table}
    export default (x: Float64Array) => {
      if (x[0] === 0.125) ${path}[0]++
      return x.map((v) => v + ${path}[0])
    }`,
    '&frameSize=8',
  )
  const frames = noiseFrames(200, 8).map((x, n) => (n % 23 === 22 ? x.with(0, 0.125) : x))
  await expectRepairs(
    mt,
    frames,
    outputsOf(
      await plain(),
      frames.map((x) => [x]),
    ),
  )
  mt.close()
})

test('a constant() that the kernel changes after all is state', async () => {
  const { mt, plain } = await build(`import { constant, randn } from 'unplugin-unfold/kernel'
    export default (x, options) => { if (x[0] === 0.125) options.heard = x[1]; return options.heard }
    export const args = [randn(2), constant({ heard: 0 })]`)
  const frames = noiseFrames(200, 2).map((x, n) => (n % 30 ? x : x.fill(0.125, 0, 1)))
  const [fn, options] = [await plain(), { heard: 0 }]
  await expectRepairs(
    mt,
    frames,
    frames.map((x) => fn(x, options)),
    { heard: 0 },
  )
  mt.close()
})

test('a countdown is not predicted past its end, where the kernel would never return', async () => {
  const { mt, plain } = await build(
    `let left = 9600
    export default (x: Float64Array) => {
      const count = Math.min(left, x.length)
      for (let k = count; k--; ) x[k] *= 1 - (left - k) / 9600
      left -= count
      return x
    }`,
    '&frameSize=8',
  )
  const frames = noiseFrames(4000, 8)
  const expected = outputsOf(
    await plain(),
    frames.map((x) => [x]),
  )
  const workers = trackWorkers()
  using long = mt.create({ repetition: 1500 })
  await long.start()
  expectSame(await collect(long.map([...frames, ...frames])), expected)
  expect(workers.alive.size).toBe(2)
})

describe('the pace', async () => {
  const source = `let [sum, hold] = [0, 0]
    export default (x: Float64Array) => {
      hold = x[0] === 0.125 ? 5 : Math.max(0, hold - 1)
      sum = x[0] === 1.125 ? sum + x[1] : x[0] === 2.125 ? 0 : sum
      return [hold, sum]
    }`
  const { mt: base, plain } = await build(source, '&frameSize=2')
  const run = async (first: (n: number) => number) => {
    using mt = base.create({ repetition: 8 })
    const frames = noiseFrames(6000, 2).map((x, n) => x.fill(first(n), 0, 1))
    takeTurns()
    await mt.start()
    expectSame(
      await collect(mt.map(frames)),
      outputsOf(
        await plain(),
        frames.map((x) => [x]),
      ),
    )
    return mt.stats
  }

  // There are 750 blocks.
  test('a replay that is too short grows, so that few seams fail', async () => {
    const { repairs, framesByLane } = await run((n) => (n % 5 === 0 ? 0.125 : 0))
    expect(repairs).toBeLessThan(75)
    expect(Math.min(...framesByLane)).toBeGreaterThan(0)
  })

  test('where states never meet, the lanes try ever more rarely', async () => {
    expect((await run(() => 1.125)).repairs).toBeLessThan(40)
  })
})

describe("a length of the user's", () => {
  const source = `let [last, total] = [0, 0]
    export const verified = (x: Float64Array) => x.map((v) => last + (last = v))
    export const counting = (x: Float64Array) => { total += x[0]; return total > 1e300 ? x : verified(x) }`
  const given = (query: string) => unfoldSource(source, `threads=2&frameSize=8&frames=true&${query}`)

  test('is verified if states meet there, and trusted with a shorter one or no guard', async () => {
    const { mt, log } = await given('export=verified&state=4')
    expect(log).toContain('seams are verified, after a replay of 4 samples')
    const overrides = [{}, { state: 9 }, { state: 0 }, { guard: 'off' }]
    expect(overrides.map((each) => mt.create(each).info.verified)).toEqual([true, true, false, false])
  })

  test('is trusted if they do not, and the build names the variable', async () => {
    const { mt, log } = await given('export=counting&state=1')
    expect(mt.info).toMatchObject({ verified: false, parallel: true, replay: 1 })
    expect(log).toMatch(
      /seams are trusted, after a replay of 1 sample\. They cannot be verified, as total \(.*kernel\.ts:1\) can still differ/,
    )
  })
})

test('create() with the detected length runs a state that cannot be seen on threads, on trust', async () => {
  const source =
    'const kept = new WeakMap()\nexport default (x: Float64Array) => (kept.set(Math, 1), x.map(Math.sin))'
  const { mt } = await unfoldSource(source, 'threads=2&analyze=off')
  expect(mt.info).toMatchObject({ state: 0, parallel: false })
  expect(mt.create({ state: 0 }).info).toMatchObject({ verified: false, parallel: true })
})

test('where states do not meet with made-up parameters, the build asks for real ones', async () => {
  const { log } = await build(
    `let total = 0
    export default (x: Float64Array, gain: number) => (total += gain * x[0])`,
    '&frameSize=4096',
  )
  expect(log).toMatch(/One lane runs.*numbers were made up.*export const args/)
})

test('a key that leads to a built-in fails the call on one lane too, though the kernel catches all', async () => {
  const { mt } = await build(
    `const voices = { a: { n: 0 } }
    export default (x: Float64Array, name: string) => { try { voices[name].n += x[0] } catch {} return voices.a.n }
    export const args = [Float64Array.of(1), 'a']`,
  )
  expect(mt.info).toMatchObject({ verified: true, parallel: false })
  for (const name of ['a', '__proto__']) mt(Float64Array.of(1), name)
  expect(() => mt.flush()).toThrow(/frame 1: .*"__proto__" leads to a built-in/)
})

test.each([
  ['Promise.resolve().then(() => (gain = 2))', true],
  ['setTimeout(() => table.fill(2))', true],
  ['await Promise.resolve().then(() => (gain = 2))', false],
])('the build warns of set-up that is not awaited: %s: %s', async (setUp, warns) => {
  const { log } = await build(
    `let gain = 1
    const table = new Float64Array(4)
    ${setUp}
    export default (x: Float64Array) => x[0] * gain + table[0]`,
    '&frameSize=4',
  )
  expect(/goes on changing its state after it has loaded/.test(log)).toBe(warns)
})
