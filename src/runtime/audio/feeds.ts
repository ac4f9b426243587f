import { ARRAY, TAGS } from '../ring/codec.ts'
import { UnfoldError } from '../errors.ts'
import { SeamGuard } from '../streams/guard.ts'
import { History } from '../ring/history.ts'
import type { Settings } from '../plan.ts'
import { advance, FIRST_TAG, VALUE, type Ring } from '../ring/ring.ts'
import type { Transport } from '../streams/transport.ts'
import { isTyped } from '../values/values.ts'

const FLOAT32 = 1

/** The audio thread's side of a stream. */
export interface Feed {
  push(args: unknown[], words: number, samples: number): void
  /** Fills `channels` with the oldest frame that is owed. */
  takeInto(channels: Float32Array[]): void
}

/** One channel from the kernel goes to every channel of the node. */
function copyChannels(output: unknown, channels: Float32Array[], name: string): void {
  const { length } = channels[0]
  const fits =
    Array.isArray(output) &&
    (output.length === channels.length || output.length === 1) &&
    output.every((channel) => isTyped(channel) && channel.length === length)
  if (!fits) {
    const wanted = `a Float32Array of ${length} samples for each of the node's ${channels.length} channels`
    throw new UnfoldError('BAD_KERNEL', `${name} must return an array with ${wanted}.`)
  }
  channels.forEach((channel, i) => channel.set(output[i % output.length]))
}

/** Waits for each frame, or computes it: for offline rendering, and for a kernel inside the worklet. */
export class ExactFeed implements Feed {
  readonly #guard: SeamGuard
  #taken = 0

  constructor(
    private readonly transport: Transport,
    private readonly settings: Settings,
  ) {
    this.#guard = new SeamGuard(settings, { mismatches: 0 })
  }

  push(args: unknown[], words: number, samples: number): void {
    this.transport.push([...args], words, samples)
  }

  takeInto(channels: Float32Array[]): void {
    copyChannels(this.#guard.outputOf(this.transport.take(), this.#taken++), channels, this.settings.name)
  }
}

/** Never waits and, while all goes well, allocates nothing. A frame that is late becomes silence. */
export class LiveFeed implements Feed {
  readonly #history: History
  readonly #guard: SeamGuard
  #pushed = 0
  #taken = 0
  #retired = 0

  constructor(
    private readonly ring: Ring,
    private readonly settings: Settings,
    private readonly underruns: Int32Array<ArrayBufferLike>,
  ) {
    this.#history = new History(ring.heap, ring.layout.replay)
    this.#guard = new SeamGuard(settings, { mismatches: 0 })
  }

  push(args: unknown[], words: number, samples: number): void {
    const { ring } = this
    const number = this.#pushed++
    const tag = advance(FIRST_TAG, number)
    ring.stage(tag, this.#history.add(number, args, words, samples))
    ring.publish(tag, number % ring.layout.run === 0)
  }

  takeInto(channels: Float32Array[]): void {
    const { ring } = this
    const number = this.#taken++
    const tag = advance(FIRST_TAG, number)
    const region = ring.seize(tag)
    if (region) {
      ring.open(region)
      if (this.settings.guard === 'strict' || !ring.isOutput(region) || !this.#copyPlain(region, channels)) {
        copyChannels(this.#guard.outputOf(ring.outcome(region), number), channels, this.settings.name)
      }
      ring.release(tag, region)
    } else {
      for (let c = 0; c < channels.length; c++) channels[c].fill(0)
      Atomics.add(this.underruns, 0, 1)
      this.#guard.skip()
    }
    // A lane whose state cannot be rebuilt needs every frame that it has missed.
    if (!region && this.settings.state === Infinity) return
    for (; this.#retired <= number; this.#retired++) this.#history.retire()
  }

  /** Copies an output of exactly the node's shape straight from the heap. */
  #copyPlain(region: number, channels: Float32Array[]): boolean {
    const { heap } = this.ring
    const { length } = channels[0]
    const samples = heap.view(FLOAT32)
    let at = region + VALUE
    if (heap.words[at++] !== channels.length * TAGS + ARRAY) return false
    for (let c = 0; c < channels.length; c++) {
      if (heap.words[at++] !== length * TAGS + FLOAT32) return false
      const channel = channels[c]
      for (let i = 0; i < length; i++) channel[i] = samples[2 * at + i]
      at += (length + 1) >> 1
    }
    return true
  }
}
