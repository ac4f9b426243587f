import type { Exposure } from '../compile/state/index.ts'
import { clone } from '../runtime/values/values.ts'
import { Random } from '../kernel/random.ts'
import { predicts } from '../runtime/plan.ts'
import type { Kernel } from '../runtime/program.ts'
import { skipping } from '../runtime/state/hooks.ts'
import { State, type Layout } from '../runtime/state/state.ts'
import { sampleCount } from '../runtime/values/samples.ts'
import type { Budget } from './budget.ts'
import { priceCopy, priceSnapshot, type Prices } from './prices.ts'
import type { Snapshot } from '../runtime/state/snapshot.ts'
import type { Signals, Sound } from './signals.ts'
import type { Subject } from './subject.ts'

/** Making a frame and comparing its output take so many times as long as copying it, and this much more. */
const COPIES_A_CALL = 300
const PER_CALL = 3
/** Of a call's price. */
export const SKIP_SHARE = 0.1

/** A state whose snapshots are paid for. Loading one takes another. */
class PricedState extends State {
  budget: Budget | undefined

  override capture(): Snapshot {
    const snapshot = super.capture()
    this.budget?.spend(priceSnapshot(snapshot))
    return snapshot
  }
}

/** One instance of the kernel under analysis. */
export interface Instance {
  state: State
  /** Calls it with a copy of the arguments. The output is valid until the next call. */
  call(args: unknown[]): unknown
  /** Advances only its clocks. */
  skip(args: unknown[]): void
}

/** What every experiment on a kernel uses, and what the earlier ones have found. */
export class Bench {
  readonly layout: Layout = { counters: [] }
  /** How far apart the fractions of two states may be. */
  bound = 0
  /** The inputs that a replay may cut. */
  marked: number[] = []

  constructor(
    public subject: Subject,
    readonly exposure: Exposure,
    readonly signals: Signals,
    readonly budget: Budget,
    readonly tolerance: number,
    readonly prices: Prices = { call: 0, trial: 0, instance: 0 },
  ) {}

  async create(subject = this.subject): Promise<Instance> {
    const { signals, budget, prices } = this
    const overhead = PER_CALL + COPIES_A_CALL * priceCopy(signals.examples[0][Math.max(0, signals.signal)])
    budget.spend(prices.instance)
    const kernel: Kernel = await subject.create()
    const constants = signals.constants.map((position): [number, unknown] => [
      position,
      clone(signals.examples[0][position]),
    ])
    const state = Object.assign(new PricedState(kernel, subject.text, this.layout, constants), { budget })
    const sizeOf = (args: unknown[]): number =>
      signals.signal < 0 ? 0 : Math.max(0, sampleCount(args[signals.signal]))
    const enter = (args: unknown[], price: number): unknown => {
      budget.spend((price + overhead) * (signals.signal < 0 ? 1 : sizeOf(args) / (signals.frameSize || 1)))
      const own = signals.copy(args)
      for (const [position, value] of constants) own[position] = value
      return subject.call(kernel, own)
    }
    const call = (args: unknown[]): unknown => {
      state.frames++
      state.samples += sizeOf(args)
      return enter(args, prices.trial)
    }
    return { state, call, skip: (args) => skipping(() => enter(args, SKIP_SHARE * prices.trial)) }
  }

  /** Whether a lane sets some of its state before a replay. */
  get predicts(): boolean {
    return predicts(this.layout)
  }

  /** An endless stream of one sound. */
  *play(sound: Sound, seed: number): Generator<unknown[], never> {
    const random = new Random(seed)
    for (let number = 0; ; number++) yield this.signals.frame(sound, number, random)
  }

  frames(sound: Sound, count: number, seed: number): unknown[][] {
    const stream = this.play(sound, seed)
    return Array.from({ length: count }, () => stream.next().value)
  }

  /** The options that give this state length. */
  queryFor(state: number): string {
    if (state === Infinity) return 'a state= of your own'
    const marks = this.signals.examples[0].map((_, i) => +this.marked.includes(i))
    return `state=${state}${this.marked.length ? `&frames=${marks}` : ''}`
  }

  /** The frames that hold so many samples. */
  framesFor(samples: number): number {
    return Math.ceil(samples / this.signals.frameSize)
  }

  /** The whole frames that a state length spans, whichever unit it has. */
  inFrames(length: number): number {
    return this.marked.length ? this.framesFor(length) : length
  }
}
