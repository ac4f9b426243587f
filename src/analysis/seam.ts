import { Random } from '../kernel/random.ts'
import type { Replay } from '../runtime/plan.ts'
import type { Kernel } from '../runtime/program.ts'
import { cutMarked } from '../runtime/values/samples.ts'
import { clone } from '../runtime/values/values.ts'
import { hasNumber } from './error-size.ts'
import type { Passage, Signals } from './signals.ts'

/** The frame sizes of a stream: multiples of `multiple`, from `shortest` to the examples' size. */
export interface Sizes {
  multiple: number
  shortest: number
}

/** A replay to test. */
export interface Candidate extends Replay {
  marked: number[]
}

/** A state length as a replay: in samples if any input is marked, otherwise in frames of `frameSize`. */
export function candidateOf(length: number, marked: number[], frameSize: number): Candidate {
  return marked.length
    ? { frames: 0, samples: length, marked }
    : { frames: length, samples: length * frameSize, marked }
}

/** All that one seam depends on. The same recipe gives the same signal around the seam at any replay length. */
export interface Recipe {
  seed: number
  sizes: Sizes
  /** The reference's past and the lane's, each with its length in stretches. */
  pasts: [[Passage, number], [Passage, number]]
  during: Passage
}

/** A stretch is as many frames as hold this many samples. */
const STRETCH = 8

/** A made-up signal that the kernel refuses says nothing about its state. */
export class Refused {
  constructor(readonly passage: Passage) {}
}

/** Two instances at a seam: a reference that has had the whole stream, and a lane that has only replayed. */
export class Seam {
  /** The reference has met a number that is not finite, which may stay in its state for good. */
  poisoned = false
  readonly #random: Random
  #position = 0

  constructor(
    private readonly signals: Signals,
    private readonly recipe: Recipe,
    private readonly reference: Kernel,
    private readonly lane: Kernel,
  ) {
    this.#random = new Random(recipe.seed)
  }

  /** Brings both to the seam. Returns false if the lane threw on a replay that the reference accepted. */
  approach({ frames, samples, marked }: Candidate): boolean {
    const { signals, recipe } = this
    recipe.pasts.forEach(([passage, stretches], i) => {
      const random = this.#random.fork(i)
      for (let done = 0; done < stretches; done++) {
        for (let position = 0; position < STRETCH;) {
          const size = this.#size(random)
          this.#must(i ? this.lane : this.reference, signals.frame(passage, size, position, random), passage)
          position += size
        }
      }
    })
    // Counted back from the seam, so that a longer replay only adds frames at the far end.
    const backwards = this.#random.fork(2)
    const sizes: number[] = []
    let covered = 0
    while (sizes.length < frames || covered < samples) covered += sizes[sizes.push(this.#size(backwards)) - 1]
    let skip = marked.length ? covered - samples : 0
    this.#position = -covered
    for (let back = sizes.length; back > 0; back--) {
      const args = signals.frame(recipe.during, sizes[back - 1], this.#position, this.#random.fork(2 + back))
      this.#must(this.reference, args, recipe.during)
      try {
        this.lane(...signals.copy(skip ? cutMarked(args, marked, skip) : args))
      } catch {
        return false
      }
      skip = 0
      this.#position += sizes[back - 1]
    }
    return true
  }

  /** Gives both the next frame. What the lane throws is its output. */
  advance(passage: Passage): [expected: unknown, actual: unknown] {
    const size = this.#size(this.#random)
    const args = this.signals.frame(passage, size, this.#position, this.#random)
    this.#position += size
    const expected = this.#must(this.reference, args, passage)
    this.poisoned ||= hasNumber(expected, (number) => !Number.isFinite(number))
    try {
      // A kernel may return what it was given, and a constant is shared between the two.
      return [clone(expected), this.lane(...this.signals.copy(args))]
    } catch {
      return [expected, Symbol('thrown')]
    }
  }

  /** The frames of the next `count` stretches. */
  *stretches(passage: Passage, count: number): Generator<[unknown, unknown]> {
    for (const end = this.#position + count * STRETCH; this.#position < end;) yield this.advance(passage)
  }

  #must(kernel: Kernel, args: unknown[], passage: Passage): unknown {
    try {
      return kernel(...this.signals.copy(args))
    } catch {
      throw new Refused(passage)
    }
  }

  /** Short frames are as likely as long ones on a log scale: they are cheap, and they break more. */
  #size(random: Random): number {
    const { multiple, shortest } = this.recipe.sizes
    const least = Math.max(1, Math.ceil(shortest / multiple))
    const most = this.signals.frameSize / multiple
    return multiple * Math.min(most, Math.floor(least * ((most + 1) / least) ** random.uniform()))
  }
}

export function stretchesIn(samples: number): number {
  return Math.ceil(samples / STRETCH)
}
