// Finds the parts of arrays that calls overwrite before they read them, by overwriting them between calls.
// Leaving those out of snapshots is an assumption, so it is made narrowly: only of a part that is the same in
// every call, and only for calls of the examples' shape that stay on the branches which ran here.
import { Random } from '../../kernel/random.ts'
import { hooks, wayOf } from '../../runtime/state/hooks.ts'
import { isSameState, type Snapshot } from '../../runtime/state/snapshot.ts'
import { modulo, type Path, type Scratch, type State } from '../../runtime/state/state.ts'
import { difference } from '../../runtime/values/compare.ts'
import { clone } from '../../runtime/values/values.ts'
import type { Bench, Instance } from '../bench.ts'
import { NOISE, type Sound } from '../signals.ts'
import type { Subject } from '../subject.ts'
import { isSamples, placesOf, type Place } from './places.ts'

const SHORTEST = 8
const MOST_ARRAYS = 16
const CASES = 6
/** A comparison hides one sign, and a product with 0 hides both. */
const POISONS = [NaN, 1e4, -1e4]
const SOUNDS: Sound[] = [
  NOISE,
  ['silence'],
  ['example'],
  ['bursts'],
  ['noise', 1e-3],
  ['positive'],
  ['negative'],
]

/** A true state, and the call that follows it. */
interface Case {
  before: Snapshot
  args: unknown[]
}

function poison(state: State, value: number): void {
  for (const [array, [first, count]] of state.liveParts() as Map<number[], [number, number]>) {
    for (let i = count; i < array.length; i++) array[(first + i) % array.length] = value + (i % 97)
  }
}

class Search {
  constructor(
    private readonly bench: Bench,
    private readonly reference: Instance,
    private readonly probe: Instance,
    private readonly cases: Case[],
  ) {}

  /** The dead part of an array, if it has one that stays in its place, or in its place behind a position. */
  find({ path, value }: Place, position?: Path): Scratch | undefined {
    const { length } = value as number[]
    const deadFrom = (from: number, to: number): Scratch => ({
      path,
      length,
      position,
      first: modulo(to, length),
      count: length - to + from,
    })
    const isDead = (from: number, to: number, each = this.cases[0]): boolean =>
      this.#isHarmless(deadFrom(from, to), each)
    const seed = (position ? [0, 1, -1] : this.#written(path)).find((index) => isDead(index, index + 1))
    if (seed === undefined) return
    let [from, to] = isDead(0, length) ? [0, length] : [seed, seed + 1]
    for (let step = 2 ** Math.floor(Math.log2(length)); step >= 1; step /= 2) {
      if (to - from + step <= length && isDead(from - step, to)) from -= step
      if (to - from + step <= length && isDead(from, to + step)) to += step
    }
    // If its ends differ from call to call, the next input may move them further.
    const isSharp = (each: Case): boolean =>
      to - from === length || !(isDead(from - 1, to, each) || isDead(from, to + 1, each))
    if (this.cases.every((each) => isDead(from, to, each) && isSharp(each))) return deadFrom(from, to)
  }

  /** The last and the first element that a call changes. */
  #written(path: Path): number[] {
    const { state, call } = this.reference
    state.load(this.cases[0].before)
    const old = (state.find(path)[0][0] as number[]).slice()
    call(this.cases[0].args)
    const now = state.find(path)[0]?.[0] as number[] | undefined
    const isChanged = (value: number, i: number): boolean => !Object.is(value, now?.[i])
    return [old.findLastIndex(isChanged), old.findIndex(isChanged)].filter((index) => index >= 0)
  }

  #isHarmless(scratch: Scratch, { before, args }: Case): boolean {
    const { reference, probe } = this
    this.bench.layout.scratch = [scratch]
    if (!reference.state.load(before)) return false
    const expected = clone(reference.call(args))
    // Scratch is overwritten by the next call. What is behind in a ring buffer stays until the position comes round.
    const after = reference.state.capture(!!scratch.position)
    return POISONS.every((value) => {
      if (!probe.state.load(before) || !probe.state.liveParts().size) return false
      poison(probe.state, value)
      try {
        return (
          !difference(expected, probe.call(args)) &&
          isSameState(after, probe.state.capture(!!scratch.position))
        )
      } catch {
        return false
      }
    })
  }
}

/** Fills in the bench's layout, and returns the arrays. `frames` is the replay that fills every buffer. */
export async function findScratch(bench: Bench, frames: number): Promise<Place[]> {
  const { layout, budget } = bench
  const [reference, probe] = [await bench.create(), await bench.create()]
  const found: [Place, Scratch][] = []
  budget.attempt(() => {
    const { state, call } = reference
    const random = new Random(10)
    const stream = bench.play(NOISE, 11)
    probe.call(stream.next().value)
    for (let frame = 0; frame <= frames; frame++) call(stream.next().value)
    const cases = Array.from({ length: CASES }, () => {
      // Far apart in the stream, in case a counter slowly moves what is read.
      const skipped = random.below(2 ** 20)
      state.jump(state.frames + skipped, state.samples + skipped * bench.signals.frameSize)
      call(stream.next().value)
      return { before: state.capture(false).slice(), args: stream.next().value }
    })
    const search = new Search(bench, reference, probe, cases)
    const places = placesOf(state, bench.exposure)
    const arrays = places.filter(({ value }) => isSamples(value) && value.length >= SHORTEST)
    const lengthOf = ({ value }: Place): number => (value as number[]).length
    for (const place of arrays.sort((a, b) => lengthOf(b) - lengthOf(a)).slice(0, MOST_ARRAYS)) {
      const positions = layout.counters.filter(
        ({ period }) => period === Infinity || period === lengthOf(place),
      )
      for (const counter of [...positions.slice(0, 4), undefined]) {
        const scratch = search.find(place, counter?.path)
        if (scratch && found.push([place, scratch])) break
      }
    }
  })
  layout.scratch = found.map(([, scratch]) => scratch)
  return found.map(([place]) => place)
}

/**
 * Overwrites all the scratch at once, before each call of a longer run. Returns the ways that each branch went
 * meanwhile, or undefined if that made a difference. `subject` gives the number of each branch to the hooks.
 */
export async function confirmScratch(
  bench: Bench,
  subject: Subject,
  frames: number,
): Promise<number[] | undefined> {
  const [reference, probe] = [await bench.create(), await bench.create(subject)]
  const seen: number[] = []
  const { branch } = hooks
  const isHarmless = (args: unknown[], frame: number): boolean => {
    let expected: unknown
    try {
      expected = clone(reference.call(args))
    } catch {
      return false
    }
    poison(probe.state, POISONS[frame % POISONS.length])
    return (
      !difference(expected, probe.call(args)) &&
      isSameState(reference.state.capture(true), probe.state.capture(true))
    )
  }
  const calls = SOUNDS.flatMap((sound, i) => bench.frames(sound, i ? 3 : 2 * frames + 8, 12 + i))
  const holds = bench.budget.attempt(() => {
    for (const { call } of [reference, probe]) call(calls[0])
    hooks.branch = (condition, number) => ((seen[number] |= wayOf(condition)), condition)
    return calls.every(isHarmless)
  })
  hooks.branch = branch
  return holds ? Array.from(seen, (ways = 0) => ways) : undefined
}
