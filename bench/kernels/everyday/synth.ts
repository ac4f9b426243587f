// Sixteen voices, each an oscillator, an envelope and a state-variable filter. A voice starts every few frames.
type Stage = 'idle' | 'attack' | 'decay'

class Voice {
  #phase = 0
  #level = 0
  #low = 0
  #band = 0
  #step = 0
  stage: Stage = 'idle'
  constructor(readonly wave: 'saw' | 'square' | 'triangle') {}
  get active(): boolean {
    return this.stage !== 'idle'
  }
  start(note: number): void {
    this.#step = (440 * 2 ** ((note - 69) / 12)) / 48000
    this.stage = 'attack'
  }
  oscillate(): number {
    this.#phase += this.#step
    if (this.#phase >= 1) this.#phase -= 1
    switch (this.wave) {
      case 'saw':
        return 2 * this.#phase - 1
      case 'square':
        return this.#phase < 0.5 ? 1 : -1
      default:
        return 4 * Math.abs(this.#phase - 0.5) - 1
    }
  }
  next(cutoff: number): number {
    if (this.stage === 'attack' && (this.#level += 0.002) >= 1) this.stage = 'decay'
    else if (this.stage === 'decay' && (this.#level *= 0.99985) < 1e-4) this.stage = 'idle'
    const f = cutoff * (0.2 + 0.8 * this.#level)
    this.#low += f * this.#band
    this.#band += f * (this.oscillate() - this.#low - 0.6 * this.#band)
    return this.#low * this.#level
  }
}

const voices = Array.from(
  { length: 16 },
  (_, v) => new Voice((['saw', 'square', 'triangle'] as const)[v % 3]),
)
let frame = 0

export default function synth(x: Float32Array, { cutoff, gain } = { cutoff: 0.3, gain: 0.1 }): Float32Array {
  if (frame % 4 === 0) voices[(frame / 4) % voices.length].start(48 + ((frame * 7) % 31))
  frame++
  const mix = x.slice()
  for (const voice of voices.filter((v) => v.active)) {
    for (let n = 0; n < mix.length; n++) mix[n] += gain * voice.next(cutoff)
  }
  return mix
}
