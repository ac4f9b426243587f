// When the lanes rest, on a simulated clock.
import { describe, expect, test } from 'vitest'
import { Governor } from '../src/runtime/streams/governor.ts'
import { Pace } from '../src/runtime/streams/pace.ts'

interface Machine {
  /** In milliseconds a frame. */
  alone: number
  shared: number
  hadRepairs?: boolean
}

/** The time of a stream beside that of the faster way, and the share of its frames that one lane computed. */
function simulate(machineAt: (frame: number) => Machine, [from, until]: number[]) {
  const governor = new Governor(10, 2)
  const sums = { ms: 0, best: 0, frames: 0, alone: 0 }
  for (let frame = 0; frame < until;) {
    const { frames, isAlone } = governor
    const { alone, shared, hadRepairs = false } = machineAt(frame)
    const held = frames * (isAlone ? alone : shared)
    governor.record({ elapsed: held, held, work: frames, kernel: alone, hadRepairs })
    frame += frames
    if (frame < from) continue
    sums.ms += held
    sums.best += frames * Math.min(alone, shared)
    sums.frames += frames
    sums.alone += isAlone ? frames : 0
  }
  return { time: sums.ms / sums.best, alone: sums.alone / sums.frames }
}

describe('the governor', () => {
  test.each([1.2, 2, 10])('lanes that are %d times slower than one cost under 4%', (factor) => {
    expect(simulate(() => ({ alone: 0.01, shared: 0.01 * factor }), [1e5, 3e6]).time).toBeLessThan(1.04)
  })

  test('lanes that gain little lose under 4% of it to trials', () => {
    const { time, alone } = simulate(() => ({ alone: 0.1, shared: 0.07 }), [0, 1e5])
    expect(alone).toBeGreaterThan(0)
    expect(time).toBeLessThan(1.04)
  })

  test('lanes that clearly pay never rest, as a live stream may need them all', () => {
    expect(simulate(() => ({ alone: 4, shared: 1.2 }), [0, 1e5]).alone).toBe(0)
  })

  test('lanes come back when a core is free again', () => {
    const machineAt = (frame) => ({ alone: 0.1, shared: frame < 1e5 ? 0.15 : 0.05 })
    expect(simulate(machineAt, [5e4, 1e5]).alone).toBeGreaterThan(0.9)
    expect(simulate(machineAt, [2.1e5, 3e5]).alone).toBe(0)
  })

  test('a trial that meets a repair is not the last', () => {
    const machineAt = (frame) => ({
      alone: 0.1,
      shared: frame < 1e5 ? 0.15 : 0.05,
      hadRepairs: frame > 5e4 && frame < 1e5,
    })
    expect(simulate(machineAt, [2.1e5, 3e5]).alone).toBe(0)
  })

  test('a burst of repairs is no reason to rest, but repairs that go on are', () => {
    const failingFor = (frames) => (frame) =>
      frame >= 1000 && frame < 1000 + frames
        ? { alone: 1, shared: 2, hadRepairs: true }
        : { alone: 1, shared: 0.5 }
    expect(simulate(failingFor(500), [0, 5000]).alone).toBe(0)
    expect(simulate(failingFor(Infinity), [5000, 20_000]).alone).toBeGreaterThan(0.9)
  })
})

describe('the pace', () => {
  /** Every seam fails for so many frames. Gives the tries, and how far the last repair reaches past them. */
  function failFor(frames: number, run: number) {
    const pace = new Pace({ layout: { lanes: 2, run, seams: { frames: 1 } }, set() {} } as never)
    let [frame, tries] = [0, 0]
    for (; frame < frames; tries++) frame = run * Math.ceil((frame + pace.fail(frame, frame + 4, 0)) / run)
    return { tries, late: frame - frames }
  }

  test.each([2, 16])('after a burst of repairs, lanes with runs of %i are back within 100 frames', (run) => {
    for (let frames = 1; frames < 640; frames++) expect(failFor(frames, run).late).toBeLessThan(100)
  })

  test('where seams keep failing, tries become rare', () => {
    expect(failFor(1e5, 16).tries).toBeLessThan(70)
  })
})
