import { Random } from '../kernel/random.ts'
import type { Examples } from '../runtime/analyzer/examples.ts'
import { isRun } from '../runtime/values/samples.ts'
import {
  allocateOwn,
  copyArguments,
  isTyped,
  kindOf,
  mapMembers,
  type Typed,
} from '../runtime/values/values.ts'
import { scale } from './ladder.ts'

/** Each kind finds state that the others miss. */
export const KINDS = [
  'silence', // Shows the smallest leftover, and freezes gates.
  'noise',
  'alternating', // Keeps every median one sample away from changing.
  'positive', // With `negative`: keeps one branch of a conditional untaken.
  'negative',
  'example',
  'high', // With `low`: a constant, where rounding can settle at two different values.
  'low',
  'impulses',
  'bursts',
  'quiet',
  'tone',
  'faint', // Stays below the lowest gate, yet shows whether it is open.
  'decay', // Never brings a new peak, which would put two peak holds in step.
] as const
export type Kind = (typeof KINDS)[number]

/** Holds some parameters of a call at chosen values. */
export type Setting = (args: unknown[]) => unknown[]

/** A stretch of one kind of signal. */
export interface Passage {
  kind: Kind
  /** Times the examples' level. */
  gain: number
  /** From 0 to 1: the frequency of a tone, the level of a constant. */
  colour: number
  /** The other arguments change from frame to frame. */
  varies: boolean
  setting?: Setting
}

/** These keep one example's level, which would otherwise differ a little from frame to frame. */
const STEADY: Kind[] = ['high', 'low', 'tone', 'decay']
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
  /** The argument whose length is the frame size, or -1. */
  readonly signal: number
  readonly frameSize: number
  /** The arguments that carry signals, and those that carry parameters. */
  readonly carriers: number[]
  readonly parameters: number[]
  readonly examples: unknown[][]
  readonly constants: number[]
  readonly #lengths: number[]
  readonly #noise: Float64Array
  readonly #levels = new WeakMap<object, number>()

  constructor(examples: Examples, signal: number) {
    const { lengths, constants } = examples
    this.examples = Array.from({ length: examples.varies ? EXAMPLE_FRAMES : 1 }, (_, i) => examples.at(i))
    this.constants = constants
    this.#lengths = lengths
    this.signal = signal
    this.frameSize = signal < 0 ? 1 : lengths[signal]
    const free = [...lengths.keys()].filter((i) => !constants.includes(i))
    const longest = Math.max(...free.map((i) => lengths[i]))
    this.carriers =
      signal < 0
        ? free.filter((i) => typeof this.examples[0][i] === 'number').slice(0, 1)
        : free.filter((i) => lengths[i] === this.frameSize || (lengths[i] === longest && signal > i))
    this.parameters = [...lengths.keys()].filter((i) => !this.carriers.includes(i))
    const random = new Random(0)
    this.#noise = new Float64Array(NOISE_LENGTH).map(() => random.gaussian())
  }

  /** The arguments for a frame of `size` samples that begins at sample `position`. */
  frame(passage: Passage, size: number, position: number, random: Random): unknown[] {
    const example = random.pick(this.examples)
    const args = example.map((value, i) => {
      if (this.carriers.includes(i)) {
        if (typeof value === 'number') return this.#scalar(i, value, passage, position, random)
        const length = size === this.frameSize || this.#lengths[i] !== this.frameSize ? undefined : size
        const template = STEADY.includes(passage.kind) ? this.examples[0][i] : value
        return this.#channels(template ?? value, passage, length, position, random)
      }
      return passage.varies && !this.constants.includes(i) ? scale(value, 0.5 + random.uniform() / 2) : value
    })
    return passage.setting?.(args) ?? args
  }

  /** A copy for one instance. */
  copy(args: unknown[]): unknown[] {
    return copyArguments(args, this.constants)
  }

  #scalar(i: number, example: number, passage: Passage, position: number, random: Random): number {
    if (passage.kind === 'example') return example
    if (!this.#levels.has(this)) this.#levels.set(this, levelOf(this.examples.map((args) => args[i])))
    return (
      this.#levels.get(this)! * passage.gain * this.#sample(passage, position, random.below(NOISE_LENGTH))
    )
  }

  #channels(
    value: unknown,
    passage: Passage,
    size: number | undefined,
    position: number,
    random: Random,
  ): unknown {
    if (typeof value !== 'object' || value === null) return value
    if (!isRun(value))
      return mapMembers(value, (channel) => this.#channels(channel, passage, size, position, random))
    const length = size ?? value.length
    const result = (isTyped(value) ? allocateOwn(kindOf(value), length) : new Array<unknown>(length)) as Typed
    const offset = random.below(NOISE_LENGTH)
    if (passage.kind === 'example' || !/^(number|bigint)$/.test(typeof value[0])) {
      const from = random.below(2) * 8 * offset
      for (let i = 0; i < length; i++) result[i] = value[(from + i) % value.length] as number
      return result
    }
    const centre = centreOf(value)
    if (!this.#levels.has(value)) this.#levels.set(value, levelOf(value, centre))
    const level = this.#levels.get(value)! * passage.gain
    const [least, most] = (isTyped(value) && RANGES[kindOf(value)]) || [-Infinity, Infinity]
    const isBig = typeof value[0] === 'bigint'
    for (let i = 0; i < length; i++) {
      const swing = level * this.#sample(passage, position + i, offset + i)
      const sample = Math.max(least, Math.min(most, centre ? centre + Math.trunc(swing) : swing))
      result[i] = isBig ? (BigInt(Math.round(sample)) as unknown as number) : sample
    }
    return result
  }

  #sample({ kind, colour }: Passage, position: number, index: number): number {
    const noise = this.#noise[index % NOISE_LENGTH]
    switch (kind) {
      case 'silence':
        return 0
      case 'alternating':
        return ((position + (colour < 0.5 ? 0 : 1)) & 1 ? 1 : -1) + noise / 16
      case 'positive':
        return 0.25 + Math.abs(noise)
      case 'negative':
        return -0.25 - Math.abs(noise)
      case 'high':
        return 0.1 + 2 * colour
      case 'low':
        return -0.1 - 2 * colour
      case 'impulses':
        return Math.abs(noise) > 2.2 ? noise : 0
      case 'bursts':
        return Math.sin(position * (0.005 + colour / 8)) > 0.3 ? 2 * noise : 0
      case 'quiet':
        return noise / 1000
      case 'faint':
        return noise / 1e5
      case 'decay':
        return 0.5 - Math.atan(position / 32768) / Math.PI
      case 'tone':
        return Math.SQRT2 * Math.sin(position * Math.PI * colour ** 3)
      default:
        return noise
    }
  }
}
