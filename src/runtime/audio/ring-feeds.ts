import { OUTPUT } from '../ring/packing.ts'
import { warnOnce } from '../log.ts'
import { FORM, VALUE } from '../ring/protocol.ts'
import type { Ring } from '../ring/ring.ts'
import { Window } from '../ring/window.ts'
import { Verifier } from '../streams/verifier.ts'
import type { ProcessorOptions } from './messages.ts'
import { ARRAY, TAGS } from '../ring/codec.ts'
import { UnfoldError } from '../errors.ts'
import { SeamGuard } from '../streams/guard.ts'
import { predicts, type Settings } from '../plan.ts'
import type { Transport } from '../streams/transport.ts'
import { copyChannels, type Feed } from './feed.ts'
import type { Frame } from './frame.ts'

const FLOAT32 = 1

/** Gives each frame's output `latency` frames after its input. Gathering a frame is one of those. */
abstract class RingFeed implements Feed {
  /** Frames to push before the first output is due. */
  #early: number

  constructor(
    latency: number,
    readonly delay: number,
  ) {
    this.#early = latency - 1
  }

  exchange(frame: Frame, output: Float32Array[]): void {
    this.push(frame.complete(), frame.words, frame.size)
    if (this.#early) this.#early--
    else this.takeInto(output)
  }

  protected abstract push(args: unknown[], words: number, samples: number): void
  /** Fills `channels` with the oldest frame that is owed. */
  protected abstract takeInto(channels: Float32Array[]): void
}

/** Waits for each frame, or computes it: for offline rendering. */
export class ExactFeed extends RingFeed {
  readonly #guard: SeamGuard
  #taken = 0

  constructor(
    private readonly transport: Transport,
    private readonly settings: Settings,
    frameSize: number,
  ) {
    super(settings.latency, frameSize)
    this.#guard = new SeamGuard(settings, { mismatches: 0 })
  }

  push(args: unknown[], words: number, samples: number): void {
    this.transport.push([...args], words, samples)
  }

  takeInto(channels: Float32Array[]): void {
    copyChannels(this.#guard.outputOf(this.transport.take(), this.#taken++), channels, this.settings.name)
  }
}

/**
 * Never waits. A frame that is late becomes silence. Unless the user has given the length, that frame
 * is still computed, as those after it need its state.
 */
export class LiveFeed extends RingFeed {
  readonly #window: Window
  readonly #verifier: Verifier | undefined
  readonly #guard: SeamGuard
  readonly #settings: Settings
  /** The outputs that are ready and not yet due. */
  readonly #ready: Float32Array[][]
  #played = 0
  /** Frames played since a late one last arrived, and how many of them show that its lane is lost. */
  #stalled = 0
  #patience = 0

  constructor(
    private readonly ring: Ring,
    settings: Settings,
    { channels, frameSize }: ProcessorOptions,
    private readonly underruns: Int32Array<ArrayBufferLike>,
  ) {
    super(settings.latency, frameSize)
    this.#settings = settings
    this.#window = new Window(ring)
    this.#verifier = ring.layout.seams && new Verifier(this.#window)
    this.#guard = new SeamGuard(settings, { mismatches: 0 })
    const frame = (): Float32Array[] => Array.from({ length: channels }, () => new Float32Array(frameSize))
    this.#ready = Array.from({ length: settings.latency }, frame)
  }

  push(args: unknown[], words: number, samples: number): void {
    const window = this.#window
    if (window.pushed - window.owed > this.ring.layout.cells - 2) this.#giveUp()
    window.push(args, words, samples)
  }

  collect(): void {
    const window = this.#window
    const verifier = this.#verifier
    for (let region; (region = verifier ? verifier.poll() : window.finished(window.owed));) {
      const channels = this.#ready[window.owed % this.#ready.length]
      const { name, guard } = this.#settings
      const isPlain = guard !== 'strict' && this.ring.heap.words[region + FORM] === OUTPUT
      if (!isPlain || !this.#copyPlain(region, channels))
        copyChannels(this.#guard.outputOf(window.outcome(region), window.owed), channels, name)
      window.pass(verifier?.anchor.number)
      this.#stalled = 0
    }
  }

  takeInto(channels: Float32Array[]): void {
    const window = this.#window
    this.collect()
    const number = this.#played++
    const isLate = number >= window.owed
    const ready = this.#ready[number % this.#ready.length]
    for (let c = 0; c < channels.length; c++) {
      if (isLate) channels[c].fill(0)
      else channels[c].set(ready[c])
    }
    if (!isLate) return void (this.#patience = 0)
    Atomics.add(this.underruns, 0, 1)
    if (this.#drops()) this.#guard.drop()
    else if (++this.#stalled > this.#ready.length + this.#patience) {
      // A slow lane looks the same as a lost one, so each try waits longer.
      this.#patience += this.#stalled
      this.#verifier?.rescue()
    }
  }

  /** Drops the owed frame, if the user has vouched for a length that rebuilds the state. */
  #drops(): boolean {
    const { isDetected, seams } = this.#settings
    if (this.#verifier) return !isDetected && !predicts(seams!) && this.#verifier.drop()
    if (this.ring.canRebuild) this.#window.pass()
    return this.ring.canRebuild
  }

  /** The lanes are as far behind as the ring can hold. */
  #giveUp(): void {
    const window = this.#window
    const { name } = this.#settings
    const remedy = 'Give it more threads, or less work.'
    if (!this.#verifier) throw new UnfoldError('LIMIT', `${name} has fallen seconds behind. ${remedy}`)
    warnOnce(name, 'behind', `fell seconds behind, so its state was reset. ${remedy}`)
    while (window.owed < window.pushed) window.pass()
    for (const channel of this.#ready.flat()) channel.fill(0)
    this.#guard.drop()
    this.#verifier.restart()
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
