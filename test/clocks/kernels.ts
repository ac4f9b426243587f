// Kernels with clocks, as people write them. Each takes a frame and a knob from 0 to 1.
const ARGS = `
import { randn } from 'unplugin-unfold/kernel'
export const args = [randn(512), 0.37]`

const HEAVY = 'const shape = (v) => Math.tanh(v) + Math.sin(v) * Math.exp(-v * v)'

/** The name of a clock, and the source. */
const SOURCES: Record<string, [clock: string, source: string]> = {
  'a tremolo, in a callback': [
    'phase',
    `let phase = 0
    export default (x, knob) => x.map((v) => v * (1 + 0.5 * Math.sin(2 * Math.PI * (phase = (phase + knob / 4800) % 1))))`,
  ],
  'a chorus on a ring buffer, in a class with private fields': [
    '#phase',
    `class Lfo {
      #phase = 0
      next(rate) {
        this.#phase += rate
        while (this.#phase >= 2 * Math.PI) this.#phase -= 2 * Math.PI
        return Math.sin(this.#phase)
      }
    }
    class Chorus {
      lfo = new Lfo()
      ring = new Float64Array(1024)
      at = 0
      process(x, rate) {
        const y = new Float64Array(x.length)
        for (let n = 0; n < x.length; n++) {
          this.ring[this.at] = x[n]
          const delay = 600 + 300 * this.lfo.next(rate), whole = Math.floor(delay), part = delay - whole
          const a = this.ring[(this.at - whole) & 1023], b = this.ring[(this.at - whole - 1) & 1023]
          y[n] = x[n] + a + part * (b - a)
          this.at = (this.at + 1) & 1023
        }
        return y
      }
    }
    const chorus = new Chorus()
    export default (x, knob) => chorus.process(x, knob / 3000)`,
  ],
  'a dithered quantiser, with a generator in a closure': [
    'seed',
    `function createRandom(seed) {
      return () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32
    }
    const random = createRandom(1)
    export default function (x, knob) {
      const y = new Int16Array(x.length)
      for (let n = 0; n < x.length; n++) {
        const dither = random() - random()
        y[n] = Math.max(-32768, Math.min(32767, Math.round(32767 * knob * x[n] + dither)))
      }
      return y
    }`,
  ],
  'a resampler from 44.1 to 48 kHz': [
    'position',
    `const history = new Float64Array(16)
    let position = 0
    export default function (x) {
      const line = new Float64Array(16 + x.length)
      line.set(history)
      line.set(x, 16)
      history.set(line.subarray(x.length))
      const y = []
      for (; position < x.length; position += 44100 / 48000) {
        const whole = Math.floor(position)
        let sum = 0
        for (let k = 0; k < 16; k++) {
          const t = Math.PI * (k - 7 - (position - whole))
          sum += line[whole + k] * (t ? (Math.sin(t) / t) * Math.cos(t / 16) ** 2 : 1)
        }
        y.push(sum)
      }
      position -= x.length
      return Float64Array.from(y)
    }`,
  ],
  'a rotating pair in an array, through a helper': [
    'rotor',
    `${HEAVY}
    const rotor = Float64Array.of(1, 0)
    function rotate(pair, c, s) {
      const [re, im] = pair
      pair[0] = re * c - im * s
      pair[1] = re * s + im * c
    }
    export default function (x, knob) {
      const c = Math.cos(knob), s = Math.sin(knob), y = new Float64Array(x.length)
      let n = 0
      for (const v of x) {
        rotate(rotor, c, s)
        if (v === 0) { n++; continue }
        y[n++] = shape(v * rotor[0])
      }
      return y
    }`,
  ],
  'a smoothed parameter, copied to a local and back, with a helper that the signal uses too': [
    'smoother.gain',
    `${HEAVY}
    const clamp = (v, low, high) => Math.max(low, Math.min(high, v))
    const smoother = { gain: 0 }
    export default function (x, knob) {
      let { gain } = smoother
      const target = clamp(knob, 0, 1), y = new Float64Array(x.length)
      for (let n = 0; n < x.length; n++) {
        gain += 1e-5 * (target - gain)
        y[n] = clamp(shape(gain * x[n]), -1, 1)
      }
      smoother.gain = gain
      return y
    }`,
  ],
  'voices that the first call makes, behind a switch and a check of the arguments': [
    'phase',
    `${HEAVY}
    const voice = (ratio) => {
      let phase = 0, direction = 1
      return function (step) {
        if (!(step > 0)) throw new RangeError(\`the step
          is \${step}\`)
        switch (direction) {
          case 1: phase += ratio * step; if (phase > 1) direction = -1; break
          default: phase -= ratio * step; if (phase < 0) direction = 1
        }
        return phase
      }
    }
    let voices
    export default function (x, knob) {
      voices ??= [1, 1.51].map(voice)
      const y = new Float64Array(x.length)
      voices.forEach((next) => {
        for (var n = 0, level; n < x.length; n++) (level = next(knob / 100)), (y[n] += shape(level * x[n]))
      })
      return y
    }`,
  ],
  'an oscillator that fills a list, in an object that is replaced': [
    'state.phase',
    `${HEAVY}
    let state = { phase: 0 }
    export default function (x, knob) {
      const wave = []
      let { phase } = state
      while (wave.length < x.length) wave.push(Math.sin((phase += knob)))
      state = { ...state, phase }
      return x.map((v, n) => shape(v * wave[n]))
    }`,
  ],
  'a resampler on a queue': [
    'position',
    `${HEAVY}
    const queue = []
    let position = 0
    export default function (x, knob) {
      queue.push(...x.map(shape))
      const y = []
      for (; position + 1 < queue.length; position += 0.5 + knob) y.push(shape(queue[Math.floor(position)]))
      const used = Math.min(Math.floor(position), queue.length)
      queue.splice(0, used)
      position -= used
      return Float64Array.from(y)
    }`,
  ],
  'a generator with a table for its state': [
    'table',
    `${HEAVY}
    const table = Uint32Array.from({ length: 97 }, (_, i) => i * i * 2654435761)
    let i = 0
    const next = () => ((i = (i + 1) % 97), (table[i] += table[(i + 33) % 97]))
    export default (x, knob) => x.map((v) => shape(v + (knob * next()) / 2 ** 32))`,
  ],
}

export const CLOCKED = Object.entries(SOURCES).map(([name, [clock, source]]) => ({
  name,
  clock,
  source: source + ARGS,
}))

export const withArgs = (source: string) => `${HEAVY}\n${source}${ARGS}`
