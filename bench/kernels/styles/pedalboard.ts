// A guitar pedalboard: two drives and a tremolo, as a class hierarchy with accessors and private members.
import { randn } from 'unplugin-unfold/kernel'

abstract class Pedal {
  static readonly SAMPLE_RATE = 48000
  #mix = 1
  get mix(): number {
    return this.#mix
  }
  set mix(value: number) {
    this.#mix = Pedal.#clamp(value)
  }
  static #clamp(value: number): number {
    return Math.min(1, Math.max(0, value))
  }
  protected abstract tick(sample: number): number
  process(block: Float32Array): Float32Array {
    for (let i = 0; i < block.length; i++) block[i] += this.mix * (this.tick(block[i]) - block[i])
    return block
  }
}

class Overdrive extends Pedal {
  #tone = 0
  constructor(public drive: number) {
    super()
  }
  #soften(sample: number): number {
    return (this.#tone += 0.35 * (sample - this.#tone))
  }
  protected override tick(sample: number): number {
    const driven = sample * this.drive
    return this.#soften(driven / (1 + Math.abs(driven)))
  }
}

class Fuzz extends Overdrive {
  static bias = 0.2
  #offset = 0
  protected override tick(sample: number): number {
    const clipped = super.tick(sample + Fuzz.bias)
    this.#offset += 0.002 * (clipped - this.#offset)
    return clipped - this.#offset
  }
}

class Tremolo extends Pedal {
  #phase = 0
  #increment = 0
  set rate(hertz: number) {
    this.#increment = (2 * Math.PI * hertz) / Tremolo.SAMPLE_RATE
  }
  protected override tick(sample: number): number {
    this.#phase += this.#increment
    return sample * (0.5 + 0.5 * Math.sin(this.#phase))
  }
  override process(block: Float32Array): Float32Array {
    this.#phase %= 2 * Math.PI
    return super.process(block)
  }
}

const tremolo = new Tremolo()
const board: Pedal[] = [new Overdrive(3), new Fuzz(12), tremolo]

export default function pedalboard(input: Float32Array, rate: number, depth: number): Float32Array {
  tremolo.rate = rate
  tremolo.mix = depth
  let block: Float32Array = new Float32Array(input)
  for (const pedal of board) block = pedal.process(block)
  return block
}

export const args = [Float32Array.from(randn(2048), (v) => 0.2 * v), 5.5, 0.6]
