// Eight voices of three detuned saws, each through a resonant ladder filter, and then a soft clipper.
declare const sampleRate: number

export const parameterDescriptors = [
  { name: 'cutoff', defaultValue: 1800, minValue: 80, maxValue: 8000 },
  { name: 'resonance', defaultValue: 0.5, minValue: 0, maxValue: 0.95, automationRate: 'k-rate' },
  { name: 'detune', defaultValue: 8, minValue: 0, maxValue: 40, automationRate: 'k-rate' },
  { name: 'release', defaultValue: 0.3, minValue: 0.02, maxValue: 2, automationRate: 'k-rate' },
  { name: 'volume', defaultValue: 0.5, minValue: 0, maxValue: 1 },
] as const

interface Knobs {
  cutoff: Float32Array
  resonance: number
  detune: number
  release: number
  volume: Float32Array
}

const ATTACK_S = 0.005
const SILENT = 1e-5

const clip = (x: number): number => x / Math.sqrt(1 + x * x)

class Saw {
  private phase = 0

  /** The jump is rounded over two samples, which takes most of the aliasing away. */
  next(step: number): number {
    this.phase += step
    if (this.phase >= 1) this.phase -= 1
    const after = Math.max(0, 1 - this.phase / step)
    const before = Math.max(0, 1 - (1 - this.phase) / step)
    return 2 * this.phase - 1 + after * after - before * before
  }
}

class Voice {
  private readonly saws = [new Saw(), new Saw(), new Saw()]
  private readonly poles = new Float64Array(4)
  private pitch = 69
  private level = 0

  /** `note` is a MIDI number, or 0 once its key is up. */
  render(note: number, { cutoff, resonance, detune, release }: Knobs): Float32Array {
    const y = new Float32Array(cutoff.length)
    if (note) this.pitch = note
    else if (this.level < SILENT) return y
    const { saws, poles } = this
    const steps = saws.map(
      (_, i) => (440 * 2 ** ((this.pitch - 69 + ((i - 1) * detune) / 100) / 12)) / sampleRate,
    )
    const rate = 1 / (sampleRate * (note ? ATTACK_S : release / 5))
    for (let n = 0; n < y.length; n++) {
      this.level += rate * ((note ? 1 : 0) - this.level)
      const g = clip((2 * Math.PI * cutoff[n]) / sampleRate)
      let x = saws.reduce((sum, saw, i) => sum + saw.next(steps[i]), 0) / 3
      x = clip(x - 4 * resonance * poles[3])
      for (let k = 0; k < 4; k++) x = poles[k] += g * (x - poles[k])
      y[n] = this.level * x
    }
    return y
  }
}

const voices = Array.from({ length: 8 }, () => new Voice())

/** `notes` has one for each voice. */
export default function synth(_: Float32Array[], knobs: Knobs, notes: number[]): Float32Array[] {
  const mix = new Float32Array(knobs.volume.length)
  voices.forEach((voice, v) => {
    const y = voice.render(notes[v], knobs)
    for (let n = 0; n < mix.length; n++) mix[n] += y[n]
  })
  return [mix.map((x, n) => knobs.volume[n] * clip(x))]
}

const steady = (value: number): Float32Array => new Float32Array(128).fill(value)

export const args = [
  [steady(0)],
  { cutoff: steady(1800), resonance: 0.5, detune: 8, release: 0.3, volume: steady(0.5) },
  [48, 55, 60, 64, 0, 0, 0, 0],
]
