// A modular patch (ring modulator into a feedback echo) as a graph of nodes of several classes, pulled from its output.
import { randn } from 'unplugin-unfold/kernel'

interface Unit {
  readonly inputs: Unit[]
  render(blocks: Float32Array[], out: Float32Array): void
}

class Inlet implements Unit {
  inputs = []
  samples: Float32Array | null = null
  render(_: Float32Array[], out: Float32Array) {
    if (this.samples) out.set(this.samples)
  }
}

class Sine implements Unit {
  inputs = []
  private phase = 0
  constructor(private hertz: number) {}
  render(_: Float32Array[], out: Float32Array) {
    for (let i = 0; i < out.length; i++) {
      out[i] = Math.sin(2 * Math.PI * this.phase)
      this.phase = (this.phase + this.hertz / 48000) % 1
    }
  }
}

class Ring implements Unit {
  constructor(readonly inputs: [Unit, Unit]) {}
  render([a, b]: Float32Array[], out: Float32Array) {
    for (let i = 0; i < out.length; i++) out[i] = a[i] * b[i]
  }
}

class Echo implements Unit {
  private tape = new Float32Array(3571)
  private head = 0
  constructor(readonly inputs: [Unit]) {}
  render([source]: Float32Array[], out: Float32Array) {
    for (let i = 0; i < out.length; i++) {
      out[i] = this.tape[this.head]
      this.tape[this.head] = source[i] + 0.45 * out[i]
      this.head = (this.head + 1) % this.tape.length
    }
  }
}

class Mixer implements Unit {
  inputs: Unit[] = []
  private gains: number[] = []
  add(unit: Unit, gain: number): this {
    this.inputs.push(unit)
    this.gains.push(gain)
    return this
  }
  render(blocks: Float32Array[], out: Float32Array) {
    blocks.forEach((block, k) => block.forEach((v, i) => (out[i] += v * this.gains[k])))
  }
}

const inlet = new Inlet()
const ring = new Ring([inlet, new Sine(440)])
const echo = new Ring([new Echo([ring]), new Sine(3)])
const master = new Mixer().add(inlet, 0.5).add(ring, 0.3).add(echo, 0.4)

export default function patch(input: Float32Array): Float32Array {
  const rendered = new Map<Unit, Float32Array>()
  function pull(unit: Unit): Float32Array {
    if (rendered.has(unit)) return rendered.get(unit)!
    if (unit instanceof Inlet) unit.samples = input
    const out = new Float32Array(input.length)
    unit.render(unit.inputs.map(pull), out)
    rendered.set(unit, out)
    return out
  }
  return pull(master)
}

export const args = [Float32Array.from(randn(1024))]
