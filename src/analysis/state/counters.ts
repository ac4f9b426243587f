// Finds the whole numbers in a state that step evenly whatever the signal, such as a ring buffer's position.
// A lane sets them before it replays. That is verified like the rest, so a wrong find costs only time.
import { Random } from '../../kernel/random.ts'
import type { Counter } from '../../runtime/state/state.ts'
import { cutMarked, sampleCount } from '../../runtime/values/samples.ts'
import type { Bench } from '../bench.ts'
import type { Sound } from '../signals.ts'
import { placesOf, type StatePlace } from './places.ts'

/** The first frames may set things up. */
const SETTLING = 2
const FRAMES = 8
const ODD_SIZES = 12
/** In samples: how far ahead a counter that does not wrap is tried, and for how long. */
const FAR = 2 ** 29
const PATIENCE_MS = 1000
const PATIENT_CALLS = 100

/** A variable's value after a frame of this size. */
type Reading = [size: number, value: number]

const gcd = (a: number, b: number): number => (b ? gcd(b, a % b) : Math.abs(a))

function fit(readings: Reading[], bySample: boolean): Omit<Counter, 'path'> | undefined {
  const values = readings.map(([, value]) => value)
  const moves = readings
    .slice(1)
    .map(([size, value], i) => ({ by: bySample ? size : 1, change: value - values[i] }))
  const [least, most] = values.reduce(
    ([a, b], value) => [Math.min(a, value), Math.max(b, value)],
    [Infinity, -Infinity],
  )
  // The smallest step that fits: a larger one may be the same but for whole turns.
  const steps = [...new Set(moves.map(({ by, change }) => change / by))].sort(
    (a, b) => Math.abs(a) - Math.abs(b),
  )
  for (const step of values.every(Number.isSafeInteger) ? steps.filter(Boolean) : []) {
    const rests = moves.map(({ by, change }) => change - step * by)
    const period = rests.every(Number.isInteger) ? rests.reduce(gcd, 0) || Infinity : 0
    if (most - least >= period) continue
    return {
      step,
      bySample,
      period,
      lowest: least >= 0 && most < period ? 0 : Math.min(least, Math.max(1, most - period + 1)),
    }
  }
}

/** A counter that every element of an array has stands for all of them, so that it holds for any number of channels. */
function generalise(found: [StatePlace, Counter][]): Counter[] {
  const keyOf = (counter: Counter): string => JSON.stringify(counter)
  const general = found.map(([{ elements }, counter]) => {
    const [step, length] = elements[0] ?? []
    if (step === undefined) return counter
    const anyElement = (each: Counter): Counter => ({
      ...each,
      path: each.path.map((index, i) => (i === step ? -1 : index)),
    })
    const alike = found.filter(([, other]) => keyOf(anyElement(other)) === keyOf(anyElement(counter)))
    return alike.length === length ? anyElement(counter) : counter
  })
  return [...new Map(general.map((counter) => [keyOf(counter), counter])).values()]
}

/** A countdown or a fade-in ends. Predicted past its end, it is in a state that the kernel may never return from. */
async function stepsOnFarAhead(bench: Bench, counters: Counter[]): Promise<boolean> {
  const { state, call } = await bench.create()
  const [first, ...rest] = bench.frames(['example'], 3, 8)
  call(first)
  const patience = PATIENCE_MS + (PATIENT_CALLS * bench.prices.trial) / 1000
  bench.layout.counters = counters
  const read = (): string => `${counters.map(({ path }) => state.find(path)[0]?.[0])}`
  const stepsEvenly = (): boolean => {
    const { frames, samples } = state
    const far = Math.max(1, bench.framesFor(FAR))
    state.jump(frames + far, samples + far * samples)
    rest.forEach(call)
    state.jump(frames, samples)
    return read() === start
  }
  const start = read()
  const result = bench.budget.attempt(stepsEvenly, patience)
  bench.layout.counters = []
  return !!result
}

/** Undefined if the kernel refuses the sounds. */
export async function findCounters(
  bench: Bench,
  longestArray: number,
  sounds: [Sound, Sound],
): Promise<{ counters: Counter[]; places: StatePlace[] } | undefined> {
  const { budget, signals } = bench
  const { frameSize } = signals
  const instances = [await bench.create(), await bench.create()]
  const streams = sounds.map((sound, i) => bench.play(sound, 7 + i))
  const advance = (size: number, count = 2): void => {
    const inputs = signals.carriers.filter((i) => sampleCount(signals.examples[0][i]) === frameSize)
    instances
      .slice(0, count)
      .forEach(({ call }, i) => call(cutMarked(streams[i].next().value, inputs, 0, size)))
  }
  let candidates: { place: StatePlace; readings: Reading[] }[] = []
  const read = (size: number, count = 2): void => {
    advance(size, count)
    candidates = candidates.filter(({ place, readings }) => {
      const [value, other = value] = instances
        .slice(0, count)
        .map(({ state }) => state.find(place.path)[0]?.[0] ?? NaN)
      return readings.push([size, value as number]) && value === other
    })
  }
  const fixed = budget.attempt(() => {
    for (let frame = 0; frame < SETTLING; frame++) advance(frameSize)
    const places = placesOf(instances[0].state, bench.exposure).filter(({ value }) =>
      Number.isSafeInteger(value),
    )
    candidates = places.map((place) => ({ place, readings: [] }))
    for (let frame = 0; frame < FRAMES && candidates.length; frame++) read(frameSize)
    // A position in a long buffer shows its period only once it has wrapped.
    const isUnwrapped = ({ readings }: (typeof candidates)[number]): boolean =>
      fit(readings.slice(-FRAMES), true)?.period === Infinity
    const waiting = candidates.filter(isUnwrapped)
    const hasWrapped = ({ readings }: (typeof candidates)[number]): boolean =>
      Math.sign(readings.at(-1)![1] - readings.at(-2)![1]) !== Math.sign(readings[1][1] - readings[0][1])
    for (
      let frame = 0, left = waiting;
      left.length && frame < 2 * bench.framesFor(longestArray) + 64 && !budget.isUp;
      frame++
    ) {
      read(frameSize, 1)
      left = left.filter((each) => !hasWrapped(each))
    }
    return candidates.map(({ place, readings }) => ({ place, readings: [...readings] }))
  })
  if (!fixed) return
  // Other sizes tell samples from frames, and show a position whose period divides the frame.
  const random = new Random(9)
  const sizes = Array.from(
    { length: ODD_SIZES },
    (_, i) => 1 + ((i % 2 ? random.below(frameSize) : i >> 1) % frameSize),
  )
  if (fixed.length && signals.signal >= 0) budget.attempt(() => sizes.forEach((size) => read(size, 1)))
  const found = fixed.flatMap(({ place, readings }): [StatePlace, Counter][] => {
    const all = candidates.find((each) => each.place === place)?.readings ?? readings
    const counter =
      signals.signal < 0 ? fit(all, false) : (fit(all, true) ?? fit(all, false) ?? fit(readings, true))
    return counter ? [[place, { ...counter, path: place.path }]] : []
  })
  const isEndless = ([, { period }]: [StatePlace, Counter]): boolean => period === Infinity
  const goesOn =
    !found.some(isEndless) ||
    (await stepsOnFarAhead(
      bench,
      found.map(([, counter]) => counter),
    ))
  const kept = goesOn ? found : found.filter((each) => !isEndless(each))
  return { counters: generalise(kept), places: kept.map(([place]) => place) }
}
