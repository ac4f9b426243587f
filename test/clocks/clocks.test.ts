import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { collect, delayedOutputsOf, noise, outputsOf, Random, unfoldSource } from '../support/kernels.ts'
import { createProject, ROOT } from '../support/project.ts'
import { takeTurns } from '../support/turns.ts'
import { CLOCKED, withArgs } from './kernels.ts'

const CONVERTER = readFileSync(join(ROOT, 'playground/src/kernels/down-converter.ts'), 'utf8')
const QUERY = 'threads=2&repetition=4&analyze=off'

/** With a knob that is turned now and then. */
function callsOf(count: number, sizeOf: (random: Random) => number, scale = 1) {
  const random = new Random(count)
  let knob = 0.5
  return Array.from({ length: count }, () => {
    if (!random.below(5)) knob = (1 + random.below(100)) / 100
    return [noise(random, sizeOf(random)), scale * knob]
  })
}

/** Lanes that take turns have half of the frames each, give or take a run. */
const expectHalves = ({ stats }) =>
  expect(Math.min(...stats.framesByLane)).toBeGreaterThanOrEqual(stats.frames / 2 - 8)

test.each([...CLOCKED, { name: 'a down-converter', clock: 'phase', source: CONVERTER }])(
  '$name is exact on both lanes, with no repair',
  async ({ clock, source }) => {
    const { mt, plain, log } = await unfoldSource(source, QUERY)
    using _ = mt
    expect(log).toMatch(new RegExp(`clocks advanced: .*${clock}`))
    expect(mt.info).toMatchObject({ parallel: true, verified: true, state: Infinity })
    takeTurns()
    await mt.start()
    const calls = callsOf(150, (random) => 512 + random.below(3), source === CONVERTER ? 9000 : 1)
    expect(delayedOutputsOf(mt, calls)).toStrictEqual(outputsOf(await plain(), calls))
    expectHalves(mt)
    expect(mt.stats.repairs).toBe(0)

    const frames = calls.map(([x]) => x)
    const expected = outputsOf(
      await plain(),
      frames.map((x) => [x, 0.3]),
    )
    expect(await collect(mt.map(frames, 0.3))).toStrictEqual(expected)
    expectHalves(mt)
    expect(mt.stats.repairs).toBe(0)
  },
)

describe('a lane', () => {
  test('that joins late takes its clocks from a verified state', async () => {
    const { mt, plain } = await unfoldSource(CLOCKED[0].source, QUERY)
    using _ = mt
    const fn = await plain()
    const [x] = callsOf(1, () => 512)[0]
    const [actual, expected] = [[], []]
    // No start(): the caller is far into the stream when the worker is up.
    for (let i = 0; mt.stats.framesByLane[1] < 50 && i < 50_000; i++) {
      actual.push(mt(x, 0.4).at(-1))
      expected.push(fn(x, 0.4).at(-1))
    }
    expect(actual.slice(mt.latency)).toEqual(expected.slice(0, -mt.latency))
    expect(mt.stats.framesByLane[1]).toBeGreaterThanOrEqual(50)
    expect(mt.stats.repairs).toBe(0)
  })

  test('that shares no memory skips by message', async () => {
    const { mt: base, plain } = await unfoldSource(CLOCKED[1].source, QUERY)
    vi.stubGlobal('SharedArrayBuffer', undefined)
    onTestFinished(() => void vi.unstubAllGlobals())
    using mt = base.create()
    await mt.start()
    const calls = callsOf(200, () => 512).map(([x]) => [x, 0.3])
    const frames = calls.map(([x]) => x)
    expect(await collect(mt.map(frames, 0.3))).toStrictEqual(outputsOf(await plain(), calls))
    expect(Math.min(...mt.stats.framesByLane)).toBeGreaterThan(0)
    expect([mt.info.parallel, mt.stats.repairs]).toEqual([false, 0])
  })

  test('whose clock the signal moves after all is repaired', async () => {
    const source = withArgs(`let phase = 0
      const handlers = { get reset() { return (phase = 0) } }
      export default (x, knob) => {
        if (x[0] === 7) x[0] = handlers.reset
        return x.map((v) => shape(v * Math.sin((phase += knob))))
      }`)
    const { mt, plain, log } = await unfoldSource(source, QUERY)
    using _ = mt
    expect(log).toContain('clocks advanced: phase')
    takeTurns()
    await mt.start()
    const calls = callsOf(300, () => 512).map(([x, knob], i) => [i % 23 ? x : x.with(0, 7), knob])
    expect(delayedOutputsOf(mt, calls)).toStrictEqual(outputsOf(await plain(), calls))
    expect(mt.stats.repairs).toBeGreaterThan(0)
  })

  test('does not skip for ever over a frame that the kernel refuses', async () => {
    const source = withArgs(`let position = 0
      const check = (step) => { if (!(step > 0)) throw new RangeError('no step') }
      export default (x, step) => {
        check(step)
        let sum = 0
        for (; position < x.length; position += step) sum += shape(x[Math.floor(position)])
        position -= x.length
        return sum
      }`)
    const { mt, log } = await unfoldSource(source, QUERY)
    using _ = mt
    expect(log).toContain('clocks advanced: position')
    takeTurns()
    await mt.start()
    const calls = callsOf(100, () => 512).map(([x, step], i) => [x, i < 60 || i % 3 ? step : 0])
    expect(() => delayedOutputsOf(mt, calls)).toThrow(/frame 60.*no step/)
  })
})

describe('one lane runs, and the build names the variable', () => {
  test.each([
    [
      'if a clock costs as much as the kernel',
      'let seed = 1\nexport default (x) => x.map(() => (seed = (seed * 48271) % 2147483647))',
      /seed \(.*\) does not depend on the signal, but advancing that alone costs/,
    ],
    [
      'if what advances it cannot be found',
      `let phase = 0
      const source = { get next() { return (phase += 0.1) } }
      export default (x) => x.map((v) => shape(v * source.next))`,
      /phase \(.*\) does not depend on the signal, but no code/,
    ],
    [
      'if other state depends on the signal',
      `let phase = 0, total = 0
      export default (x) => x.map((v) => shape(v * (phase += 0.1)) + (total += v))`,
      /: total \([^)]*\) stayed apart/,
    ],
  ])('%s', async (_, source, cause) => {
    const { mt, log } = await unfoldSource(withArgs(source), QUERY)
    expect(log).toMatch(cause)
    expect(mt.info.parallel).toBe(false)
  })
})

test("a user's length is verified with the clocks, and the report lists them", async () => {
  const project = createProject({ 'k.ts': CONVERTER })
  const flags = ['-t', '2', '-s', '254', '-f', '1,0', '--json', '--report', 'r.html']
  const { stdout, stderr } = await project.unfold('analyze', 'k.ts', ...flags)
  expect(JSON.parse(stdout), stderr).toMatchObject({ verified: true, pass: true, repairs: 0 })
  expect(project.read('r.html')).toMatch(/phase<.*a clock: advanced/)
})
