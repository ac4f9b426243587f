// Interleavings that real threads meet too rarely to be tested with them. Both sides run here, step by step.
import { expect, test } from 'vitest'
import { allocatePooled } from '../src/runtime/values/allocate.ts'
import { read } from '../src/runtime/ring/codec.ts'
import { History } from '../src/runtime/ring/history.ts'
import { Lane } from '../src/runtime/lanes/lane.ts'
import { advance, createLayout, FIRST_TAG, PUBLISHED, Ring } from '../src/runtime/ring/ring.ts'
import { allocateOwn, measureArguments } from '../src/runtime/values/values.ts'

const WINDOW = 4

/** Frame `n` is the call `(n)`. `start` lets a stream begin at any frame number. */
function openStream(state: number, start = 0) {
  const replay = { frames: state, samples: 0 }
  const ring = new Ring(
    createLayout(WINDOW, true, { lanes: 2, cores: 2, run: 2, replay, marked: [], guard: 'off', spin: 0 }),
  )
  const history = new History(ring.heap, replay)
  let [pushed, taken] = [0, 0]
  const push = () => {
    const tag = advance(FIRST_TAG, pushed)
    ring.stage(tag, history.add(start + pushed, [pushed], measureArguments([pushed]), 0))
    ring.publish(tag, pushed++ % 2 === 0)
  }
  /** As live audio does: a frame that is not ready is taken back. */
  const take = () => {
    const tag = advance(FIRST_TAG, taken++)
    const region = ring.seize(tag)
    if (region) ring.open(region)
    const output = region ? ring.outcome(region) : 'late'
    if (region) ring.release(tag, region)
    history.retire()
    return output
  }
  for (let i = 0; i < WINDOW; i++) push()
  return { ring, tick: () => (push(), take()) }
}

/** Its kernel returns the input of `state` calls ago. */
function delayLane(ring: Ring, state: number, onCall = () => {}) {
  let line: number[] = []
  const call = ([n]) => (line.push(n), onCall(), line.at(-1 - state) ?? -1)
  const executor = {
    failed: false,
    restart: () => void (line = []),
    replay: call,
    compute: (tag, args) => ring.commit(tag, 0, call(args), 0),
  }
  return new Lane(ring, 0, executor, () => () => allocateOwn, true)
}

test('frame numbers pass 2^31 and 2^32, as tags pass their wrap', () => {
  for (const start of [2 ** 31 - 50, 2 ** 32 - 50]) {
    const { ring, tick } = openStream(1, start)
    const lanes = [delayLane(ring, 1), delayLane(ring, 1)]
    lanes[0].position = start
    const outputs = Array.from({ length: 100 }, () => (lanes.forEach((lane) => lane.step()), tick()))
    expect(outputs).toEqual(Array.from({ length: 100 }, (_, n) => n - 1))
  }
})

test('a lane that wakes late cannot overwrite a newer frame', () => {
  const { ring, tick } = openStream(0)
  const other = delayLane(ring, 0)
  const run = (count: number) => Array.from({ length: count }, () => (other.step(), other.step(), tick()))
  // It stalls inside frame 0, until that frame's cell holds a finished frame 8.
  delayLane(ring, 0, () => expect(run(7)).toEqual(['late', 'late', 2, 3, 4, 5, 6])).step()
  expect(run(3)).toEqual([7, 8, 9])
})

test('a lane whose replay outlasts its frames still catches up', () => {
  const { ring, tick } = openStream(20)
  const outputs = Array.from({ length: 60 }, tick)
  let calls = 0
  // It computes three frames in the time of one.
  const lane = delayLane(ring, 20, () => void (++calls % 3 || outputs.push(tick())))
  while (outputs.length < 200) if (!lane.step()) outputs.push(tick())
  expect(outputs.slice(150, 200)).toEqual(Array.from({ length: 50 }, (_, i) => 130 + i))
})

test('a sample that a late lane takes for a length harms no earlier argument', () => {
  const { heap } = openStream(0).ring
  const at = heap.allocate(8)
  heap.words[at] = -128
  const kept = allocatePooled(0, 4).fill(7)
  expect(() => read(heap, at, at + 8, allocatePooled)).toThrow(RangeError)
  allocatePooled(0, 4).fill(9)
  expect([...kept]).toEqual([7, 7, 7, 7])
})

test('closing twice still keeps a lane from going to sleep', () => {
  const { ring } = openStream(0)
  const seen = ring.control[PUBLISHED]
  ring.close()
  ring.close()
  expect(Atomics.wait(ring.control, PUBLISHED, seen, 0)).toBe('not-equal')
})
