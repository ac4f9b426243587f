import { Random } from '../kernel/random.ts'
import type { Examples } from '../runtime/analyzer/examples.ts'
import { cut, isRun, sampleCount } from '../runtime/values/samples.ts'
import {
  allocateOwn,
  copyArguments,
  isTyped,
  kindOf,
  mapMembers,
  type Typed,
} from '../runtime/values/values.ts'

/** Each makes a sample from Gaussian noise and its place in the stream. */
const KINDS = {
  noise: (noise: number) => noise,
  bursts: (noise: number, position: number) =>
    Math.sin(position / 1500) + Math.sin(position / 23) / 8 > 0.3 ? 2 * noise : 0,
  /** Shows the smallest leftover, and freezes gates. */
  silence: () => 0,
  /** With `negative`: keeps one branch of a conditional untaken. */
  positive: (noise: number) => 0.25 + Math.abs(noise),
  negative: (noise: number) => -0.25 - Math.abs(noise),
}

/** A stretch of one kind of signal, at so many times the examples' level. */
export type Sound = [kind: keyof typeof KINDS | 'example', gain?: number]

export const NOISE: Sound = ['noise']

const NOISE_LENGTH = 1 << 16
const EXAMPLE_FRAMES = 64

/** The limits of each kind of integer array, by `kindOf`. */
const RANGES: Record<number, [number, number]> = {
  2: [-(2 ** 31), 2 ** 31 - 1],
  3: [0, 2 ** 32 - 1],
  4: [-32768, 32767],
  5: [0, 65535],
  6: [-128, 127],
  7: [0, 255],
  8: [0, 255],
}

/** The sample that is silence: half of the range for unsigned PCM, if the example swings about that. */
function centreOf(samples: unknown[] | Typed): number {
  const [least, most] = (isTyped(samples) && RANGES[kindOf(samples)]) || [-1, 0]
  if (least < 0) return 0
  const half = (most + 1) / 2
  const mean = (samples as Typed).reduce((sum, sample) => sum + sample, 0) / samples.length
  return Math.abs(mean - half) < half / 16 ? half : 0
}

function levelOf(samples: ArrayLike<unknown>, centre = 0): number {
  let sum = 0
  for (let i = 0; i < samples.length; i++) sum += (Number(samples[i]) - centre) ** 2
  return Math.sqrt(sum / samples.length) || 1
}

/** Makes frames of the examples' shape and scale. */
export class Signals {
  readonly frameSize: number
  /** The arguments that carry signals. The others are parameters. */
  readonly carriers: number[]
  readonly examples: unknown[][]
  readonly constants: number[]
  readonly #noise: Float64Array
  readonly #levels = new WeakMap<object, number>()

  constructor(
    examples: Examples,
    /** The argument whose length is the frame size, or -1. */
    readonly signal: number,
  ) {
    const { lengths, constants } = examples
    this.examples = Array.from({ length: examples.varies ? EXAMPLE_FRAMES : 1 }, (_, i) => examples.at(i))
    this.constants = constants
    this.frameSize = signal < 0 ? 1 : lengths[signal]
    const free = [...lengths.keys()].filter((i) => !constants.includes(i))
    const longest = Math.max(...free.map((i) => lengths[i]))
    this.carriers =
      signal < 0
        ? free.filter((i) => typeof this.examples[0][i] === 'number').slice(0, 1)
        : free.filter((i) => lengths[i] === this.frameSize || (lengths[i] === longest && signal > i))
    const random = new Random(0)
    this.#noise = new Float64Array(NOISE_LENGTH).map(() => random.gaussian())
  }

  /** The arguments for the frame with this number in a stream. */
  frame(sound: Sound, number: number, random: Random): unknown[] {
    const position = number * this.frameSize
    return random.pick(this.examples).map((value, i) => {
      if (!this.carriers.includes(i)) return value
      if (typeof value !== 'number') return this.#channels(value, sound, position, random)
      const [kind, gain = 1] = sound
      if (!this.#levels.has(this)) this.#levels.set(this, levelOf(this.examples.map((args) => args[i])))
      return kind === 'example'
        ? value
        : this.#levels.get(this)! * gain * KINDS[kind](random.gaussian(), position)
    })
  }

  /** The same call with other values of its numeric arguments. */
  turned(args: unknown[]): unknown[] {
    return args.map((value, i) =>
      typeof value === 'number' && !this.carriers.includes(i) ? Math.ceil(0.5 * value * 64) / 64 : value,
    )
  }

  /** The same call with the signals of another, cut to its own length. */
  withSignals(args: unknown[], other: unknown[]): unknown[] {
    return args.map((value, i) => {
      if (!this.carriers.includes(i)) return value
      return sampleCount(value) < 0 ? other[i] : cut(other[i], 0, sampleCount(value))
    })
  }

  /** A copy for one instance. */
  copy(args: unknown[]): unknown[] {
    return copyArguments(args, this.constants)
  }

  #channels(value: unknown, sound: Sound, position: number, random: Random): unknown {
    if (typeof value !== 'object' || value === null) return value
    if (!isRun(value)) return mapMembers(value, (channel) => this.#channels(channel, sound, position, random))
    const [kind, gain = 1] = sound
    const { length } = value
    const result = (isTyped(value) ? allocateOwn(kindOf(value), length) : new Array<unknown>(length)) as Typed
    const offset = random.below(NOISE_LENGTH)
    if (kind === 'example' || !/^(number|bigint)$/.test(typeof value[0])) {
      // In groups of 8, which keeps channels interleaved.
      for (let i = 0; i < length; i++) result[i] = value[(8 * offset + i) % length] as number
      return result
    }
    const centre = centreOf(value)
    if (!this.#levels.has(value)) this.#levels.set(value, levelOf(value, centre))
    const level = this.#levels.get(value)! * gain
    const [least, most] = (isTyped(value) && RANGES[kindOf(value)]) || [-Infinity, Infinity]
    const isBig = typeof value[0] === 'bigint'
    const make = KINDS[kind]
    for (let i = 0; i < length; i++) {
      const swing = level * make(this.#noise[(offset + i) % NOISE_LENGTH], position + i)
      const sample = Math.max(least, Math.min(most, centre ? centre + Math.trunc(swing) : swing))
      result[i] = isBig ? (BigInt(Math.round(sample)) as unknown as number) : sample
    }
    return result
  }
}
